/* Workers, the daemon and a process that grows the registry take random kills and stops. */
#include "proof/effort.h"
#include "proof/storm/course.h"
#include "proof/storm/worker.h"
#include "support/fixture.h"
#include "support/process.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#define GROWER_NAP_US 2000

TestSuite(storm, .fini = fixture_end);

enum {
	DAEMON = WORKERS,
	GROWER,
	PROCESSES
};

struct storm {
	struct ledger *ledger;
	uint64_t random;
	pid_t pids[PROCESSES];
	bool stopped[PROCESSES];
	uint32_t kills, stops, in_writes, at_daemon, in_growth;
};

static struct csidreg *open_or_exit(const char *owner)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW,
						 .owner = owner,
						 .flags = CSIDREG_OPEN_LAZY };
	struct csidreg *reg;

	if (csidreg_open(&reg, &options) == 0)
		return reg;
	fprintf(stderr, "%s\n", csidreg_error());
	_exit(1);
}

static int work(struct ledger *ledger, uint32_t number)
{
	char owner[CSIDREG_OWNER_SIZE];

	snprintf(owner, sizeof owner, "worker-%u", number);
	worker_run(&(struct worker){ ledger, number, open_or_exit(owner), open_or_exit(NULL) });
	return 0;
}

static int grow_on_request(struct ledger *ledger)
{
	struct csidreg *reg = open_or_exit(NULL);

	for (; ledger->phase == WORKING; usleep(GROWER_NAP_US)) {
		const uint64_t wanted = ledger->wanted_capacity;

		if (csidreg_grow(reg, wanted) < 0)
			return 1;
		ledger->capacity = wanted;
	}
	return 0;
}

static void start(struct storm *storm, uint32_t who)
{
	storm->stopped[who] = false;
	storm->pids[who] = who == DAEMON ? spawn(ARGV("csidregd"), NULL, NULL, NULL) : fork_child();
	if (storm->pids[who] == 0)
		_exit(who == GROWER ? grow_on_request(storm->ledger) : work(storm->ledger, who));
}

static void wake(struct storm *storm, uint32_t who)
{
	kill(storm->pids[who], SIGCONT);
	storm->stopped[who] = false;
}

static void strike(struct storm *storm, uint32_t who)
{
	const struct ledger *ledger = storm->ledger;
	const bool kills = random_below(&storm->random, 2);
	int status = 0;

	if (kills) {
		cr_assert_eq(end_child(storm->pids[who], SIGKILL), 128 + SIGKILL,
			     "process %u had ended by itself", who);
	} else {
		kill(storm->pids[who], SIGSTOP);
		waitpid(storm->pids[who], &status, WUNTRACED);
		cr_assert(WIFSTOPPED(status), "process %u had ended by itself", who);
		storm->stopped[who] = true;
	}
	storm->kills += kills;
	storm->stops += !kills;
	storm->in_writes += who < WORKERS && ledger->accounts[who].writing;
	storm->at_daemon += who == DAEMON;
	storm->in_growth += who == GROWER && ledger->capacity < ledger->wanted_capacity;
	if (kills)
		start(storm, who);
}

/* Whoever is stopped, and wherever, a worker that is not must get on. */
static void await_progress(struct storm *storm)
{
	const uint32_t who = random_below(&storm->random, WORKERS);
	const struct account *account = &storm->ledger->accounts[who];
	const uint64_t before = account->operations;

	wake(storm, who);
	for (uint32_t naps = 0; account->operations <= before + 1; naps++) {
		cr_assert_eq(waitpid(storm->pids[who], NULL, WNOHANG), 0, "worker %u failed", who);
		cr_assert_lt(naps, 300000, "worker %u is blocked", who);
		usleep(100);
	}
}

static void rage(uint32_t blows, uint64_t capacity, uint64_t final_capacity)
{
	struct ledger *ledger = course_begin(capacity, final_capacity);
	struct storm storm = { .ledger = ledger, .random = effort_seed() };

	for (uint32_t who = 0; who < PROCESSES; who++)
		start(&storm, who);
	while (storm.kills + storm.stops < blows || ledger->capacity < final_capacity ||
	       !course_has_filled(ledger)) {
		if (ledger->capacity == ledger->wanted_capacity &&
		    ledger->capacity < final_capacity && course_has_filled(ledger)) {
			ledger->wanted_capacity += capacity;
			usleep(random_below(&storm.random, GROWER_NAP_US));
		}

		const bool growing = ledger->capacity < ledger->wanted_capacity;
		const uint32_t who = growing && random_below(&storm.random, 4)
					     ? GROWER
					     : random_below(&storm.random, GROWER);

		if (storm.stopped[who])
			wake(&storm, who);
		else
			strike(&storm, who);
		if (!growing)
			wake(&storm, GROWER);
		await_progress(&storm);
	}
	printf("storm with seed %" PRIu64 ": %u kills and %u stops, of which %u within a write, "
	       "%u of the daemon and %u during growth\n",
	       effort_seed(), storm.kills, storm.stops, storm.in_writes, storm.at_daemon,
	       storm.in_growth);
	for (uint32_t who = 0; who < PROCESSES; who++)
		wake(&storm, who);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	course_wind_down(ledger, reg);
	for (uint32_t who = 0; who < PROCESSES; who++)
		cr_assert(who == DAEMON || wait_child(storm.pids[who]) == 0, "%u failed", who);
	course_end(ledger, reg);
	csidreg_close(reg);
}

Test(storm, loses_nothing)
{
	rage(effort_is_long() ? 10000 : 300, 2000, 2000);
}

Test(storm, loses_nothing_while_the_registry_grows_tenfold)
{
	const uint64_t capacity = effort_is_long() ? 100000 : 4000;

	rage(0, capacity, 10 * capacity);
}
