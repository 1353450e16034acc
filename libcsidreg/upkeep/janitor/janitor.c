/* When each chore is due. Long ones rest for a multiple of the processor time that they took. */
#include "connections/counters.h"
#include "connections/owners.h"
#include "deletion/deletion.h"
#include "deletion/failure.h"
#include "upkeep/clock.h"
#include "upkeep/janitor/chores.h"
#include "upkeep/leftovers.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define REMINDER_NS (5 * SECOND)
#define UNUSED_INTERVAL_NS SECOND
#define IDLE_INTERVAL_NS (60 * SECOND)
#define FILLING_INTERVAL_NS (JANITOR_TICK_MS * MILLISECOND / 2)
#define REFUSAL_REST_NS SECOND

enum rest_factor {
	URGENT = 4,
	ROUTINE = 250
};

/* A chore's latest run, and a summary of what it saw then. */
struct pace {
	uint64_t ended_ns, cost_ns;
	uint64_t seen;
	bool has_run;
};

/* Since when an owner has been absent in that version. */
struct absence {
	uint64_t version, since_ns;
	uint64_t refused_ns; /* when the journal had no room for its notice */
};

struct janitor {
	struct csidreg *reg;
	struct predecessors **predecessors; /* may be NULL */
	struct pace sweep, closed_sets, failed_owners, unused;
	struct absence *absences; /* by slot */
	uint64_t deaths, shortages;
	uint64_t rung_notice, rung_ns;
	uint64_t activity_checked_ns, filling_checked_ns;
	struct idle_entries idle;
	uint32_t left_in_use[DIRECTORIES]; /* by the latest search for unused entries */
	bool must_ring;
	/* Of the tick in progress. */
	struct janitor_report *report;
	uint64_t now_ns;
	bool unpaced;
};

/* Starts the chore's clock if it has rested enough. */
static bool begin(const struct janitor *janitor, struct pace *pace, enum rest_factor factor)
{
	if (!janitor->unpaced && janitor->now_ns < pace->ended_ns + pace->cost_ns * factor)
		return false;
	pace->cost_ns = time_of(CLOCK_THREAD_CPUTIME_ID);
	return true;
}

static int end(struct pace *pace, uint64_t seen, int result)
{
	*pace = (struct pace){ time_of(CLOCK_MONOTONIC),
			       time_of(CLOCK_THREAD_CPUTIME_ID) - pace->cost_ns, seen,
			       result == 0 };
	return result;
}

static bool is_news(const struct janitor *janitor, const struct pace *pace, uint64_t seen)
{
	return janitor->unpaced || !pace->has_run || pace->seen != seen;
}

static void detach_dead_owners(const struct csidreg *reg)
{
	for (uint32_t slot = 0; (slot = directory_next(&reg->owners, slot));) {
		const struct entry_ref ref = {
			shared_acquire(&directory_entry(&reg->owners, slot)->state), slot
		};

		if (state_is_open(ref.state) && word_payload(ref.state) &&
		    !owner_is_attached(reg, ref.state))
			owner_detach(reg, ref);
	}
}

static int tend_deaths(struct janitor *janitor)
{
	struct csidreg *reg = janitor->reg;

	attachment_bury_dead(&reg->segment);

	const uint64_t deaths = shared_acquire(&reg->segment.header->deaths);

	janitor->report->deaths = (uint32_t)(deaths - janitor->deaths);
	janitor->deaths = deaths;
	if (!is_news(janitor, &janitor->sweep, deaths))
		return 0;
	detach_dead_owners(reg);
	if (!begin(janitor, &janitor->sweep, URGENT))
		return 0;
	return end(&janitor->sweep, deaths, sweep_leftovers(reg, janitor->report));
}

/* Finishes deletions, and rings for notices that are new, abandoned or long unanswered. */
static int tend_journal(struct janitor *janitor)
{
	struct csidreg *reg = janitor->reg;
	const int result = deletion_finish_all(reg);
	uint64_t state, waiting = 0;

	for (uint32_t block = 0; (state = journal_next_unfinished(reg, &block));) {
		if (word_state(state) == BLOCK_TAKEN &&
		    !attachment_is_alive(&reg->segment, word_payload(state)))
			janitor->must_ring |= journal_move(reg, state, BLOCK_WAITING, 0);
		if (word_state(state) == BLOCK_WAITING && word_version(state) > waiting)
			waiting = word_version(state);
	}
	if (waiting > janitor->rung_notice ||
	    (waiting && janitor->now_ns > janitor->rung_ns + REMINDER_NS)) {
		janitor->must_ring = true;
		janitor->rung_notice = waiting;
		janitor->rung_ns = janitor->now_ns;
	}
	return result;
}

static bool is_on_a_former_file(const struct janitor *janitor, uint32_t slot, uint8_t role,
				const char *name)
{
	return owner_is_in_former_file(janitor->reg, slot, role, name) ||
	       (janitor->predecessors && owner_is_awaited(janitor->reg, slot) &&
		predecessors_hold(*janitor->predecessors, role, name));
}

/* The grace period is counted from when this daemon first saw the owner absent. */
static int fail_if_overdue(struct janitor *janitor, struct entry_ref ref,
			   const union owner_key *key)
{
	const uint64_t grace_ms = entry_value(&janitor->reg->owners, ref.slot, OWNER_FAIL_AFTER_MS);
	struct absence *absence = &janitor->absences[ref.slot];
	char name[CSIDREG_OWNER_SIZE], reason[CSIDREG_REASON_SIZE];

	if (!grace_ms || word_payload(ref.state))
		return 0;
	owner_key_name(key, name);
	if (absence->version != word_version(ref.state))
		*absence = (struct absence){ .version = word_version(ref.state) };
	/* No process can join a former file, so one that is gone from there stays gone. */
	if (!absence->since_ns && is_on_a_former_file(janitor, ref.slot, owner_key_role(key), name))
		return 0;
	if (!absence->since_ns)
		absence->since_ns = time_of(CLOCK_MONOTONIC);
	if (janitor->now_ns < absence->since_ns + grace_ms * MILLISECOND ||
	    (absence->refused_ns && !janitor->unpaced &&
	     janitor->now_ns < absence->refused_ns + REFUSAL_REST_NS))
		return 0;
	snprintf(reason, sizeof reason, "absent for its grace period of %" PRIu64 " ms", grace_ms);

	const int result = failure_declare(janitor->reg, owner_key_role(key), name, ref, reason);

	janitor->report->owners_failed += result > 0;
	if (result != -ENOBUFS)
		return result;
	absence->refused_ns = janitor->now_ns;
	return 0;
}

static int tend_owners(struct janitor *janitor)
{
	struct csidreg *reg = janitor->reg;
	struct set_list failed = { 0 };
	uint64_t seen = janitor->sweep.seen;
	struct entry_ref ref = { 0 };
	union owner_key key;
	int result = 0;

	while (result >= 0 && (result = directory_step(&reg->owners, &ref, key.words)) > 0) {
		if (state_is_open(ref.state) && (result = fail_if_overdue(janitor, ref, &key)) > 0)
			result = directory_read(&reg->owners, ref.slot, &ref, key.words);
		if (result > 0 && word_state(ref.state) == ENTRY_CLOSED) {
			seen = mix(seen + ref.state + ref.slot);
			result = set_list_add(&failed, ref);
		}
	}
	if (result >= 0 && failed.count &&
	    begin(janitor, &janitor->failed_owners,
		  is_news(janitor, &janitor->failed_owners, seen) ? URGENT : ROUTINE)) {
		result = 0;
		for (size_t i = 0; i < failed.count && result == 0; i++)
			result = reclaim_failed_owner(reg, failed.refs[i], janitor->report);
		end(&janitor->failed_owners, seen, result);
	}
	set_list_free(&failed);
	return result < 0 ? result : 0;
}

static int tend_closed_sets(struct janitor *janitor)
{
	struct csidreg *reg = janitor->reg;
	struct set_list closed = { 0 };
	/* A writer that died may have added a member, and a refused one wants the room. */
	uint64_t seen = janitor->sweep.seen + shared_load(&reg->segment.header->shortages);
	int result = 0;

	for (struct entry_ref ref = { 0 }; result == 0 && set_next_closed(reg, &ref);) {
		seen = mix(seen + ref.state + ref.slot);
		result = set_list_add(&closed, ref);
	}
	if (result == 0 && closed.count &&
	    begin(janitor, &janitor->closed_sets,
		  is_news(janitor, &janitor->closed_sets, seen) ? URGENT : ROUTINE))
		result = end(
			&janitor->closed_sets, seen,
			reclaim_closed_sets(reg, &closed, &janitor->must_ring, janitor->report));
	set_list_free(&closed);
	return result;
}

/* Changes whenever a set may have become empty, and as idle entries grow older. */
static uint64_t activity(const struct janitor *janitor)
{
	const struct csidreg *reg = janitor->reg;

	return counter_total(reg, CSIDREG_COUNT_UPDATED) +
	       counter_total(reg, CSIDREG_COUNT_UNREGISTERED) +
	       counter_total(reg, CSIDREG_COUNT_RELEASED) + janitor->sweep.seen +
	       mix(directory_used(&reg->sets)) + janitor->now_ns / IDLE_INTERVAL_NS;
}

/* Whether a table is nearly full, and by more than a little fuller than it was left. */
static bool is_filling_up(struct janitor *janitor)
{
	if (janitor->now_ns < janitor->filling_checked_ns + FILLING_INTERVAL_NS)
		return false;
	janitor->filling_checked_ns = janitor->now_ns;
	for (uint32_t id = 0; id < DIRECTORIES; id++) {
		const struct directory *directory = table_by_number(janitor->reg, id).directory;
		const uint32_t used = directory_used(directory);

		if (used >= NEARLY_FULL(directory->capacity) &&
		    used > janitor->left_in_use[id] + directory->capacity / 64)
			return true;
	}
	return false;
}

static int clear_out(struct janitor *janitor)
{
	struct csidreg *reg = janitor->reg;
	const int result = reclaim_unused(reg, &janitor->idle, janitor->report)
				   ?: forget_neighbours(reg, &janitor->idle.neighbours);

	for (uint32_t id = 0; id < DIRECTORIES; id++)
		janitor->left_in_use[id] = directory_used(table_by_number(reg, id).directory);
	return result;
}

static int tend_unused(struct janitor *janitor)
{
	const uint64_t shortages = shared_load(&janitor->reg->segment.header->shortages);
	const bool urgent = shortages != janitor->shortages || is_filling_up(janitor);

	if (!urgent && !janitor->unpaced &&
	    janitor->now_ns < janitor->activity_checked_ns + UNUSED_INTERVAL_NS)
		return 0;
	janitor->activity_checked_ns = janitor->now_ns;

	const uint64_t seen = activity(janitor);

	if (!(urgent || is_news(janitor, &janitor->unused, seen)) ||
	    !begin(janitor, &janitor->unused, urgent ? URGENT : ROUTINE))
		return 0;
	janitor->shortages = shortages;
	return end(&janitor->unused, seen, clear_out(janitor));
}

static int tick(struct janitor *janitor, struct janitor_report *report, bool unpaced)
{
	int result = handle_check(janitor->reg, CAN_WRITE);

	*report = (struct janitor_report){ 0 };
	if (result < 0)
		return result;
	location_vouch(&janitor->reg->segment);
	janitor->report = report;
	janitor->unpaced = unpaced;
	janitor->now_ns = time_of(CLOCK_MONOTONIC);
	if (janitor->predecessors)
		predecessors_prune(janitor->predecessors);
	result = tend_deaths(janitor) ?: tend_owners(janitor) ?: tend_journal(janitor) ?: tend_closed_sets(janitor);
	if (janitor->must_ring)
		doorbell_ring(&janitor->reg->segment);
	janitor->must_ring = false;
	return result ?: tend_unused(janitor);
}

int janitor_tick(struct janitor *janitor, struct janitor_report *report)
{
	return tick(janitor, report, false);
}

int janitor_settle(struct janitor *janitor, struct janitor_report *report)
{
	return tick(janitor, report, true);
}

int janitor_open(struct janitor **janitor, struct csidreg *reg)
{
	struct janitor *made = calloc(1, sizeof *made);
	struct entry_ref closed = { 0 };

	if (!made || !(made->absences = calloc(reg->owners.capacity + 1, sizeof *made->absences)) ||
	    idle_entries_init(&made->idle, reg) < 0) {
		janitor_close(made);
		return fail_no_memory();
	}
	made->reg = reg;
	made->deaths = shared_load(&reg->segment.header->deaths);
	/* The daemon before may have died between announcing a record and ringing. */
	made->must_ring = set_next_closed(reg, &closed);
	*janitor = made;
	return 0;
}

void janitor_respect(struct janitor *janitor, struct predecessors **predecessors)
{
	janitor->predecessors = predecessors;
}

void janitor_close(struct janitor *janitor)
{
	if (!janitor)
		return;
	idle_entries_free(&janitor->idle);
	free(janitor->absences);
	free(janitor);
}
