/* The search for a linearization (Wing and Gong, 1993). */
#include "proof/trial/model.h"

#include "proof/effort.h"

#define MAX_STEPS (MAX_OPERATIONS * MAX_STEPS_EACH)
#define REMEMBERED (1 << 14)

struct search {
	const struct history *history;
	struct step steps[MAX_STEPS]; /* in the order in which their operations began */
	bool taken[MAX_STEPS];
	int count;
	uint64_t place; /* a hash of which search this is, and of the steps taken */
};

/* No step of an operation that began after this can be next. */
static uint8_t horizon(const struct search *search, int first)
{
	uint8_t earliest_end = NEVER;

	for (int i = first; i < search->count && search->steps[i].operation->begun < earliest_end;
	     i++)
		if (!search->taken[i] && search->steps[i].operation->ended < earliest_end)
			earliest_end = search->steps[i].operation->ended;
	return earliest_end;
}

static bool only_reads(struct step step)
{
	const enum verb verb = step.operation->action.verb;

	return verb == LOOKUP || verb_surveys(verb);
}

/* Many orders lead to the same steps taken and the same state, and one attempt does for all. */
static bool was_here_before(const struct search *search, const struct model *model)
{
	static uint64_t visited[REMEMBERED];
	const uint64_t here = hash_bytes(search->place, model, sizeof *model);
	const bool was = visited[here % REMEMBERED] == here;

	visited[here % REMEMBERED] = here;
	return was;
}

static void toggle(struct search *search, int step)
{
	search->taken[step] = !search->taken[step];
	search->place ^= mix((uint64_t)step + 1);
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the history is long
static bool extend(struct search *search, const struct model *model, int first)
{
	while (first < search->count && search->taken[first])
		first++;
	if (first == search->count)
		return true;
	if (was_here_before(search, model))
		return false;

	const uint8_t limit = horizon(search, first);

	for (int i = first; i < search->count && search->steps[i].operation->begun < limit; i++) {
		for (int outcome = 0; outcome < OUTCOMES && !search->taken[i]; outcome++) {
			struct model next = *model;

			if (!model_take(&next, search->history, search->steps[i], outcome))
				continue;
			toggle(search, i);
			if (extend(search, &next, first))
				return true;
			toggle(search, i);
			/* Putting off a read that agrees now cannot help. */
			if (only_reads(search->steps[i]))
				return false;
		}
	}
	return false;
}

/* Each bit of `dropped` leaves out the whole of one operation that never returned. */
static bool search_without(const struct history *history, const struct model *start,
			   uint32_t dropped)
{
	static uint64_t searches;
	struct search search;

	search.history = history;
	search.count = 0;
	search.place = mix(--searches);
	FOR_EACH_OPERATION (operation, history) {
		if (operation->returned || !(dropped & 1))
			search.count +=
				model_steps(history, operation, &search.steps[search.count]);
		dropped >>= !operation->returned;
	}
	memset(search.taken, 0, sizeof search.taken);
	return extend(&search, start, 0);
}

bool is_linearizable(const struct history *history, const struct model *start)
{
	uint32_t choices = 1;

	FOR_EACH_OPERATION (operation, history)
		choices <<= !operation->returned;
	for (uint32_t dropped = 0; dropped < choices; dropped++)
		if (search_without(history, start, dropped))
			return true;
	return false;
}
