/* The agent in a real event loop, on the real clock. */
#include "stage.h"

#include <fcntl.h>
#include <poll.h>
#include <seccomp.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NO_SECCOMP 77

static struct worker worker;

static void end(void)
{
	stop_worker(&worker);
	stage_end();
}

TestSuite(descriptor, .fini = end);

static int open_on_real_clock(struct csidreg_agent_options options)
{
	options.role = options.role ?: CSIDREG_PGW;
	options = complete(options, &worker);
	options.clock = NULL;
	return csidreg_agent_open(&worker.agent, &options) ?: csidreg_agent_fd(worker.agent);
}

static bool is_readable(int fd, int timeout_ms)
{
	return poll(&(struct pollfd){ fd, POLLIN, 0 }, 1, timeout_ms) == 1;
}

/* It runs only when the descriptor says so. */
#define RUN_UNTIL(fd, condition)                                                 \
	for (; !(condition); runs++) {                                           \
		cr_assert(is_readable(fd, 30000), "no wake-up for " #condition); \
		csidreg_agent_run(worker.agent);                                 \
	}

Test(descriptor, stays_the_same_from_before_the_daemon_through_a_replaced_file)
{
	const int fd = open_on_real_clock((struct csidreg_agent_options){ 0 });
	const struct csidreg_key set = fqcsid(CSIDREG_MME, MME, 7);
	int runs = 0;

	start_daemon(ARGV("--capacity", "1000"));
	RUN_UNTIL(fd, state_of(&worker).attachments == 1);
	attach_at_pgw(&worker, 1, 7);
	unlink(registry_path());
	RUN_UNTIL(fd, state_of(&worker).attachments == 2);
	RUN_UNTIL(fd, !is_readable(fd, 0));

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	assert_result(csidreg_delete_sets(reg, &set, 1), 1);
	csidreg_close(reg);
	RUN_UNTIL(fd, worker.torn_down_count == 1);
	cr_assert_eq(csidreg_agent_fd(worker.agent), fd);
}

Test(descriptor, has_the_timers_and_rests_between_them, .init = stage_begin)
{
	const int fd = open_on_real_clock(
		(struct csidreg_agent_options){ .teardown_rate = 100, .response_timeout_ms = 5 });
	int runs = 0;

	for (uint64_t id = 1; id <= 11; id++)
		attach_at_pgw(&worker, id, id <= 10 ? 7 : 8);
	delete_set(&worker, SGW, fqcsid(CSIDREG_MME, MME, 7));
	RUN_UNTIL(fd, worker.torn_down_count == 10);
	csidreg_agent_fail(worker.agent, NULL);
	RUN_UNTIL(fd, state_of(&worker).requests_unanswered == 1);
	RUN_UNTIL(fd, !is_readable(fd, 0));
	cr_assert_lt(runs, 40);
}

Test(descriptor, is_never_a_standard_one, .init = stage_begin)
{
	const char *restart_file = scratch_path("restart");
	const pid_t child = fork_child();

	if (child == 0) {
		int taken = 0;

		for (int fd = 0; fd <= STDERR_FILENO; fd++)
			close(fd);
		if (open_on_real_clock(
			    (struct csidreg_agent_options){ .restart_file = restart_file }) < 0)
			_exit(9);
		csidreg_agent_run(worker.agent);
		for (int fd = 0; fd <= STDERR_FILENO; fd++)
			taken += fcntl(fd, F_GETFD) >= 0;
		_exit(taken);
	}
	cr_assert_eq(wait_child(child), 0);
}

/* The clock is allowed for machines without a vDSO, and stat() for a registry without a daemon. */
static void forbid_system_calls(void)
{
	const int allowed[] = { SCMP_SYS(exit_group), SCMP_SYS(clock_gettime),
				SCMP_SYS(newfstatat) };
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_KILL_PROCESS);

	for (size_t i = 0; i < sizeof allowed / sizeof *allowed; i++)
		if (seccomp_rule_add(filter, SCMP_ACT_ALLOW, allowed[i], 0) < 0)
			_exit(NO_SECCOMP);
	if (seccomp_load(filter) < 0)
		_exit(NO_SECCOMP);
}

Test(descriptor, is_not_touched_for_a_message_nor_is_any_system_call_made, .init = stage_begin)
{
	const pid_t child = fork_child();

	if (child == 0) {
		size_t served = 0;

		open_on_real_clock((struct csidreg_agent_options){ .role = CSIDREG_SGW });
		attach_at_sgw(&worker, 1, 7, 3);
		csidreg_agent_run(worker.agent);
		forbid_system_calls();
		for (uint64_t id = 2; id <= 2000; id++)
			served += fqcsid_count(attach_at_sgw(&worker, id, 7, 3)) == 2;
		/* Not _exit(), before which a sanitizer makes calls of its own. */
		syscall(SYS_exit_group, served != 1999);
	}

	const int status = wait_child(child);

	if (status == NO_SECCOMP)
		skip_test("this kernel or emulator has no seccomp");
	cr_assert_eq(status, 0);
}
