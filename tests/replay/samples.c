/* Captures that others made, with tshark as the judge. */
#include "support/fixture.h"
#include "support/process.h"

#include <glob.h>
#include <stdio.h>
#include <string.h>

TestSuite(samples, .fini = fixture_end);

/* tshark prints a line for each frame, with an item for each time that the field occurs. */
static unsigned count_field(const char *capture, const char *gtpv2, const char *pfcp)
{
	const struct run run = run_program(
		ARGV("tshark", "-n", "-r", capture, "-Y!icmp", "-Tfields", "-e", gtpv2, "-e", pfcp),
		NULL);
	unsigned count = 0;

	if (run.status == 127)
		cr_skip_test("tshark is not installed");
	cr_assert_eq(run.status, 0, "%s", run.err);
	for (const char *at = run.out; *(at += strspn(at, ",\t\n")); at += strcspn(at, ",\t\n"))
		count++;
	return count;
}

Test(samples, each_capture_replays_with_the_messages_and_fqcsids_that_tshark_finds)
{
	char pattern[512], expected[128];
	glob_t found;

	snprintf(pattern, sizeof pattern, "%s/*", sample_path("captures"));
	cr_assert_eq(glob(pattern, 0, NULL, &found), 0);
	for (char **capture = found.gl_pathv; *capture; capture++) {
		const unsigned messages =
			count_field(*capture, "gtpv2.message_type", "pfcp.msg_type");
		const unsigned fqcsids = count_field(*capture, "gtpv2.fq_csid_nr", "pfcp.num_csid");
		const struct run run =
			run_program(ARGV("csidctl", "replay", "--json", *capture), NULL);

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
