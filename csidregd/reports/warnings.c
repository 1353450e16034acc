#include "reports/warnings.h"

#include "service/log.h"
#include "upkeep/upkeep.h"

#include <csidreg/csidreg.h>
#include <inttypes.h>

#define REMINDER_NS (600 * SECOND)

/* Surveys get one part in this many of a core. */
#define SURVEY_SHARE 500

/* Keeps a level that hovers at the threshold from filling the log. */
#define HYSTERESIS 0.95

static bool is_due(uint64_t warned_ns)
{
	return !warned_ns || time_of(CLOCK_MONOTONIC) - warned_ns >= REMINDER_NS;
}

struct fill {
	const char *what, *remedy;
	uint64_t used, capacity;
};

static void watch_fill(const struct fill *fill, uint64_t threshold, uint64_t *warned_ns)
{
	const uint64_t percent = fill->used * 100 / fill->capacity;

	if (threshold && percent >= threshold && is_due(*warned_ns)) {
		log_warning("%s are at %" PRIu64 "%% of their capacity (%" PRIu64 " of %" PRIu64
			    "): %s",
			    fill->what, percent, fill->used, fill->capacity, fill->remedy);
		*warned_ns = time_of(CLOCK_MONOTONIC);
	} else if (*warned_ns && (!threshold || (double)percent < HYSTERESIS * (double)threshold)) {
		log_info("%s are now at %" PRIu64 "%% of their capacity", fill->what, percent);
		*warned_ns = 0;
	}
}

struct backlog {
	uint64_t threshold_s;
	bool warn;
	bool found;
};

static int watch_owner(const struct csidreg_owner *owner, void *context)
{
	struct backlog *backlog = context;
	const uint64_t late_s = seconds_since(owner->behind_since_ns);

	if (!owner->pending || !owner->behind_since_ns || late_s < backlog->threshold_s)
		return 0;
	backlog->found = true;
	if (backlog->warn)
		log_warning("the %s owner %s (%s) is %" PRIu64 " s behind with releases: %" PRIu64
			    " pending",
			    csidreg_node_type_name(owner->role), owner->name,
			    owner->attached ? "attached" : "absent", late_s, owner->pending);
	return 0;
}

static void watch_backlog(struct csidreg *reg, bool any_pending, uint64_t threshold_s,
			  uint64_t *warned_ns)
{
	struct backlog backlog = { .threshold_s = threshold_s, .warn = is_due(*warned_ns) };

	if (any_pending && threshold_s && csidreg_list_owners(reg, watch_owner, &backlog) < 0)
		return;
	if (backlog.found && backlog.warn) {
		*warned_ns = time_of(CLOCK_MONOTONIC);
	} else if (!backlog.found && *warned_ns) {
		log_info("no owner is behind with releases any more");
		*warned_ns = 0;
	}
}

static void watch_resources(struct warnings *warnings, struct csidreg *reg, uint64_t threshold)
{
	static const char *const remedies[RESOURCES] = {
		[CSIDREG_RESOURCE_SETS] = "raise set-capacity, and restart with no client attached",
		[CSIDREG_RESOURCE_OWNERS] =
			"end those that will not return with csidctl fail-owner",
		[CSIDREG_RESOURCE_NEIGHBOURS] =
			"delete the sets of those that are gone, or raise neighbour-capacity",
		[CSIDREG_RESOURCE_NODE_IDS] =
			"csidctl retire the CSIDs of an unused one, or raise node-id-capacity",
		[CSIDREG_RESOURCE_CSIDS] = "give some back with csidctl retire or fail-owner",
		[CSIDREG_RESOURCE_ATTACHMENTS] = "a process may be leaking handles",
		[CSIDREG_RESOURCE_NOTICES] = "have a worker send them, or see csidctl notices",
		[CSIDREG_RESOURCE_RETRANSMISSIONS] =
			"raise set-capacity, which the journal's size follows",
		[CSIDREG_RESOURCE_EVENT_NUMBERS] = "at 100% they start again in a copy of the file",
	};
	struct csidreg_usage usage[RESOURCES];
	const int count = csidreg_usage(reg, usage, RESOURCES);

	for (int i = 0; i < count; i++)
		watch_fill(&(struct fill){ usage[i].name, remedies[i], usage[i].used,
					   usage[i].capacity },
			   threshold, &warnings->resource_warned_ns[i]);
}

static void watch_unrecorded(struct warnings *warnings, const struct csidreg *reg)
{
	const uint64_t count = registry_counts(reg).of[CSIDREG_COUNT_UNRECORDED_DELETIONS];

	if (count > warnings->unrecorded)
		log_warning("the log has missed deletions: %" PRIu64
			    " so far found the journal full of notices, and left no event",
			    count);
	warnings->unrecorded = count;
}

static int survey(struct warnings *warnings, struct csidreg *reg, const struct csidreg_info *info,
		  const struct settings *settings)
{
	struct csidreg_status status;
	const int result = csidreg_status(reg, &status);

	if (result < 0)
		return result;

	const struct fill connections = { "connections", "raise it with csidctl grow",
					  status.connections_used, info->capacity };

	watch_fill(&connections, settings->warn_fill_percent, &warnings->connections_warned_ns);
	watch_backlog(reg, status.pending, settings->warn_backlog_s, &warnings->backlog_warned_ns);
	warnings->settled = !status.pending && !warnings->connections_warned_ns;
	return 0;
}

/* A number that changes when clients write. */
static uint64_t activity_of(struct csidreg *reg)
{
	struct csidreg_counter_value counters[CSIDREG_COUNT_DELETIONS + 1];
	const int count = csidreg_counters(reg, counters, sizeof counters / sizeof *counters);
	uint64_t sum = 0;

	for (int i = 0; i < count; i++)
		if (i != CSIDREG_COUNT_LOOKED_UP)
			sum += counters[i].value;
	return sum;
}

int warnings_tick(struct warnings *warnings, struct csidreg *reg, const struct settings *settings)
{
	const uint64_t now = time_of(CLOCK_MONOTONIC);
	struct csidreg_info info;
	int result = 0;

	if (now < warnings->next_survey_ns)
		return 0;

	const uint64_t started = time_of(CLOCK_THREAD_CPUTIME_ID);
	const uint64_t activity = activity_of(reg);

	if ((!warnings->settled || activity != warnings->activity) && csidreg_info(reg, &info) == 0)
		result = survey(warnings, reg, &info, settings);
	warnings->activity = activity;
	watch_resources(warnings, reg, settings->warn_fill_percent);
	watch_unrecorded(warnings, reg);
	warnings->next_survey_ns =
		now + SECOND + SURVEY_SHARE * (time_of(CLOCK_THREAD_CPUTIME_ID) - started);
	return result == -EUCLEAN ? result : 0;
}
