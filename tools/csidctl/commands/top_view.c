#include "output/format.h"
#include "output/json.h"
#include "output/screen.h"
#include "top.h"

#include <string.h>
#include <sys/param.h>

#define JSON_SETS 10

/* Above the two lists, with their titles. */
#define FIXED_LINES 12

static const char *const rate_titles[RATE_COUNT] = {
	[CSIDREG_COUNT_REGISTERED] = "register", [CSIDREG_COUNT_LOOKED_UP] = "look up",
	[CSIDREG_COUNT_UPDATED] = "update",	 [CSIDREG_COUNT_UNREGISTERED] = "unregister",
	[CSIDREG_COUNT_RELEASED] = "release",	 [CSIDREG_COUNT_DELETIONS] = "delete set",
};

/* What is left of `columns` after `used`, but no less than `least`. */
static size_t remainder_of(size_t columns, size_t used, size_t least)
{
	return columns > used + least ? columns - used : least;
}

static void draw_heading(const struct call *call, const struct sample *sample, bool interactive)
{
	screen_print(STYLE_TITLE, "csidreg");
	screen_print(STYLE_PLAIN, "  %s  %s  ", local_time(now_ns()).text,
		     call->role ? csidreg_node_type_name(call->role) : "all roles");
	screen_print(sample->info.daemon ? STYLE_GOOD : STYLE_ALARM, "daemon %s",
		     sample->info.daemon ? "running" : "not running");
	screen_print(STYLE_PLAIN, "%s", interactive ? "  (q quits)" : "");
	screen_newline();
}

static void draw_gauge(const char *label, uint64_t used, uint64_t capacity, size_t columns)
{
	const double part = fraction(used, capacity);
	const enum style style = part < 0.8    ? STYLE_GOOD
				 : part < 0.95 ? STYLE_WARNING
					       : STYLE_ALARM;

	screen_print(STYLE_PLAIN, "%-13s", label);
	screen_bar(style, part, remainder_of(columns, 47, 5));
	screen_print(STYLE_PLAIN, " %5.1f%%  %s of %s", 100 * part, grouped_number(used).text,
		     grouped_number(capacity).text);
	screen_newline();
}

static void draw_counts(const struct csidreg_status *status)
{
	screen_print(STYLE_PLAIN, "%-13s%s live, ", "", grouped_number(status->connections).text);
	screen_print(status->pending ? STYLE_WARNING : STYLE_PLAIN, "%s pending",
		     grouped_number(status->pending).text);
	screen_print(STYLE_PLAIN, ", %s set%s, ", grouped_number(status->sets).text,
		     plural(status->sets));
	screen_print(status->notices ? STYLE_WARNING : STYLE_PLAIN, "%u notice%s", status->notices,
		     plural(status->notices));
	screen_newline();
}

static void draw_rates(const struct sample *sample)
{
	screen_print(STYLE_TITLE, "%-13s", "PER SECOND");
	for (size_t i = 0; i < RATE_COUNT; i++)
		screen_print(STYLE_TITLE, "%11s", rate_titles[i]);
	screen_newline();
	screen_print(STYLE_PLAIN, "%-13s", "");
	for (size_t i = 0; i < RATE_COUNT; i++) {
		const double rate = sample->rates[i];

		if (rate > 0 && rate < 10)
			screen_print(STYLE_PLAIN, "%11.1f", rate);
		else
			screen_print(STYLE_PLAIN, "%11s",
				     grouped_number((uint64_t)(rate + 0.5)).text);
	}
	screen_newline();
}

static void draw_sets(const struct set_list *sets, size_t shown, size_t columns)
{
	size_t width = strlen("LARGEST SETS");

	for (size_t i = 0; i < shown; i++)
		width = MAX(width, strlen(KEY_TEXT(&sets->items[i].key)));
	screen_print(STYLE_TITLE, "ROLE  %-*s  CONNECTIONS", (int)width, "LARGEST SETS");
	screen_newline();
	for (size_t i = 0; i < shown; i++) {
		const struct csidreg_set *set = &sets->items[i];

		screen_print(STYLE_PLAIN, "%-4s  %-*s  %11s  ", csidreg_node_type_name(set->role),
			     (int)width, KEY_TEXT(&set->key),
			     grouped_number(set->connections).text);
		screen_bar(STYLE_BAR, fraction(set->connections, sets->items[0].connections),
			   remainder_of(columns, width + 22, 5));
		screen_newline();
	}
}

static void draw_owners(const struct owner_list *owners, size_t shown, size_t columns)
{
	char title[64] = "OWNER";

	if (shown < owners->count)
		snprintf(title, sizeof title, "OWNER (%zu of %zu)", shown, owners->count);

	size_t width = strlen(title);

	for (size_t i = 0; i < shown; i++)
		width = MAX(width, strlen(owners->items[i].name));
	width = MIN(width, remainder_of(columns, 55, 8));
	screen_print(STYLE_TITLE, "ROLE  %-*.*s  STATE     CONNECTIONS     PENDING       BEHIND",
		     (int)width, (int)width, title);
	screen_newline();
	for (size_t i = 0; i < shown; i++) {
		const struct csidreg_owner *owner = &owners->items[i];
		const size_t length = strlen(owner->name);

		/* Long names tend to differ at the end. */
		screen_print(STYLE_PLAIN, "%-4s  %s%-*s  ", csidreg_node_type_name(owner->role),
			     length > width ? "<" : "", length > width ? 0 : (int)width,
			     owner->name + (length > width ? length - width + 1 : 0));
		screen_print(owner->attached ? STYLE_GOOD : STYLE_ALARM, "%-8s",
			     owner->attached ? "attached" : "absent");
		screen_print(STYLE_PLAIN, "  %11s", grouped_number(owner->connections).text);
		screen_print(owner->pending ? STYLE_WARNING : STYLE_PLAIN, "  %10s  %11s",
			     grouped_number(owner->pending).text,
			     owner->pending ? duration(seconds_behind(owner)).text : "-");
		screen_newline();
	}
}

void draw_sample(const struct call *call, const struct sample *sample, bool interactive)
{
	const struct screen_size size = screen_begin();
	const size_t lines = remainder_of(size.lines, FIXED_LINES, 2);

	/* Each list gets half of the lines, and whatever the other does not need. */
	const size_t owners = MIN(sample->owners.count, lines - MIN(sample->sets.count, lines / 2));
	const size_t sets = MIN(sample->sets.count, lines - owners);

	draw_heading(call, sample, interactive);
	screen_newline();
	draw_gauge("Connections", sample->status.connections_used, sample->info.capacity,
		   size.columns);
	draw_gauge("Sets", sample->status.sets_used, sample->info.set_capacity, size.columns);
	draw_counts(&sample->status);
	screen_newline();
	draw_rates(sample);
	screen_newline();
	draw_sets(&sample->sets, sets, size.columns);
	screen_newline();
	draw_owners(&sample->owners, owners, size.columns);
	screen_end();
}

void print_sample_json(const struct sample *sample)
{
	json_t *rates = json_object();
	json_t *sets = json_array();
	json_t *owners = json_array();

	for (size_t i = 0; i < RATE_COUNT; i++)
		json_object_set_new(rates, sample->counters[i].name, json_real(sample->rates[i]));
	for (size_t i = 0; i < MIN(sample->sets.count, JSON_SETS); i++)
		json_array_append_new(sets, set_json(&sample->sets.items[i]));
	for (size_t i = 0; i < sample->owners.count; i++)
		json_array_append_new(owners, owner_json(&sample->owners.items[i]));
	/* clang-format off */
	print_json(json_pack("{so sb so so so so so so so}",
		"time", time_json(now_ns()),
		"daemon", sample->info.daemon,
		"connections", count_json(sample->status.connections),
		"pending", count_json(sample->status.pending),
		"sets", count_json(sample->status.sets),
		"capacity", count_json(sample->info.capacity),
		"rates", rates,
		"largest_sets", sets,
		"owners", owners));
	/* clang-format on */
}
