#include "lineup.h"

#include "report/figures.h"

/* Sets are taken one after another until this much time has gone by. */
#define SETS_BUDGET_NS (100 * NS_PER_MS)

/* A round deletes at most one in so many of the sets, so that the store stays nearly full. */
#define DELETED_SHARE 16

void lineup_add(struct lineup *lineup, uint32_t system_mask, struct shape shape, const char *suffix,
		uint64_t sample)
{
	for (enum system_id system = 0; system < SYSTEMS; system++) {
		if (!(system_mask & BIT(system)))
			continue;

		struct subject *subject = &lineup->subjects[lineup->count++];

		*subject = subject_of(system, shape);
		subject->suffix = suffix;
		if (sample)
			subject->sample = sample;
	}
}

void lineup_free(struct lineup *lineup)
{
	while (lineup->count > 0)
		subject_free(&lineup->subjects[--lineup->count]);
}

struct subject *lineup_turn(struct lineup *lineup, uint32_t round, size_t turn)
{
	return &lineup->subjects[(round + turn) % lineup->count];
}

static double time_action(struct subject *subject, const struct operation *operation,
			  uint32_t round)
{
	const uint64_t full = subject->shape.connections;
	uint64_t count = subject->sample ? MIN(subject->sample, full / 4) : full;

	(void)round;
	if (operation->action == REGISTER && !subject->sample)
		subject_renew(subject, full);
	subject_resize(subject, operation->action == REGISTER ? full - count : full);
	/* Look-ups are cheap, and a larger sample dilutes the cold start. */
	if (operation->action == LOOKUP && subject->sample)
		count *= 4;
	return subject_time(subject, operation->action, count, operation->batch);
}

/* Lists or deletes non-empty sets, from one that differs from round to round. */
static double time_sets(struct subject *subject, enum family family, uint32_t round, bool deleting)
{
	subject_resize(subject, subject->shape.connections);

	const uint32_t sets = model_sets(&subject->model, family);
	const uint32_t most = deleting ? sets / DELETED_SHARE : sets;
	const bool huge = family == FAMILY_LARGE && subject->shape.huge_percent;
	const uint32_t first = huge ? HUGE_CSID : round % DELETED_SHARE * (sets / DELETED_SHARE);
	const uint32_t end = huge ? CSIDS : MIN(first + most, sets);
	struct tally *expected = model_tallies(&subject->model, family);
	const uint64_t start = now_ns();
	uint64_t members = 0, elapsed = 0;
	uint32_t csid = first;

	for (; csid < end && elapsed < SETS_BUDGET_NS; csid++) {
		const struct set set = { family, (uint16_t)csid };

		if (expected[csid].members == 0)
			continue;
		subject_verify_tally(subject,
				     deleting ? subject->driver->delete_release(subject->store, set)
					      : subject->driver->list(subject->store, set),
				     expected[csid]);
		members += expected[csid].members;
		elapsed = now_ns() - start;
	}
	if (deleting)
		model_delete(&subject->model, family, (uint16_t)first, (uint16_t)(csid - 1));
	free(expected);
	return (double)elapsed / (double)MAX(members, 1);
}

static double time_listing(struct subject *subject, const struct operation *operation,
			   uint32_t round)
{
	return time_sets(subject, operation->family, round, false);
}

/* A shape with its own number of small sets is about those, so they are what it deletes. */
static double time_deletion(struct subject *subject, const struct operation *operation,
			    uint32_t round)
{
	return time_sets(subject, subject->shape.small_sets ? FAMILY_SMALL : operation->family,
			 round, true);
}

const struct operation operations[OPERATIONS] = {
	[OP_REGISTER] = { "register", time_action, REGISTER, .batch = 1 },
	[OP_LOOKUP] = { "lookup", time_action, LOOKUP, .batch = 1 },
	[OP_UPDATE] = { "update", time_action, UPDATE, .batch = 1 },
	[OP_UNREGISTER] = { "unregister", time_action, UNREGISTER, .batch = 1 },
	[OP_REGISTER_BATCH] = { "register_batch", time_action, REGISTER, .batch = BATCH },
	[OP_LOOKUP_BATCH] = { "lookup_batch", time_action, LOOKUP, .batch = BATCH },
	[OP_UPDATE_BATCH] = { "update_batch", time_action, UPDATE, .batch = BATCH },
	[OP_UNREGISTER_BATCH] = { "unregister_batch", time_action, UNREGISTER, .batch = BATCH },
	[OP_LIST_LARGE] = { "list_large", time_listing, .family = FAMILY_LARGE },
	[OP_LIST_SMALL] = { "list_small", time_listing, .family = FAMILY_SMALL },
	[OP_DELETE_RELEASE] = { "delete_release", time_deletion, .family = FAMILY_LARGE },
};

void lineup_compare(struct lineup *lineup, const struct plan *plan, uint32_t operation_mask)
{
	for (uint32_t round = 0; round < plan->rounds; round++) {
		for (enum operation_id id = 0; id < OPERATIONS; id++) {
			const struct operation *operation = &operations[id];

			if (!(operation_mask & plan->operations & BIT(id)))
				continue;
			for (size_t turn = 0; turn < lineup->count; turn++) {
				struct subject *subject = lineup_turn(lineup, round, turn);

				figure_add(subject, operation->name,
					   operation->time(subject, operation, round));
			}
		}
	}
}
