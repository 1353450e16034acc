/* The reports, from figures that are made up so that the ratios are known. */
#include "support/fixture.h"
#include "support/process.h"

#include <string.h>

TestSuite(report, .fini = fixture_end);

#define FIGURE(system, operation, ns, min, max)                                                   \
	"{\"system\":\"" system "\",\"operation\":\"" operation "\",\"ns\":" #ns ",\"min\":" #min \
	",\"max\":" #max ",\"rounds\":5,\"scenario\":\"basic\",\"connections\":1000000}"

/* clang-format off */
static const char figures[] = "["
	FIGURE("csidreg", "register", 200, 190, 230) ","
	FIGURE("lmdb", "register", 12000, 12000, 12000) ","
	FIGURE("lfht", "register", 400, 400, 400) ","
	FIGURE("rte_hash", "register", 100, 100, 100) ","
	FIGURE("csidreg", "lookup", 300, 300, 300) ","
	FIGURE("lmdb", "lookup", 900, 900, 900) "]";
/* clang-format on */

static struct run report(const char *json, const char *format)
{
	write_file(scratch_path("figures"), json, strlen(json));
	return run_program(ARGV("csidbench", "--load", scratch_path("figures"), format), NULL);
}

static void assert_has(const char *text, const char *part)
{
	cr_assert(strstr(text, part), "no \"%s\" in:\n%s", part, text);
}

Test(report, judges_each_ratio_that_was_measured)
{
	const char *out = report(figures, "--markdown").out;

	assert_has(out, "| register | 200 ±10% | 12,000 ±0% |");
	assert_has(out, "| register: times as fast as lmdb | 60.0 | ≥ 25 | ≥ 50 | aim |");
	assert_has(out, "| lookup: times as fast as lmdb | 3.00 | ≥ 2.5 | ≥ 5 | must |");
	assert_has(out, "| register: time over the faster table | 2.00 | ≤ 1.5 | ≤ 0.9 | NO |");
	cr_assert_null(strstr(out, "lookup: time over"));
}

Test(report, says_where_a_peer_wins)
{
	const char *out = report(figures, "--markdown").out;

	assert_has(out, "| register | rte_hash | 2.00× |\n\n");
}

Test(report, keeps_a_brief_to_the_basic_operations)
{
	const char *out = report(figures, "--brief").out;

	assert_has(out, "200 ±10%");
	assert_has(out, "2.00×");
	cr_assert_null(strstr(out, "times as fast"));
}

Test(report, draws_bars_on_a_logarithmic_scale)
{
	const char *out = report(figures, "--svg").out;

	/* 100 ns is two of the five decades that 290 pixels span. */
	assert_has(out, "width='116.0'");
	assert_has(out, ">12,000</text>");
}

Test(report, refuses_what_is_not_its_own_output)
{
	static const char *const cases[][2] = {
		{ "[{", "figures:1: " },
		{ "{}", "not the output of csidbench --json" },
		{ "[{\"system\":\"lmdb\"}]", "figure 1: " },
		{ "[" FIGURE("<b>", "lookup", 1, 1, 1) "]", "a name may have only" },
		{ "[" FIGURE("lmdb", "lookup", 1, 2, 3) "]", "out of range" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		const struct run run = report(cases[i][0], "--svg");

		cr_assert_eq(run.status, 1);
		assert_has(run.err, cases[i][1]);
	}
}
