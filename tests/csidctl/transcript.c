#include "transcript.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTNEXTLINE(misc-no-recursion): one level for each "..." */
static bool matches(const char *expected, const char *actual)
{
	for (; strncmp(expected, "...", 3) != 0; expected++, actual++)
		if (!*expected || *expected != *actual)
			return *expected == *actual;
	for (; !matches(expected + 3, actual); actual++)
		if (!*actual || *actual == '\n')
			return false;
	return true;
}

static void run_step(const char *command, const char *expected)
{
	const char *script = "cd \"$1\" && PATH=$2:$PATH TZ=UTC && export TZ && exec 2>&1 && "
			     "(eval \"$3\") || echo \"[$?]\"";
	const struct run run = run_program(
		ARGV("bash", "-c", script, "-", scratch_path(""), BIN_DIR, command), NULL);

	cr_assert(matches(expected, run.out), "$ %s\nprinted:\n%s\ninstead of:\n%s", command,
		  run.out, expected);
}

void transcript(const char *text)
{
	while (*text) {
		cr_assert(strncmp(text, "$ ", 2) == 0 && strchr(text, '\n'), "no command: %s",
			  text);

		const char *line_end = strchr(text, '\n');
		const char *next = strstr(line_end, "\n$ ");
		const char *end = next ? next + 1 : strchr(text, '\0');
		char *command = strndup(text + 2, (size_t)(line_end - text - 2));
		char *expected = strndup(line_end + 1, (size_t)(end - line_end - 1));

		run_step(command, expected);
		free(command);
		free(expected);
		text = end;
	}
}

void small_registry(void)
{
	create_registry(1000);
}
