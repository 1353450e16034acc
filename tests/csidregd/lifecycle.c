/* Starting, stopping and taking over. */
#include "harness.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>

TestSuite(lifecycle, .fini = fixture_end);

Test(lifecycle, creates_a_registry_of_a_million_with_all_its_pages_reserved)
{
	const pid_t daemon = start_daemon(NULL);
	struct stat status;

	cr_assert_eq(registry_info().capacity, 1000000);
	cr_assert_eq(stat(registry_path(), &status), 0);
	cr_assert_geq(status.st_blocks * 512, status.st_size);
	cr_assert_eq(status.st_mode & 0777, 0660);
	stop_daemon(daemon);
}

Test(lifecycle, leaves_the_data_and_takes_it_over_under_open_handles)
{
	static const int signals[] = { SIGTERM, SIGINT, SIGKILL };
	pid_t daemon = start_daemon(ARGV(SMALL));
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");

	for (uint64_t i = 0; i < 3; i++) {
		cr_assert_eq(end_child(daemon, signals[i]),
			     signals[i] == SIGKILL ? 128 + SIGKILL : 0);
		cr_assert_not(registry_info().daemon);
		assert_result(add_connections(reg, 100 * i + 1, 100 * i + 100), 0);
		daemon = start_daemon(NULL);
	}
	cr_assert_eq(registry_status().connections, 300);
	cr_assert_eq(registry_info().capacity, 2000, "no capacity was asked for, so it stays");
	csidreg_close(reg);
	stop_daemon(daemon);
}

Test(lifecycle, releases_what_has_no_owner_and_reclaims_the_sets)
{
	start_daemon(ARGV(SMALL));
	populate(NULL, 1, 100);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const struct csidreg_key all = neighbour(CSIDREG_SGW, 2);

	assert_result(csidreg_delete_sets(reg, &all, 1), 1);
	assert_eventually(registry_status().connections_used == 0);
	assert_eventually(registry_status().sets_used == 0);
	csidreg_close(reg);
}

Test(lifecycle, a_second_daemon_is_refused)
{
	start_daemon(ARGV(SAVING));
	assert_start_refused(ARGV("csidregd", "--recover"), 1, "already");
	assert_start_refused(ARGV("csidregd", SAVING, "--registry", scratch_path("other")), 1,
			     "already running with the state directory");
	cr_assert(registry_info().daemon);
}

static bool has_exited(pid_t pid)
{
	siginfo_t info = { 0 };

	waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT);
	return info.si_pid == pid;
}

Test(lifecycle, of_daemons_that_start_together_exactly_one_runs)
{
	for (int round = 0; round < 10; round++) {
		pid_t daemons[3];
		int stopped = 0;

		for (int i = 0; i < 3; i++)
			daemons[i] = spawn(ARGV("csidregd", SMALL), NULL, NULL, NULL);
		assert_eventually(has_exited(daemons[0]) + has_exited(daemons[1]) +
					  has_exited(daemons[2]) >=
				  2);
		assert_eventually(exists(registry_path()) && registry_info().daemon);
		for (int i = 0; i < 3; i++) {
			if (has_exited(daemons[i]))
				cr_assert_eq(wait_child(daemons[i]), 1);
			else
				stopped += end_child(daemons[i], SIGTERM) == 0;
		}
		cr_assert_eq(stopped, 1);
		if (round % 2)
			unlink(registry_path());
	}
}

static void start_and_kill(const char *const argv[], useconds_t after)
{
	const pid_t daemon = spawn(argv, NULL, NULL, NULL);

	usleep(after);
	end_child(daemon, SIGKILL);
}

Test(lifecycle, a_kill_while_creating_leaves_a_whole_registry_or_none)
{
	int whole = 0;

	for (useconds_t delay = 0; whole < 3; delay += 500 + delay / 8) {
		start_and_kill(ARGV("csidregd", "--capacity", "100000"), delay);
		if (exists(registry_path())) {
			assert_sound();
			unlink(registry_path());
			whole++;
		}
	}
	cr_assert_eq(rmdir(scratch_path("")), 0, "something was left behind");
}

Test(lifecycle, kills_while_cleaning_leave_data_and_handles_whole)
{
	create_registry(60000);
	populate("keeper", 1, 1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg_connection doomed = { .set_count = 1,
					     .sets = { fqcsid(CSIDREG_MME, 9, 1) } };
	const uint64_t kept = contents_digest();

	for (doomed.id = 10000; doomed.id < 60000; doomed.id++)
		assert_result(csidreg_register(reg, &doomed), 0);
	assert_result(csidreg_delete_sets(reg, doomed.sets, 1), 1);
	for (useconds_t delay = 0; registry_status().pending; delay += 300 + delay / 8)
		start_and_kill(ARGV("csidregd"), delay);

	start_daemon(NULL);
	cr_assert_eq(contents_digest(), kept);
	assert_result(csidreg_register(reg, &doomed), 0);
	assert_eventually(assert_sound() == 0);
	csidreg_close(reg);
}

Test(lifecycle, a_kill_while_restoring_loses_nothing)
{
	const pid_t daemon = start_daemon(ARGV(SAVING, "--capacity", "20000"));

	populate("worker", 1, 20000);

	const uint64_t saved = contents_digest();

	reboot_after(daemon, SIGTERM);
	for (useconds_t delay = 0, whole = 0; whole < 3; delay += 1000 + delay / 4) {
		start_and_kill(ARGV("csidregd", SAVING), delay);
		if (exists(registry_path())) {
			cr_assert_eq(contents_digest(), saved);
			unlink(registry_path());
			whole++;
		}
	}
}

static void expect_message(int socket_fd, const char *wanted)
{
	char message[256] = "";

	while (!strstr(message, wanted)) {
		const ssize_t size = recv(socket_fd, message, sizeof message - 1, 0);

		cr_assert_gt(size, 0, "no %s", wanted);
		message[size] = '\0';
	}
}

Test(lifecycle, tells_the_service_manager_how_it_is)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	const struct timeval patience = { .tv_sec = 30 };

	snprintf(address.sun_path, sizeof address.sun_path, "%s", scratch_path("notify"));
	cr_assert_eq(bind(fd, (struct sockaddr *)&address, sizeof address), 0);
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
	setenv("NOTIFY_SOCKET", address.sun_path, 1);
	setenv("WATCHDOG_USEC", "200000", 1);

	const pid_t daemon = spawn(ARGV("csidregd", SMALL), NULL, NULL, NULL);

	expect_message(fd, "READY=1");
	cr_assert(registry_info().daemon);
	expect_message(fd, "WATCHDOG=1");
	expect_message(fd, "WATCHDOG=1");
	kill(daemon, SIGHUP);
	expect_message(fd, "RELOADING=1");
	expect_message(fd, "READY=1");
	kill(daemon, SIGTERM);
	expect_message(fd, "STOPPING=1");
	close(fd);
	cr_assert_eq(wait_child(daemon), 0);
}

Test(lifecycle, wrong_usage_exits_with_2_and_makes_nothing)
{
	assert_start_refused(ARGV("csidregd", "--capacity", "many"), 2,
			     "'many' is not a whole number");
	assert_start_refused(ARGV("csidregd", "--capacity"), 2, "--capacity needs a value");
	assert_start_refused(ARGV("csidregd", "--fast"), 2, "there is no option --fast");
	assert_start_refused(ARGV("csidregd", "start"), 2, "'start' is not an option");
	assert_start_refused(ARGV("csidregd", "--config", scratch_path("absent")), 2, "absent");
	assert_start_refused(ARGV("csidregd", "--check-config", "--config", config_file("\nx=1")),
			     2, "line 2");
	cr_assert_eq(run_program(ARGV("csidregd", "--check-config", SMALL), NULL).status, 0);
	cr_assert_not(exists(registry_path()));
}

Test(lifecycle, help_fits_a_terminal)
{
	const struct run run = run_program(ARGV("csidregd", "--help"), NULL);

	cr_assert_eq(run.status, 0);
	assert_contains(run.out, "--state-dir DIR");
	for (const char *line = run.out; *line; line = strchr(line, '\n') + 1)
		cr_assert_leq(strcspn(line, "\n"), 80, "too long: %s", line);
}

Test(lifecycle, no_descriptor_of_its_own_is_a_standard_stream)
{
	const pid_t daemon =
		spawn(ARGV("bash", "-c",
			   "exec " BIN_DIR "/csidregd --capacity 100 --set-capacity 16 "
			   "--metrics-listen 0 <&- >&- 2>&-"),
		      NULL, NULL, NULL);

	assert_eventually(exists(registry_path()));
	for (int fd = 0; fd <= STDERR_FILENO; fd++) {
		char link[64], target[64] = "";

		snprintf(link, sizeof link, "/proc/%d/fd/%d", daemon, fd);
		cr_assert_gt(readlink(link, target, sizeof target - 1), 0);
		cr_assert(strcmp(target, "/dev/null") == 0 || strcmp(target, "/") == 0, "%s",
			  target);
	}
	cr_assert_eq(end_child(daemon, SIGTERM), 0);
	assert_sound();
}
