/* Options that are refused, the header in other languages, and the node's restart counter. */
#include "stage.h"

#include <stdlib.h>

size_t gnu89_options_size(void);

TestSuite(options, .init = stage_begin, .fini = stage_end);

static void assert_refused(const struct csidreg_agent_options *options, const char *cause)
{
	struct csidreg_agent *agent;

	cr_assert_lt(csidreg_agent_open(&agent, options), 0, "%s", cause);
	cr_assert_null(agent);
	cr_assert_not_null(strstr(csidreg_error(), cause), "%s", csidreg_error());
}

#define ASSERT_REFUSED(field, value, cause)                                                    \
	do {                                                                                   \
		struct csidreg_agent_options options =                                         \
			complete((struct csidreg_agent_options){ .role = CSIDREG_PGW }, NULL); \
		options.field = value;                                                         \
		assert_refused(&options, cause);                                               \
	} while (0)

Test(options, that_cannot_work_are_refused_with_their_cause)
{
	const struct sockaddr_in anywhere = { .sin_family = AF_INET };

	assert_refused(NULL, "size");
	ASSERT_REFUSED(role, CSIDREG_ANY, "role");
	ASSERT_REFUSED(owner, "two words", "two words");
	ASSERT_REFUSED(send, NULL, "send");
	ASSERT_REFUSED(address, NULL, "address");
	ASSERT_REFUSED(address, (const struct sockaddr *)&anywhere, "unspecified");
	ASSERT_REFUSED(flags, 1U << 20, "unknown");
	ASSERT_REFUSED(flags, CSIDREG_AGENT_PRN, "only an SGW or an MME");
	ASSERT_REFUSED(echo_interval_ms, 60000, "restart counter");
	ASSERT_REFUSED(restart_file, scratch_path("no/such"), "no/such");
}

Test(options, are_the_same_in_gnu89_and_compile_as_cxx)
{
	const char *headers = SOURCE_DIR "/include";

	cr_assert_eq(gnu89_options_size(), sizeof(struct csidreg_agent_options));

	const struct run run =
		run_program(ARGV("/usr/bin/env", "c++", "-Wall", "-Wextra", "-Werror",
				 "-fsyntax-only", "-I", headers, "-xc++", "-"),
			    "#include <csidreg/agent.h>\n");

	if (run.status == 127)
		skip_test("there is no C++ compiler");
	cr_assert_eq(run.status, 0, "%s", run.err);
}

Test(options, may_give_a_node_id_apart_from_the_address)
{
	const struct csidreg_key node_id = fqcsid(CSIDREG_ANY, 200, 0);

	cr_assert_eq(state_of(START(CSIDREG_PGW, .node_id = &node_id)).own.node_id[3], 200);
}

Test(options, advance_the_restart_counter_only_when_the_whole_node_has_lost_its_sessions)
{
	const char *file = scratch_path("restart");
	struct worker *a = START(CSIDREG_PGW, .owner = "a", .restart_file = file);
	struct worker *b = START(CSIDREG_PGW, .owner = "b", .restart_file = file);
	const struct csidreg_agent_state first = state_of(a);

	stop_worker(a);
	a = START(CSIDREG_PGW, .owner = "a", .restart_file = file);
	cr_assert_eq(state_of(a).restart_counter, first.restart_counter);
	cr_assert_eq(state_of(b).recovery_time, first.recovery_time);
	stop_worker(a);
	stop_worker(b);
	a = START(CSIDREG_PGW, .restart_file = file, .flags = CSIDREG_AGENT_KEEPS_SESSIONS);
	cr_assert_eq(state_of(a).restart_counter, first.restart_counter);
	stop_worker(a);
	a = START(CSIDREG_PGW, .restart_file = file);
	cr_assert_eq(state_of(a).restart_counter, first.restart_counter + 1);
	cr_assert_gt((int32_t)(state_of(a).recovery_time - first.recovery_time), 0);
}

Test(options, leave_a_foreign_restart_file_alone)
{
	write_file(scratch_path("notes"), "12 monkeys\n", 11);
	ASSERT_REFUSED(restart_file, scratch_path("notes"), "no restart file");

	char *text = read_file(scratch_path("notes"), NULL);

	cr_assert_str_eq(text, "12 monkeys\n");
	free(text);
}
