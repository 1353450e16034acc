/* Real runs at a tiny size. csidbench checks the systems' answers; nothing here checks a time. */
#include "support/fixture.h"
#include "support/process.h"

#include <glob.h>
#include <jansson.h>
#include <signal.h>
#include <string.h>

TestSuite(run, .fini = fixture_end);

#define CSIDBENCH(...)                                                                \
	ARGV("csidbench", "--connections", "2000", "--memory-dir", scratch_path("."), \
	     "--disk-dir", scratch_path("."), __VA_ARGS__)

static json_t *measure(const char *const argv[])
{
	const struct run run = run_program(argv, NULL);

	cr_assert_eq(run.status, 0, "%s", run.err);

	json_t *figures = json_loads(run.out, 0, NULL);

	cr_assert(json_is_array(figures), "%s", run.out);
	return figures;
}

static const char *text(const json_t *figure, const char *key)
{
	return json_string_value(json_object_get(figure, key));
}

static double number(const json_t *figure, const char *key)
{
	return json_number_value(json_object_get(figure, key));
}

static const json_t *find_one(const json_t *figures, const char *system, const char *operation)
{
	const json_t *found = NULL;

	for (size_t i = 0; i < json_array_size(figures); i++) {
		const json_t *figure = json_array_get(figures, i);

		if (strcmp(text(figure, "system"), system) != 0 ||
		    strcmp(text(figure, "operation"), operation) != 0)
			continue;
		cr_assert_null(found, "%s of %s is there twice", operation, system);
		found = figure;
	}
	cr_assert_not_null(found, "%s of %s is missing", operation, system);
	return found;
}

static bool exists(const char *pattern)
{
	glob_t matches;
	const bool found = glob(scratch_path(pattern), 0, NULL, &matches) == 0;

	globfree(&matches);
	return found;
}

Test(run, gives_the_basic_operations_of_every_system_that_is_built)
{
	static const char *const basic[] = { "register",   "lookup",	    "lookup_batch",
					     "update",	   "unregister",    "list_large",
					     "list_small", "delete_release" };
	json_t *figures = measure(CSIDBENCH("--rounds", "2", "--json"));

	find_one(figures, "csidreg", "delete_call_half");
	find_one(figures, "machine", "cache_miss");
	for (size_t i = 0; i < json_array_size(figures); i++) {
		const json_t *figure = json_array_get(figures, i);

		cr_assert_gt(number(figure, "min"), 0);
		cr_assert_leq(number(figure, "min"), number(figure, "ns"));
		cr_assert_leq(number(figure, "ns"), number(figure, "max"));
		cr_assert_eq(number(figure, "rounds"), 2);
		if (strcmp(text(figure, "system"), "machine") == 0)
			continue;
		for (size_t j = 0; j < sizeof(basic) / sizeof(basic[0]); j++)
			find_one(figures, text(figure, "system"), basic[j]);
	}
	json_decref(figures);
}

Test(run, all_scenarios_give_what_the_targets_need_and_leave_nothing_behind)
{
	struct run run = run_program(CSIDBENCH("--scenarios", "all", "--rounds", "1"), NULL);
	static const char *const expected[] = {
		"\nregister_batch ",
		"\nlookup_p999 ",
		"\nlookup_sequential ",
		"\ndelete_release_huge_set ",
		"\nlist_small_small_sets ",
		"\nlookup_grown ",
		"\nsession_agent ",
		"\nthree messages over ",
		"\nlongest_call_tenfold: in cache misses ",
		"\nmix_8 ",
		"\nwake_last ",
		"\nrestore ",
		"\nbytes per connection ",
		"\ndelete call: ",
		"\nlookup: time over the faster table ",
		"two processes' gain, in one",
		"\nunregister: tenfold slowdown ",
		"\nupdate: churned over ",
		"in a release over quiet",
		"in a snapshot over quiet",
		"\nidle daemon",
		"\n3 hosts: a deletion over ",
	};

	cr_assert_eq(run.status, 0, "%s", run.err);
	for (size_t i = 0; i < sizeof(expected) / sizeof(expected[0]); i++)
		cr_assert(strstr(run.out, expected[i]), "no %s in %s", expected[i], run.out);
	cr_assert_not(exists("csidbench.*"));
}

Test(run, measures_only_what_is_selected)
{
	json_t *figures = measure(
		CSIDBENCH("--systems", "csidreg", "--operations", "lookup,update_batch", "--json"));

	cr_assert_eq(json_array_size(figures), 2);
	find_one(figures, "csidreg", "lookup");
	find_one(figures, "csidreg", "update_batch");
	json_decref(figures);
}

Test(run, an_interrupt_leaves_nothing_behind)
{
	const pid_t pid =
		spawn(CSIDBENCH("--scenarios", "daemon", "--rounds", "99"), NULL, NULL, NULL);

	assert_eventually(exists("csidbench.*/log-*"));
	cr_assert_eq(end_child(pid, SIGINT), 128 + SIGINT);
	cr_assert_not(exists("csidbench.*"));
}

Test(run, bad_options_are_named)
{
	static const char *const cases[][3] = {
		{ "--connections", "1e6", "from 100 to 100000000, not \"1e6\"" },
		{ "--rounds", "0", "from 1 to 99" },
		{ "--systems", "csidreg,sqlite", "\"sqlite\"; it takes all, csidreg, lmdb" },
		{ "--scenarios", "\033[2J", "\"?[2J\"" },
	};

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		const struct run run = run_program(CSIDBENCH(cases[i][0], cases[i][1]), NULL);

		cr_assert_eq(run.status, 2);
		cr_assert(strstr(run.err, cases[i][2]), "%s", run.err);
	}
}
