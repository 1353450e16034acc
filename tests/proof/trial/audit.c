/* After a trial: what the players left must be sound, complete, and all given back in the end. */
#include "deletion/csids.h"
#include "proof/trial/world.h"
#include "upkeep/leftovers.h"

#include <stdio.h>
#include <stdlib.h>

#define AUDITOR PLAYERS
#define KEEPER (PLAYERS + 1)

/* The first fault is the one to report. */
struct audit {
	struct world *world;
	struct history *history;
	struct actor auditor, keeper;
	const char *fault;
};

static void require(struct audit *audit, bool condition, const char *fault)
{
	if (!condition && !audit->fault)
		audit->fault = fault;
}

static int perform(struct audit *audit, struct action action)
{
	return actor_perform(action.verb == SETTLE ? &audit->keeper : &audit->auditor,
			     audit->history, action);
}

static void print_fault(const char *fault, void *context)
{
	(void)context;
	fprintf(stderr, "check: %s\n", fault);
}

static struct csidreg_check_report check(struct audit *audit)
{
	struct csidreg_check_report report = { 0 };
	const int result = csidreg_check(audit->world->keeper, &report, print_fault, NULL);

	require(audit, result == 0 && report.faults == 0, "csidreg_check() fails");
	return report;
}

/* Counted from the links, and so without trusting csidreg_check(). */
static uint32_t slots_in_use(struct csidreg *reg, uint32_t table_number)
{
	const struct table table = table_by_number(reg, table_number).table;
	uint32_t count = 0;

	for (uint32_t slot = 0; (slot = table_next_slot(&table, slot));)
		count += word_state(*table_node(&table, slot)) != LINK_FREE;
	return count;
}

static void look_around(struct audit *audit)
{
	for (uint8_t id = 0; id < IDS; id++)
		perform(audit, (struct action){ LOOKUP, id });
	for (int set = 0; set < SET_COUNT; set++)
		perform(audit, (struct action){ LIST, .sets = (uint8_t)(1 << set) });
}

static bool was_scanned(const struct history *history, uint8_t id, uint8_t value)
{
	FOR_EACH_OPERATION (scan, history)
		if (scan->action.verb == SCAN && scan->seen[id].value == value)
			return true;
	return false;
}

/* Goes by the latest look_around(). */
static void require_wake_up(struct audit *audit, bool was_woken)
{
	const struct operation *look_ups =
		&audit->history->operations[audit->history->count - SET_COUNT - IDS];

	for (uint8_t id = 0; id < IDS; id++) {
		const struct sighting seen = look_ups[id].seen[id];

		if (seen.state == CSIDREG_PENDING && seen.owner == WORKER)
			require(audit, was_woken || was_scanned(audit->history, id, seen.value),
				"the worker has a new pending connection, and was not woken");
	}
}

static bool is_woken(const struct world *world)
{
	return !world->worker || (world->dead && world->dead->reg == world->worker) ||
	       world_is_woken(world);
}

/* As its holder, or as a successor if there is none. */
static void drain(struct audit *audit, enum owner owner)
{
	struct world *world = audit->world;
	struct actor holder = { .number = AUDITOR, .reg = world->auditor };

	if (owner == WORKER && world->worker && !(world->dead && world->dead->reg == world->worker))
		holder = (struct actor){ .number = AUDITOR, .holds = WORKER, .reg = world->worker };
	else
		actor_perform(&holder, audit->history, (struct action){ OPEN, .owner = owner });
	actor_perform(&holder, audit->history, (struct action){ SCAN });
	for (uint8_t id = 0; id < IDS; id++)
		if (holder.known[id].token)
			actor_perform(&holder, audit->history, (struct action){ RELEASE, id });
	if (holder.first)
		actor_perform(&holder, audit->history, (struct action){ CLOSE });
}

static bool standby_has_pending(const struct history *history)
{
	FOR_EACH_OPERATION (each, history)
		for (uint8_t id = 0; id < IDS; id++)
			if (each->seen[id].owner == STANDBY &&
			    each->seen[id].state == CSIDREG_PENDING)
				return true;
	return false;
}

/*
 * A stays in N1 and S1 for life, so N1 must hear of it when any deletion but N1's own takes it. A
 * write that joins a set after its deletion is too late for the notice, and its caller is told.
 */
static void require_notice(struct audit *audit)
{
	uint8_t deleted = 0, joined_late = 0;
	bool was_deleted = false, was_told = false;

	FOR_EACH_OPERATION (each, audit->history) {
		deleted |= action_deletes(each->action);
		if (each->action.verb <= SWAP && each->action.id == A &&
		    (!each->returned || each->result == CSIDREG_JOINED_DELETED_SET))
			joined_late |= each->action.sets;
	}
	FOR_EACH_OPERATION (each, audit->history) {
		const struct sighting seen = each->seen[A];

		was_deleted |= seen.state == CSIDREG_PENDING && seen.sets & N1 &&
			       seen.sets & deleted & ~joined_late;
		was_told |= each->told;
	}
	require(audit, was_told || !was_deleted || history_has(audit->history, RESTART),
		"no notice named the neighbour of a deleted connection");
}

static bool may_fail(const struct history *history, const struct operation *operation)
{
	const enum verb verb = operation->action.verb;

	/* The only slot for a node-ID is taken while the janitor is freeing it. */
	if (verb == ALLOCATE && operation->result == -EUSERS)
		FOR_EACH_OPERATION (other, history)
			if (other->actor != KEEPER &&
			    (other->action.verb == SETTLE || other->action.verb == EXPIRE))
				return true;
	return verb <= LOOKUP || verb == OPEN || verb == RETIRE || verb == FAIL_OWNER;
}

static void require_sane_results(struct audit *audit)
{
	FOR_EACH_OPERATION (each, audit->history) {
		const enum verb verb = each->action.verb;

		if (!each->returned)
			continue;
		require(audit, !each->garbled, "a torn, unknown or repeated result");
		require(audit, each->result >= 0 || may_fail(audit->history, each),
			"an action failed");
		require(audit, verb != LOOKUP || each->result == 0 || each->result == -ENOENT,
			"a look-up failed");
		for (const struct operation *other = audit->history->operations; other < each;
		     other++)
			require(audit,
				!other->returned || other->action.verb != verb || !each->number ||
					other->number != each->number,
				"one notice or CSID was given to two");
	}
}

static void require_all_back(struct audit *audit)
{
	struct csidreg *reg = audit->world->keeper;
	const uint32_t strangers = audit->world->strangers;

	for (uint8_t id = 0; id < IDS; id++)
		perform(audit, (struct action){ UNREGISTER, id });
	perform(audit, (struct action){ SETTLE });
	require(audit, slots_in_use(reg, DIRECTORIES) == strangers,
		"a connection's slot has leaked");
	require(audit, slots_in_use(reg, SETS) == 0, "a set's slot has leaked");
}

static void require_csids_accounted_for(struct audit *audit)
{
	const int held = perform(audit, (struct action){ COUNT_CSIDS, .owner = STANDBY });
	struct csid_list all = { 0 };

	require(audit,
		csids_held_by(audit->world->keeper, 0, &all) == 0 && all.count == (size_t)held,
		"a CSID has leaked");
	free(all.holds);
}

const char *world_audit(struct world *world)
{
	struct audit audit = { world,
			       world->history,
			       { .number = AUDITOR, .reg = world->auditor },
			       { .number = KEEPER, .reg = world->keeper } };
	bool was_woken = is_woken(world);

	check(&audit);
	look_around(&audit);
	/* Guarantee 7: only after a death may a wake-up have to wait for the daemon. */
	require_wake_up(&audit, was_woken || history_has(world->history, DIE));
	perform(&audit, (struct action){ SETTLE });
	history_note_settled(world->history);
	was_woken = is_woken(world);

	const struct csidreg_check_report report = check(&audit);

	require(&audit,
		report.leaked == 0 &&
			report.connections == slots_in_use(world->keeper, DIRECTORIES),
		"a slot has leaked");
	look_around(&audit);
	require_wake_up(&audit, was_woken);
	world_dismiss(world);
	drain(&audit, WORKER);
	if (standby_has_pending(world->history))
		drain(&audit, STANDBY);
	for (int i = 0; i <= 2 * PLAYERS && perform(&audit, (struct action){ TELL }) > 0; i++)
		continue;
	require_all_back(&audit);
	require_csids_accounted_for(&audit);
	require_sane_results(&audit);
	require(&audit, audit.fault || is_linearizable(world->history, &world->start),
		"the history is not linearizable");
	require_notice(&audit);
	return audit.fault;
}
