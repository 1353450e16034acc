/* csidnode around a core that we did not write. open5gs has no partial failure handling. */
#include "csidnode/nodes.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>

#define SUBSCRIBERS 200

static struct node mme, sgw, pgw, upf;
static const struct node *theirs; /* the one that open5gs plays */
static bool gone[SUBSCRIBERS + 1];

static void name_nodes(void)
{
	start_daemon(ARGV("--capacity", "2000"));
	mme = node_at(CSIDREG_MME, 1);
	sgw = node_at(CSIDREG_SGW, 2);
	pgw = node_at(CSIDREG_PGW, 3);
	upf = node_at(CSIDREG_UPF, 6);
}

TestSuite(open5gs, .init = name_nodes, .fini = fixture_end);

static void need(const char *program)
{
	if (run_program(ARGV(program, "-v"), NULL).status == 127)
		skip_test("%s is not on the PATH", program);
}

/* The configuration names every address that it binds to or sends to. */
static void start_open5gs(struct node *node, const char *program, const char *sections)
{
	const char *path = scratch_path("open5gs.yaml");

	write_file(path, sections, strlen(sections));
	write_file(node->errors, "", 0);
	node->pid = spawn(ARGV(program, "-c", path), NULL, node->log, node->errors);
	theirs = node;
	assert_eventually(count_in_file(node->errors, "initialize...done"));
}

/* It logs their number at each change. */
static unsigned long their_sessions(void)
{
	static const char phrase[] = "essions is now ";
	char *log = read_file(theirs->errors, NULL);
	unsigned long count = 0;

	for (const char *at = log; (at = strstr(at, phrase)); at++)
		count = strtoul(at + strlen(phrase), NULL, 10);
	free(log);
	return count;
}

/* Echo and Heartbeat Responses are of the same type. */
static size_t answered_probes(const struct node *node)
{
	return count_captured(node, theirs, CSIDREG_GTPV2_ECHO_RESPONSE);
}

static void start_prober(struct node *node, const char *option, const char *value)
{
	node->capture = scratch_path(csidreg_node_type_name(node->role));
	node_start(node, ARGV("--echo-interval=1", option, value));
}

static void start_mme(void)
{
	mme.capture = scratch_path("mme");
	node_start(&mme, ARGV("--echo-interval=1", "--sgw", sgw.address, "--pgw", pgw.address));
	node_job(&mme, "connect", 1, SUBSCRIBERS, NULL);
}

static void assert_all_hold_the_rest(void)
{
	const struct node *ours = theirs == &sgw ? &upf : &sgw;
	struct csidreg_connection connection;
	uint64_t left = 0;

	for (uint32_t id = 1; id <= SUBSCRIBERS; id++)
		left += !gone[id];
	assert_eventually(has_settled(&mme, left) && has_settled(&pgw, left) &&
			  has_settled(ours, left) && their_sessions() == left);
	for (uint32_t id = 1; id <= SUBSCRIBERS; id++) {
		cr_assert_eq(csidreg_lookup(mme.reg, id, &connection) < 0, gone[id]);
		cr_assert_eq(csidreg_lookup(pgw.reg, id, &connection) < 0, gone[id]);
	}
}

static void fail_worker(const struct node *node)
{
	const struct worker victim = node_worker(node, 2);
	struct csidreg_connection connection;
	unsigned count = 0;

	for (uint32_t id = 1; id <= SUBSCRIBERS; id++) {
		if (csidreg_lookup(node->reg, id, &connection) == 0 &&
		    strcmp(connection.owner, victim.name) == 0) {
			gone[id] = true;
			count++;
		}
	}
	cr_assert_gt(count, 0);
	kill_worker(node, 2);
	assert_all_hold_the_rest();
	cr_log_info("%s took %u connections with it; open5gs has %lu", victim.name, count,
		    their_sessions());
}

static void stop_all(void)
{
	cr_assert_eq(count_in_file(theirs->errors, "No Context"), 0);
	node_stop(&mme);
	node_stop(&pgw);
	node_stop(theirs == &sgw ? &upf : &sgw);
	cr_assert_eq(end_child(theirs->pid, SIGTERM), 0);
}

/* open5gs tells only how many it has. They were the right ones if ending ours leaves none. */
static void fail_workers_and_end_the_rest(void)
{
	assert_all_hold_the_rest();
	fail_worker(&mme);
	fail_worker(&pgw);
	node_command(&mme, "disconnected ", "disconnect 1-%d", SUBSCRIBERS);
	memset(gone, true, sizeof gone);
	assert_all_hold_the_rest();
	stop_all();
}

static void attach_through_sgw_c(void)
{
	char sections[512];

	need("open5gs-sgwcd");
	start_prober(&upf, NULL, NULL);
	start_prober(&pgw, NULL, NULL);
	snprintf(sections, sizeof sections,
		 "sgwc:\n"
		 "  gtpc: { server: [ { address: %s } ] }\n"
		 "  pfcp: { server: [ { address: %s } ], client: { sgwu: [ { address: %s } ] } }\n",
		 sgw.address, sgw.address, upf.address);
	start_open5gs(&sgw, "open5gs-sgwcd", sections);
	assert_eventually(count_in_file(sgw.errors, "PFCP associated"));
	start_mme();
}

/* It answers the MME's Delete Session Request with no Cause, and with a Recovery IE by mistake. */
Test(open5gs, subscribers_that_leave_its_sgw_c_take_no_others_with_them)
{
	struct node new_sgw = node_at(CSIDREG_SGW, 7);

	attach_through_sgw_c();
	node_start(&new_sgw, NULL);
	node_job(&mme, "relocate", 1, 50, &new_sgw);
	assert_eventually(their_sessions() == SUBSCRIBERS - 50);
	node_job(&mme, "disconnect", 1, SUBSCRIBERS, NULL);
	cr_assert(has_settled(&pgw, 0));
	node_stop(&new_sgw);
	stop_all();
}

Test(open5gs, both_ends_hold_the_same_connections_through_its_sgw_c)
{
	attach_through_sgw_c();
	assert_eventually(answered_probes(&mme) >= 2 && answered_probes(&pgw) >= 2 &&
			  answered_probes(&upf) >= 2);
	fail_workers_and_end_the_rest();
}

Test(open5gs, both_ends_hold_the_same_connections_over_its_sgw_u)
{
	char sections[512];

	need("open5gs-sgwud");
	snprintf(sections, sizeof sections,
		 "sgwu:\n"
		 "  pfcp: { server: [ { address: %s } ] }\n"
		 "  gtpu: { server: [ { address: %s } ] }\n",
		 upf.address, upf.address);
	start_open5gs(&upf, "open5gs-sgwud", sections);
	start_prober(&pgw, NULL, NULL);
	start_prober(&sgw, "--upf", upf.address);
	start_mme();
	assert_eventually(answered_probes(&sgw) >= 2);
	fail_workers_and_end_the_rest();
}
