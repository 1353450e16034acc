#include "reports/event_log.h"

#include "service/log.h"
#include "upkeep/upkeep.h"

#include <csidreg/text.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define KEYS_SHOWN 16 /* in an event's first line */
#define KEYS_CONTINUED 64

/* A flood of deletions must not keep the daemon from its other work. */
#define EVENTS_AT_A_TIME 16384

/* In quotes, so that no client's text can pass for another field. */
static void put_text(FILE *line, const char *name, const char *text, size_t size)
{
	if (!text[0])
		return;
	fprintf(line, " %s=\"", name);
	for (size_t i = 0; i < size && text[i]; i++) {
		if (text[i] == '"' || text[i] == '\\')
			fputc('\\', line);
		fputc(text[i], line);
	}
	fputc('"', line);
}

static int by_key(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

/* The keys that were asked for, and then the sets that only a wider key among them stands for. */
struct named_sets {
	struct csidreg_key *keys;
	size_t count;
	size_t unknown; /* names that are no longer there to be read */
};

static struct named_sets name_sets(struct csidreg *reg, const struct csidreg_event *event)
{
	const size_t room = event->key_count + (size_t)event->sets;
	struct csidreg_key *keys = calloc(room + event->key_count + 1, sizeof *keys);
	const int asked =
		keys ? csidreg_event_keys(reg, event->number, keys, event->key_count) : -1;

	if (asked < 0)
		return (struct named_sets){ keys, 0, event->key_count };

	struct named_sets named = { keys, (size_t)asked, 0 };
	struct csidreg_key *deleted = keys + asked;
	struct csidreg_key *sorted = memcpy(keys + room, keys, named.count * sizeof *keys);
	const int found = registry_deleted_sets(reg, event->number, deleted, event->sets);
	bool any_is_wide = false;

	qsort(sorted, named.count, sizeof *sorted, by_key);
	for (int i = 0; i < asked; i++)
		any_is_wide |= keys[i].kind == CSIDREG_KEY_NODE || keys[i].node_type == CSIDREG_ANY;
	for (int i = 0; i < found; i++)
		if (!bsearch(&deleted[i], sorted, (size_t)asked, sizeof *sorted, by_key))
			keys[named.count++] = deleted[i];
	if (any_is_wide)
		named.unknown = event->sets - (size_t)MAX(found, 0);
	return named;
}

static void put_keys(FILE *line, const struct csidreg_key *keys, size_t count)
{
	char text[CSIDREG_KEY_TEXT_SIZE];

	for (size_t i = 0; i < count; i++)
		fprintf(line, "%s%s",
			i ? "," : " sets=", csidreg_key_format(&keys[i], text, sizeof text));
}

static void log_more_sets(uint64_t number, const struct named_sets *named, size_t shown)
{
	char buffer[KEYS_CONTINUED * CSIDREG_KEY_TEXT_SIZE + 16];

	for (FILE *line; shown < named->count && (line = fmemopen(buffer, sizeof buffer, "w"));
	     shown += KEYS_CONTINUED) {
		put_keys(line, named->keys + shown, MIN(named->count - shown, KEYS_CONTINUED));
		fclose(line);
		log_info("continued event=%" PRIu64 "%s", number, buffer);
	}
	if (named->unknown)
		log_warning("the log has missed the names of %zu sets of event %" PRIu64,
			    named->unknown, number);
}

static void log_event(struct csidreg *reg, const struct csidreg_event *event)
{
	char buffer[4096] = "", sender[CSIDREG_KEY_TEXT_SIZE];
	FILE *line = fmemopen(buffer, sizeof buffer - 1, "w");

	if (!line)
		return;

	const struct named_sets named = name_sets(reg, event);
	const size_t shown = MIN(named.count, MIN(event->key_count, KEYS_SHOWN));

	fprintf(line, "event=%" PRIu64 " time=%s role=%s cause=%s sets_deleted=%" PRIu32,
		event->number, time_text(event->time_ns).text, csidreg_node_type_name(event->role),
		csidreg_cause_name(event->cause), event->sets);
	put_keys(line, named.keys, shown);
	if (shown < event->key_count)
		fprintf(line, " more_sets=%zu", event->key_count - shown);
	if (event->sender.kind)
		fprintf(line, " sender=%s",
			csidreg_key_format(&event->sender, sender, sizeof sender));
	if (event->protocol)
		fprintf(line, " protocol=%s sequence=%" PRIu32,
			csidreg_protocol_name(event->protocol), event->sequence);
	fprintf(line, " pid=%" PRIu32, event->pid);
	put_text(line, "process", event->process, sizeof event->process);
	put_text(line, "by_owner", event->by_owner, sizeof event->by_owner);
	put_text(line, "failed_owner", event->failed_owner, sizeof event->failed_owner);
	put_text(line, "reason", event->reason, sizeof event->reason);
	fclose(line);
	log_info("deletion %s", buffer);
	log_more_sets(event->number, &named, shown);
	free(named.keys);
}

struct event_log event_log_begin(const struct csidreg *reg)
{
	const uint64_t logged = registry_note(reg, NOTE_EVENT_LOGGED);

	return (struct event_log){ .floor = logged, .accounted = logged };
}

static void account_for(struct event_log *log, struct csidreg *reg, uint64_t number)
{
	if (number <= log->accounted)
		return;

	const uint64_t missed = registry_overwritten_event(reg, log->accounted + 1, number - 1);

	if (missed)
		log_warning("the log has missed events: those from %" PRIu64 " to %" PRIu64
			    " were overwritten before it could read them",
			    log->accounted + 1, missed);
	log->accounted = number;
}

void event_log_catch_up(struct event_log *log, struct csidreg *reg)
{
	struct csidreg_event event;

	for (int n = 0;
	     n < EVENTS_AT_A_TIME && csidreg_event_next(reg, &log->cursor, &event) > 0;) {
		if (event.number > log->floor) {
			account_for(log, reg, event.number);
			log_event(reg, &event);
			/* Death before this has the next daemon log the event again. */
			registry_set_note(reg, NOTE_EVENT_LOGGED, log->accounted);
			n++;
		}
	}
}
