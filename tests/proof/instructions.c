/*
 * A process is stopped before each instruction of an action in the shipped code. Another script
 * runs meanwhile, and then the process either goes on or is killed.
 */
#include "proof/effort.h"
#include "proof/tracee.h"
#include "support/fixture.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#define VICTIM 0
#define RIVAL 1
#define CASUALTY 2

/* Far longer than any trial, unless somebody waits for the stopped process. */
#define TRIAL_LIMIT_S 60

TestSuite(instructions, .init = tracee_require_support, .fini = fixture_end);

struct tally {
	uint64_t points, resumed, killed;
};

/* One action to step through, and what comes before and against it. */
struct subject {
	struct world world;
	struct tracee victim;
	struct trace trace;
	const struct script *rivals[MAX_SCRIPTS];
	uint32_t rival_count, turn;
	uint8_t *tried; /* how often, for each address */
	struct tally tally;
};

static void kill_tracee(struct tracee *tracee)
{
	tracee_kill(tracee);
	history_note_death(tracee->world->history, tracee->number,
			   tracee->script->seat == AS_WORKER ? WORKER : NOBODY);
}

static void set_scene(struct subject *subject)
{
	alarm(TRIAL_LIMIT_S);
	world_restore(&subject->world, 0, subject->world.image_size);
	world_reset(&subject->world);
}

static void try_point(struct subject *subject, int32_t point, bool kills)
{
	struct world *world = &subject->world;
	const struct script *script = subject->rivals[subject->turn % subject->rival_count];

	set_scene(subject);
	tracee_run_to(&subject->victim, &subject->trace, point);

	struct actor *rival = world_seat(world, RIVAL, script->seat);

	for (const struct action *action = script->actions; action->verb; action++)
		actor_perform(rival, world->history, *action);
	if (kills)
		kill_tracee(&subject->victim);
	else
		tracee_resume(&subject->victim);
	subject->tally.killed += kills;
	subject->tally.resumed += !kills;

	const char *fault = world_audit(world);

	if (fault) {
		history_print(world->history);
		cr_assert_fail("on the stage '%s', with '%s' %s at instruction %d of %d: %s",
			       world->stage->name, subject->victim.script->name,
			       kills ? "killed" : "stopped", point, subject->trace.count, fault);
	}
}

/*
 * Right after a change of the mapping there is always a stop and a kill, in the long form against
 * each rival. Between changes the others see the same state, so there the rivals take turns: each
 * instruction gets one stop in the short form, and two stops and a kill in the long one.
 */
static void try_points(struct subject *subject)
{
	const uint8_t rounds = effort_is_long() ? 2 : !effort_is_sanitized();

	set_scene(subject);
	tracee_record(&subject->victim, &subject->trace);
	for (int32_t point = 0; point < subject->trace.count; point++) {
		const struct instruction *instruction = &subject->trace.instructions[point];
		const bool is_new = instruction->follows_change;
		const uint32_t rivals = is_new && effort_is_long() ? subject->rival_count : 1;
		uint8_t *tried = &subject->tried[code_offset(instruction->address)];
		const bool kills = is_new || (effort_is_long() && !*tried);

		if (*tried < rounds)
			++*tried;
		else if (!is_new)
			continue;
		subject->tally.points++;
		for (uint32_t i = 0; i < rivals; i++, subject->turn++) {
			try_point(subject, point, false);
			if (kills)
				try_point(subject, point, true);
		}
	}
	tracee_kill(&subject->victim);
	free(subject->trace.instructions);
}

static void create_world(struct subject *subject, const struct stage *stage)
{
	world_create(&subject->world, stage, subject->victim.script->seat != AS_WORKER);
}

/* Once for each state that another process leaves behind when it is killed in its script. */
static void try_points_after_deaths(struct subject *subject, const struct script *script)
{
	const struct stage *stage = subject->world.stage;
	struct tracee casualty = { &subject->world, script, CASUALTY };
	struct trace trace;

	set_scene(subject);
	tracee_record(&casualty, &trace);
	tracee_kill(&casualty);
	for (int32_t end = 1; end < trace.count; end++) {
		if (!trace.instructions[end].follows_change)
			continue;
		world_destroy(&subject->world);
		create_world(subject, stage);
		tracee_run_to(&casualty, &trace, end);
		kill_tracee(&casualty);
		world_keep(&subject->world);
		try_points(subject);
	}
	free(trace.instructions);
}

struct plan {
	const char *stage, *script;
	bool is_long;
	const char *casualty;
};

static struct tally step_through(const struct plan *plan, uint8_t *tried)
{
	static struct subject subject;
	const struct stage *stage = stage_named(plan->stage);
	const struct script *script = script_named(stage, plan->script);

	subject = (struct subject){ .victim = { &subject.world, script, VICTIM },
				    .turn = (uint32_t)effort_seed(),
				    .tried = tried };
	for (const struct script *const *rival = stage->scripts; *rival; rival++)
		if (script->seat == AS_CLIENT || (*rival)->seat != script->seat)
			subject.rivals[subject.rival_count++] = *rival;
	create_world(&subject, stage);
	if (plan->casualty)
		try_points_after_deaths(&subject, script_named(stage, plan->casualty));
	else
		try_points(&subject);
	world_destroy(&subject.world);
	return subject.tally;
}

static void report(const char *script, const char *casualty, struct tally tally)
{
	printf("%-22s %-5s %-22s %6" PRIu64 " points, %6" PRIu64 " resumed, %6" PRIu64 " killed\n",
	       script, casualty ? "after" : "", casualty ?: "", tally.points, tally.resumed,
	       tally.killed);
	fflush(stdout);
}

/* Plans for one script follow each other, and go only to instructions that are not yet covered. */
static void step_through_all(const struct plan *plans, size_t count, const char *title)
{
	uint8_t *tried = calloc(1, CODE_BYTES);
	struct tally total = { 0 };

	for (const struct plan *plan = plans; plan < plans + count; plan++) {
		if (plan > plans && strcmp(plan->script, plan[-1].script) != 0)
			memset(tried, 0, CODE_BYTES);
		if (plan->is_long && !effort_is_long())
			continue;

		const struct tally tally = step_through(plan, tried);

		report(plan->script, plan->casualty, tally);
		total.points += tally.points;
		total.resumed += tally.resumed;
		total.killed += tally.killed;
	}
	report(title, NULL, total);
	free(tried);
}

Test(instructions, of_clients)
{
	static const struct plan plans[] = {
		{ "deletions", "register_c" },
		{ "deletions", "move_a" },
		{ "connections", "unregister_a" },
		{ "pending", "release_a" },
		{ "deletions", "delete_m1" },
		{ "a full registry", "grow" },
		{ "connections", "register_c_in_m2", true },
		{ "connections", "update_a", true },
		{ "connections", "list_m1", true },
		{ "pending", "look_up_a", true },
		{ "deletions", "scan", true, "delete_m1" },
		{ "messages", "delete_two_sets", true },
		{ "messages", "message", true },
		{ "messages", "restart", true },
		{ "pending", "tell", true },
		{ "owners", "open_standby", true },
		{ "owners", "open_and_close", true },
		{ "owners", "register_c_for_standby", true },
		{ "owners", "allocate", true },
		{ "owners", "retire", true },
		{ "owners", "fail_csid", true },
		{ "owners", "fail_owner", true },
	};

	step_through_all(plans, sizeof plans / sizeof plans[0], "all clients");
}

Test(instructions, of_the_janitor)
{
	static const struct plan plans[] = {
		{ "an empty set", "janitor" },
		{ "pending", "janitor", true },
		{ "connections", "janitor", true, "move_a" },
		{ "messages", "janitor", true, "delete_two_sets" },
		{ "pending", "janitor", true, "tell" },
		{ "an empty set", "janitor", true, "janitor" },
		{ "owners", "janitor_and_clock", true },
	};

	step_through_all(plans, sizeof plans / sizeof plans[0], "all of the janitor");
}
