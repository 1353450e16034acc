/* Pairs and triples of scripts under every schedule up to a bound, and random ones beyond it. */
#include "proof/effort.h"
#include "proof/scheduler.h"
#include "support/fixture.h"

#include <inttypes.h>
#include <stdio.h>

#define MAX_CHOICES 4096
#define REMEMBERED (1 << 18)

TestSuite(interleavings, .fini = fixture_end);

/* A script that is killed leaves what it had allocated. */
const char *__asan_default_options(void)
{
	return "detect_leaks=0";
}

struct plan {
	uint8_t players;
	uint8_t scripts; /* how many of each stage's take part */
	uint8_t preemptions;
	bool deaths; /* whether one of the preemptions may be a death, as in any random run */
	uint32_t random_runs;
};

struct tally {
	uint64_t casts, exhaustive, random, audits;
};

/* A depth-first search that replays its path from the start, and goes on with choice 0. */
struct search {
	struct {
		uint8_t taken, count;
	} path[MAX_CHOICES];
	uint32_t length, position;
	uint8_t bound, spent;
	bool deaths;
};

static uint8_t choose_in_order(struct options options, void *context)
{
	struct search *search = context;

	options.count -= options.last_kills && !search->deaths;
	if (options.preempts && search->spent == search->bound)
		return 0;
	if (search->position == search->length) {
		cr_assert_lt(search->length, MAX_CHOICES);
		search->path[search->length].taken = 0;
		search->path[search->length++].count = options.count;
	}
	if (search->path[search->position].count != options.count)
		cr_assert_fail("a replay took another path");

	const uint8_t choice = search->path[search->position++].taken;

	search->spent += options.preempts && choice;
	return choice;
}

static bool advance(struct search *search)
{
	search->position = search->spent = 0;
	for (; search->length; search->length--)
		if (++search->path[search->length - 1].taken <
		    search->path[search->length - 1].count)
			return true;
	return false;
}

struct dice {
	uint64_t state;
	uint32_t patience; /* the mean number of choices between two switches */
};

static uint8_t choose_at_random(struct options options, void *context)
{
	struct dice *dice = context;
	const uint8_t others = options.count - 1 - options.last_kills;

	if (!options.preempts)
		return (uint8_t)random_below(&dice->state, options.count);
	if (options.last_kills && random_below(&dice->state, 200) == 0)
		return options.count - 1;
	if (!others || random_below(&dice->state, dice->patience))
		return 0;
	return (uint8_t)(1 + random_below(&dice->state, others));
}

static uint64_t cast_number;

/* Many schedules end with the same history and the same bytes, and one audit does for them all. */
static void run(struct world *world, policy choose, void *context, struct tally *tally)
{
	static uint64_t audited[REMEMBERED];
	const uint64_t outcome = scheduler_run(choose, context) + mix(cast_number);

	if (audited[outcome % REMEMBERED] == outcome) {
		if (world_dismiss(world))
			scheduler_note_stray_writes();
		return;
	}
	audited[outcome % REMEMBERED] = outcome;
	tally->audits++;
	scheduler_note_stray_writes();

	const char *fault = world_audit(world);

	if (fault) {
		scheduler_print();
		history_print(world->history);
		cr_assert_fail("on the stage '%s': %s", world->stage->name, fault);
	}
}

static uint64_t search_all(struct world *world, uint8_t bound, bool deaths, struct tally *tally)
{
	static struct search search;
	uint64_t runs;

	search.bound = bound;
	search.deaths = deaths;
	do {
		runs = 0;
		do {
			run(world, choose_in_order, &search, tally);
			runs++;
		} while (advance(&search));
	} while (scheduler_learn());
	return runs;
}

static void explore(struct world *world, const struct script *const cast[], struct plan plan,
		    struct tally *tally)
{
	struct dice dice = { effort_seed() + mix(tally->casts) };

	for (uint8_t i = 0; i < plan.players; i++)
		if (!scripts_can_meet(cast[i], cast[(i + 1) % plan.players]))
			return;
	tally->casts++;
	cast_number++;
	scheduler_cast(world, cast, plan.players);
	/* The cheap searches first, since they teach most of what the dear one needs. */
	search_all(world, 0, false, tally);
	for (uint32_t i = 0; i < plan.random_runs; i++, tally->random++) {
		dice.patience = 2U << i % 4;
		run(world, choose_at_random, &dice, tally);
		scheduler_learn();
	}
	if (plan.preemptions > 1)
		search_all(world, 1, plan.deaths, tally);
	tally->exhaustive += search_all(world, plan.preemptions, plan.deaths, tally);
}

/* A pair may be one script twice. A triple is three different ones. */
static void explore_stage(const struct stage *stage, struct plan plan, struct tally *tally)
{
	static struct world world;
	int count = 0;

	while (count < plan.scripts && stage->scripts[count])
		count++;
	world_create(&world, stage, true);
	for (int a = 0; a < count; a++) {
		for (int b = a; b < count; b++) {
			const struct script *cast[PLAYERS] = { stage->scripts[a],
							       stage->scripts[b] };

			if (plan.players == 2)
				explore(&world, cast, plan, tally);
			for (int c = b + 1; plan.players == 3 && a != b && c < count; c++) {
				cast[2] = stage->scripts[c];
				explore(&world, cast, plan, tally);
			}
		}
	}
	world_destroy(&world);
}

static void explore_all(struct plan plan)
{
	struct tally tally = { 0 };

	for (const struct stage *stage = stages; stage->name; stage++) {
		explore_stage(stage, plan, &tally);
	}
	printf("%" PRIu64 " %s: all %" PRIu64 " schedules with up to %u preemptions%s, and %" PRIu64
	       " random ones; %" PRIu64 " outcomes audited\n",
	       tally.casts, plan.players == 2 ? "pairs" : "triples", tally.exhaustive,
	       plan.preemptions, plan.deaths ? " or deaths" : "", tally.random, tally.audits);
	fflush(stdout);
}

Test(interleavings, of_pairs)
{
	if (effort_is_long()) {
		explore_all((struct plan){ 2, MAX_SCRIPTS, 2, true, 300 });
		return;
	}
	explore_all((struct plan){ 2, MAX_SCRIPTS, 1, true, 8 });
	if (!effort_is_sanitized())
		explore_all((struct plan){ 2, LEADING_SCRIPTS, 2, false, 8 });
}

Test(interleavings, of_leading_triples)
{
	explore_all((struct plan){ 3, LEADING_SCRIPTS, effort_is_long() ? 2 : 0, false, 50 });
}

Test(interleavings, of_all_triples)
{
	explore_all(
		(struct plan){ 3, MAX_SCRIPTS, effort_is_long(), true, effort_is_long() ? 50 : 1 });
}
