/* Today's daemon and clients beside a build of release 1.0. The long form has its daemon too. */
#include "connections/handle.h"
#include "csidregd/harness.h"
#include "proof/effort.h"
#include "support/connections.h"

#include <sys/wait.h>

#define WORKER RELEASE_DIR "/worker"
#define RELEASED(program) (RELEASE_DIR "/build/bin/" program)
#define VERSION_LINE "1.0.0\n"

static void build_release(void)
{
	if (effort_is_sanitized())
		skip_test("the release is tested beside the build that ships");

	const struct run run =
		run_program(ARGV(SOURCE_DIR "/tests/upgrade/build-release", RELEASE_DIR,
				 effort_is_long() ? "programs" : "worker"),
			    NULL);

	if (run.status == 77)
		skip_test("a build of release 1.0 needs the git history");
	cr_assert_eq(run.status, 0, "%s", run.err);
}

TestSuite(upgrade, .init = build_release, .fini = fixture_end);

static pid_t start_released_daemon(void)
{
	const pid_t pid =
		spawn(ARGV(RELEASED("csidregd"), SAVING), NULL, NULL, scratch_path("daemon.log"));

	assert_eventually(exists(registry_path()) && registry_info().daemon);
	return pid;
}

static off_t rounds_done(pid_t worker)
{
	struct stat status = { 0 };
	siginfo_t ended = { 0 };
	static const char *rounds;

	rounds = rounds ?: scratch_path("rounds");
	waitid(P_PID, (id_t)worker, &ended, WEXITED | WNOHANG | WNOWAIT);
	if (ended.si_pid)
		cr_assert_fail("the worker gave up: %s",
			       read_file(scratch_path("worker.log"), NULL));
	stat(rounds, &status);
	return status.st_size / (off_t)strlen(VERSION_LINE);
}

static void assert_works_on(pid_t worker)
{
	const off_t wanted = rounds_done(worker) + (effort_is_long() ? 300 : 10);

	assert_eventually(rounds_done(worker) >= wanted);
}

/* A client of today deletes the worker's standing connections, and keeps some of its own. */
static void work_beside(void)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, "today");
	const struct csidreg_key standing = fqcsid(CSIDREG_MME, 1, 1);

	assert_result(count_members(reg, &standing, 1), 100);
	assert_result(csidreg_delete_sets(reg, &standing, 1), 1);
	assert_eventually(state_of(reg, 1) == CSIDREG_ABSENT &&
			  state_of(reg, 100) == CSIDREG_ABSENT);
	assert_result(add_connection(reg, 0, KEYS(fqcsid(CSIDREG_MME, 9, 9))), 0);
	assert_result(csidreg_snapshot(reg, 30000), 0);
	csidreg_close(reg);
}

Test(upgrade, a_released_worker_keeps_working_while_the_daemon_is_replaced)
{
	pid_t daemon = effort_is_long() ? start_released_daemon() : start_daemon(ARGV(SAVING));
	const pid_t worker =
		spawn(ARGV(WORKER), NULL, scratch_path("rounds"), scratch_path("worker.log"));

	assert_works_on(worker);
	stop_daemon(daemon);
	assert_works_on(worker);
	daemon = start_daemon(ARGV(SAVING, "--capacity", "4000", "--on-damage", "recover"));
	assert_works_on(worker);
	work_beside();
	end_child(daemon, SIGKILL);
	daemon = start_daemon(ARGV(SAVING));
	assert_works_on(worker);
	assert_sound();
	if (effort_is_long()) {
		cr_assert_eq(run_program(ARGV(RELEASED("csidctl"), "check"), NULL).status, 0);
		printf("the released worker did %jd rounds\n", (intmax_t)rounds_done(worker));
	}

	char *rounds = read_file(scratch_path("rounds"), NULL);

	assert_contains(rounds, VERSION_LINE);
	free(rounds);
	/* Its grace period of 1 ms has not counted while it lived. */
	cr_assert_null(strstr(daemon_log(), "owner-failure"));
	cr_assert_eq(end_child(worker, SIGKILL), 128 + SIGKILL);
	assert_eventually(registry_status().connections_used == 1);
	stop_daemon(daemon);
}

Test(upgrade, a_released_worker_sees_a_restart_in_a_value_that_is_in_doubt)
{
	const struct csidreg_key sgw = neighbour(CSIDREG_SGW, 2);

	create_registry(1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, "today");

	assert_result(csidreg_neighbour_recovery(reg, &sgw, CSIDREG_PFCP, 100),
		      CSIDREG_RECOVERY_SAME);
	assert_result(csidreg_neighbour_recovery(reg, &sgw, CSIDREG_PFCP, 99),
		      CSIDREG_RECOVERY_OLDER);
	cr_assert_eq(run_program(ARGV(WORKER, "restart"), NULL).status, 0);
	assert_result(csidreg_neighbour_recovery(reg, &sgw, CSIDREG_PFCP, 200),
		      CSIDREG_RECOVERY_SAME);
}

/* With $KEEP_FORMATS set, it writes the snapshot that tests/csidregd/formats.c reads. */
Test(upgrade, a_snapshot_that_the_release_cannot_read_is_restored)
{
	if (!effort_is_long())
		cr_skip_test("the short form of this is in tests/csidregd/formats.c");

	const pid_t daemon = start_released_daemon();
	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);

	/* Or it would take snapshots on the way, and fall back on one of them. */
	kill(daemon, SIGSTOP);
	reg->segment.header->journal_cursor = UINT64_C(1) << 38;
	csidreg_close(reg);
	cr_assert_eq(run_program(ARGV(WORKER, "extremes"), NULL).status, 0);
	kill(daemon, SIGCONT);
	stop_daemon(daemon);

	const uint64_t digest = contents_digest();
	const uint32_t notices = registry_status().notices;

	unlink(registry_path());
	cr_assert_neq(run_program(ARGV(RELEASED("csidregd"), SAVING), NULL).status, 0);
	if (getenv("KEEP_FORMATS"))
		wait_child(spawn(ARGV("gzip", "-9n"), snapshot_path(1),
				 SOURCE_DIR "/tests/csidregd/formats/snapshot-1-extremes.gz",
				 NULL));
	start_daemon(ARGV(SAVING));
	cr_assert_eq(contents_digest(), digest);
	cr_assert_eq(registry_status().notices, notices);
	printf("%u notices restored from the release's snapshot\n", notices);
}
