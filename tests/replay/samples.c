/* Captures that others made, with tshark as the judge. */
#include "support/fixture.h"
#include "support/process.h"

#include <ctype.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DUPLICATES "\"duplicate\": "

TestSuite(samples, .fini = fixture_end);

/*
 * tshark prints a line for each frame. Two columns have an item for each message, and two for
 * each FQ-CSID.
 */
static void count_with_tshark(const char *capture, unsigned *messages, unsigned *fqcsids)
{
	const struct run run = run_program(
		ARGV("tshark", "-n", "-r", capture, "-Y!icmp", "-Tfields", "-egtpv2.message_type",
		     "-epfcp.msg_type", "-egtpv2.fq_csid_nr", "-epfcp.num_csid"),
		NULL);
	unsigned column = 0;

	if (run.status == 127)
		skip_test("tshark is not installed");
	cr_assert_eq(run.status, 0, "%s", run.err);
	for (const char *at = run.out; *at; at++) {
		if (isdigit(at[0]) && !isdigit(at[1]))
			++*(column < 2 ? messages : fqcsids);
		column = *at == '\n' ? 0 : column + (*at == '\t');
	}
}

Test(samples, each_capture_replays_with_the_messages_and_fqcsids_that_tshark_finds)
{
	char pattern[512], expected[128];
	glob_t found;

	snprintf(pattern, sizeof pattern, "%s/*", sample_path("captures"));
	cr_assert_eq(glob(pattern, 0, NULL, &found), 0);
	for (char **capture = found.gl_pathv; *capture; capture++) {
		unsigned messages = 0, fqcsids = 0;

		count_with_tshark(*capture, &messages, &fqcsids);

		const struct run run =
			run_program(ARGV("csidctl", "replay", "--json", *capture), NULL);

		/* tshark also counts what was captured twice, which here is one message a frame. */
		const char *duplicates = strstr(run.out, DUPLICATES);

		cr_assert_not_null(duplicates, "%s", run.err);
		messages -= (unsigned)strtoul(duplicates + strlen(DUPLICATES), NULL, 10);
		snprintf(expected, sizeof expected, "{\"messages\": %u, \"fqcsids\": %u,", messages,
			 fqcsids);
		cr_assert_gt(messages, 0);
		cr_assert_eq(run.status, 0, "%s", run.err);
		cr_assert_str_empty(run.err);
		cr_assert_eq(strstr(run.out, expected), run.out, "%s: %s, not %s", *capture,
			     run.out, expected);
		cr_log_info("%s: %s", strrchr(*capture, '/') + 1, expected);
	}
	globfree(&found);
}
