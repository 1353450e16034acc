/* The run of tools/quickstart, at a small size. */
#include "csidctl/transcript.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DEMO SOURCE_DIR "/tools/example/demo", BIN_DIR "/.."

TestSuite(demo, .fini = fixture_end);

static void assert_cleaned_up(const char *output)
{
	const char *path = strstr(output, "csidregd made ");

	cr_assert_not_null(path, "%s", output);
	path = strchr(path, '/');

	char *directory = strndup(path, (size_t)(strstr(path, "/registry") - path));

	cr_assert_neq(access(directory, F_OK), 0, "%s is left", directory);
	free(directory);
}

Test(demo, verifies_its_outcome_and_cleans_up)
{
	const struct run run = run_program(ARGV(DEMO, "10001"), NULL);

	cr_assert_eq(run.status, 0, "%s%s", run.out, run.err);
	cr_assert_str_empty(run.err);
	cr_assert_not_null(strstr(run.out, "it had its 2,500 connections back"), "%s", run.out);
	cr_assert_not_null(strstr(run.out, "csidctl check finds no fault"), "%s", run.out);
	assert_cleaned_up(run.out);
}

static bool is_under_way(const char *log)
{
	char *output = read_file(log, NULL);
	const bool found = strstr(output, "Create Session Requests");

	free(output);
	return found;
}

Test(demo, cleans_up_when_it_is_ended)
{
	const char *log = scratch_path("output");

	write_file(log, "", 0);

	const pid_t pid = spawn(ARGV(DEMO, "200000"), NULL, log, NULL);

	assert_eventually(is_under_way(log));
	cr_assert_eq(end_child(pid, SIGTERM), 128 + SIGTERM);

	char *output = read_file(log, NULL);

	assert_cleaned_up(output);
	free(output);
}
