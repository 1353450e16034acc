/* --check-config refuses what the daemon would, and a message names what is at fault. */
#include "harness.h"

#include <arpa/inet.h>
#include <limits.h>

TestSuite(check_config, .fini = fixture_end);

static void assert_both_refuse(const char *flag, const char *value, const char *message)
{
	const struct run run = run_program(ARGV("csidregd", SMALL, flag, value), NULL);

	cr_assert_neq(run.status, 0);
	assert_start_refused(ARGV("csidregd", SMALL, flag, value, "--check-config"), 2, message);
}

static void assert_accepted(const char *const argv[])
{
	const struct run run = run_program(argv, NULL);

	cr_assert_eq(run.status, 0, "%s", run.err);
}

Test(check_config, refuses_what_the_daemon_refuses)
{
	struct sockaddr_in address = { .sin_family = AF_INET,
				       .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	const int taken = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
	socklen_t size = sizeof address;
	char port[8];

	cr_assert(bind(taken, (struct sockaddr *)&address, size) == 0 && listen(taken, 1) == 0 &&
		  getsockname(taken, (struct sockaddr *)&address, &size) == 0);
	snprintf(port, sizeof port, "%u", ntohs(address.sin_port));
	write_file(scratch_path("notes"), "notes", 5);

	assert_both_refuse("--group", "no-such-group", "no-such-group");
	assert_both_refuse("--state-dir", "~/state", "~ is not expanded");
	assert_both_refuse("--metrics-listen", port, "Address already in use");
	assert_both_refuse("--registry", scratch_path("missing/registry"), "/missing: No such");
	assert_both_refuse("--registry", scratch_path("notes/registry"), "Not a directory");
	assert_both_refuse("--registry", scratch_path("notes"), "is not a registry");
	assert_both_refuse("--registry", scratch_path(""), "use another path");
	close(taken);

	start_daemon(ARGV(SAVING));
	assert_start_refused(
		ARGV("csidregd", SAVING, "--registry", scratch_path("other"), "--check-config"), 2,
		"already running with the state directory");
}

Test(check_config, changes_nothing_and_passes_beside_the_running_daemon)
{
	char port[8];

	assert_accepted(ARGV("csidregd", SAVING, "--check-config"));
	cr_assert_not(exists(registry_path()) || exists(state_path()));

	start_daemon(ARGV(SAVING, "--metrics-listen", "0"));
	snprintf(port, sizeof port, "%u", metrics_port());
	assert_accepted(ARGV("csidregd", SAVING, "--metrics-listen", port, "--check-config"));
}

static struct run run_under_limit(const char *limit, const char *command)
{
	char line[PATH_MAX];

	snprintf(line, sizeof line, "ulimit %s; exec " BIN_DIR "/%s", limit, command);
	return run_program(ARGV("bash", "-c", line), NULL);
}

Test(check_config, a_limit_on_file_size_is_named)
{
	assert_contains(run_under_limit("-f 1000", "csidregd").err, "ulimit -f");
	assert_contains(run_under_limit("-f 1000", "csidregd --check-config").err, "ulimit -f");
}

#ifndef __SANITIZE_ADDRESS__
Test(check_config, a_limit_on_address_space_is_named)
{
	create_registry(200000);
	assert_contains(run_under_limit("-v 200000", "csidctl status").err, "address space");
}
#endif
