/* The delete call itself: what it costs the caller, and how soon the owners hear of it. */
#include "report/figures.h"
#include "sandbox.h"
#include "scenario.h"
#include "systems/registry.h"

#include <poll.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#define FEW_MEMBERS 10
#define OWNERS 4
#define WAKE_TRIALS 21
#define WAKE_PATIENCE_MS 60000

/* Registers connections of which the model knows nothing, so they must be gone before it asks. */
static struct tally add_strangers(struct subject *subject, struct set set, uint64_t first,
				  uint64_t count)
{
	struct request request = { .record.value.csids[FAMILY_LARGE] = set.csid };
	struct tally tally = { 0 };

	for (uint64_t i = first; i < first + count; i++) {
		request.record.id = scramble(~i);
		subject_play(subject, &request, 1);
		tally_add(&tally, value_digest(request.record.id, &request.record.value));
	}
	return tally;
}

static double time_delete_call(struct subject *subject, struct set set)
{
	const uint64_t start = now_ns();

	registry_delete(subject->store, set);
	return (double)(now_ns() - start);
}

/* The first calls only warm the code and the journal, which would cost more than a call does. */
static void measure_delete_calls(struct subject *subject, uint32_t round)
{
	enum {
		WARM_UPS = 4
	};
	static const char *const names[] = { "delete_call_10", "delete_call_half" };
	const struct set timed[] = { { FAMILY_LARGE, HUGE_CSID - 1 }, { FAMILY_LARGE, HUGE_CSID } };
	const uint64_t full = subject->shape.connections;
	uint64_t members = FEW_MEMBERS + WARM_UPS;

	subject_renew(subject, full + members);
	add_strangers(subject, timed[0], 0, FEW_MEMBERS / 2);
	subject_resize(subject, full);
	add_strangers(subject, timed[0], FEW_MEMBERS / 2, FEW_MEMBERS / 2);
	for (uint32_t i = 0; i < WARM_UPS; i++) {
		const struct set spare = { FAMILY_LARGE, (uint16_t)(HUGE_CSID - 2 - i) };

		add_strangers(subject, spare, FEW_MEMBERS + i, 1);
		registry_delete(subject->store, spare);
	}
	for (uint32_t i = round; i < round + 2; i++)
		figure_add(subject, names[i % 2], time_delete_call(subject, timed[i % 2]));

	members += subject->model.huge_count;
	subject_verify(subject, registry_release(subject->store).members == members,
		       "the number of pending connections");
}

void run_delete_call(const struct plan *plan, struct lineup *standard)
{
	struct subject subject = subject_of(
		CSIDREG, (struct shape){ .connections = plan->connections, .huge_percent = 50 });

	(void)standard;
	for (uint32_t round = 0; round < plan->rounds; round++)
		measure_delete_calls(&subject, round);
	subject_free(&subject);
}

struct wakings {
	_Atomic uint32_t waiting; /* counts up through all trials */
	uint64_t woke_ns[WAKE_TRIALS][OWNERS];
};

static const struct set wake_set = { FAMILY_LARGE, HUGE_CSID };

static _Noreturn void await_deletions(struct subject *subject, uint32_t owner,
				      struct wakings *wakings)
{
	subject->driver->attach(subject->store, owner);

	struct pollfd bell = { .fd = checked(csidreg_fd(registry_handle(subject->store))),
			       .events = POLLIN };

	for (size_t trial = 0; trial < WAKE_TRIALS; trial++) {
		const struct tally expected = add_strangers(subject, wake_set, owner, 1);
		struct tally released = registry_release(subject->store);

		wakings->waiting++;
		while (released.members == 0) {
			subject_verify(subject, poll(&bell, 1, WAKE_PATIENCE_MS) == 1,
				       "an owner was not woken");
			wakings->woke_ns[trial][owner] = now_ns();
			/* Leaves the processor to the owners that have yet to wake. */
			sleep_ns(NS_PER_MS);
			released = registry_release(subject->store);
		}
		subject_verify_tally(subject, released, expected);
	}
	_exit(EXIT_SUCCESS);
}

static void measure_waking(struct subject *subject)
{
	struct wakings *wakings = map_shared(sizeof(*wakings));
	uint32_t first[WAKE_TRIALS], last[WAKE_TRIALS];
	uint64_t deleted_ns[WAKE_TRIALS];

	for (uint32_t owner = 0; owner < OWNERS; owner++)
		if (fork_on_processor(owner) == 0)
			await_deletions(subject, owner, wakings);
	for (uint32_t trial = 0; trial < WAKE_TRIALS; trial++) {
		while (wakings->waiting < (trial + 1) * OWNERS)
			await_children();
		/* Time for the last of them to fall asleep. */
		sleep_ns(2 * NS_PER_MS);
		deleted_ns[trial] = now_ns();
		registry_delete(subject->store, wake_set);
	}
	join_children(OWNERS);

	for (size_t trial = 0; trial < WAKE_TRIALS; trial++) {
		uint32_t ns[OWNERS];

		for (size_t owner = 0; owner < OWNERS; owner++)
			ns[owner] = (uint32_t)(wakings->woke_ns[trial][owner] - deleted_ns[trial]);
		sort_times(ns, OWNERS);
		first[trial] = ns[0];
		last[trial] = ns[OWNERS - 1];
	}
	sort_times(first, WAKE_TRIALS);
	sort_times(last, WAKE_TRIALS);
	figure_add(subject, "wake_first", quantile(first, WAKE_TRIALS, 500));
	figure_add(subject, "wake_last", quantile(last, WAKE_TRIALS, 500));
	munmap(wakings, sizeof(*wakings));
}

void run_wake(const struct plan *plan, struct lineup *standard)
{
	struct subject *subject = &standard->subjects[CSIDREG];

	subject_resize(subject, plan->connections - OWNERS);
	for (uint32_t round = 0; round < plan->rounds; round++)
		measure_waking(subject);
}
