/* A chain of MME, SGW and PGW with a user plane. */
#include "csidctl/transcript.h"
#include "csidnode/nodes.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

static struct node mme, sgw, pgw, upf;

static void stop_chain(void)
{
	node_stop(&mme);
	node_stop(&sgw);
	node_stop(&pgw);
	node_stop(&upf);
}

TestSuite(running, .fini = fixture_end);

/* Each option is a single word, or NULL. */
static void start_chain(const char *sgw_option, const char *pgw_option)
{
	mme = node_at(CSIDREG_MME, 1);
	sgw = node_at(CSIDREG_SGW, 2);
	pgw = node_at(CSIDREG_PGW, 3);
	upf = node_at(CSIDREG_UPF, 6);
	start_daemon(ARGV("--capacity", "2000"));
	node_start(&upf, NULL);
	node_start(&pgw, ARGV("--upf", upf.address, pgw_option));
	node_start(&sgw, ARGV(sgw_option));
	node_start(&mme, ARGV("--sgw", sgw.address, "--pgw", pgw.address));
	node_job(&mme, "connect", 1, 200, NULL);
}

static bool all_have(uint64_t count)
{
	return has_settled(&mme, count) && has_settled(&sgw, count) && has_settled(&pgw, count) &&
	       has_settled(&upf, count);
}

static int count_second_workers(const struct csidreg_owner *owner, void *unused)
{
	(void)unused;
	return strstr(owner->name, "worker-2") ? (int)owner->connections : 0;
}

/* Kills worker 2, and returns how many connections it had. */
static uint64_t fail_worker(const struct node *node)
{
	const int count = csidreg_list_owners(node->reg, count_second_workers, NULL);

	cr_assert_gt(count, 0);
	kill_worker(node, 2);
	return (uint64_t)count;
}

Test(running, subscribers_disconnect_and_come_back_after_a_failure)
{
	start_chain(NULL, NULL);
	node_job(&mme, "disconnect", 1, 50, NULL);
	cr_assert(all_have(150));
	node_command(&mme, "disconnected 10 of 60", "disconnect 1-60");

	const struct csidreg_key old = node_worker(&pgw, 2).own;
	const uint64_t lost = fail_worker(&pgw);
	const struct csidreg_key new = node_worker(&pgw, 2).own;

	cr_assert_neq(old.csid, new.csid);
	assert_eventually(all_have(140 - lost));
	node_job(&mme, "connect", 1, 200, NULL);
	cr_assert(all_have(200));
	stop_chain();
}

Test(running, subscribers_disconnect_over_pmip)
{
	start_chain("--pmip", NULL);
	node_job(&mme, "disconnect", 1, 200, NULL);
	cr_assert(all_have(0));
	stop_chain();
}

Test(running, a_pgw_without_the_feature_hears_of_each_connection)
{
	start_chain(NULL, "--no-feature");

	uint64_t left = 200 - fail_worker(&mme);

	assert_eventually(all_have(left));
	left -= fail_worker(&pgw);
	assert_eventually(all_have(left));
	cr_assert_eq(count_in_file(pgw.log, "has deleted"), 0);
	stop_chain();
}

Test(running, a_handover_ends_the_old_access_and_outlives_its_failure)
{
	struct node epdg = node_at(CSIDREG_EPDG, 4);

	start_chain(NULL, NULL);
	node_start(&epdg, ARGV("--pgw", pgw.address, "--connections=200"));
	assert_eventually(has_settled(&epdg, 200) && has_settled(&sgw, 0) && has_settled(&mme, 0));
	node_job(&mme, "connect", 201, 300, NULL);

	const uint64_t left = 100 - fail_worker(&sgw);

	assert_eventually(has_settled(&sgw, left) && has_settled(&upf, 200 + left));
	cr_assert_eq(node_status(&pgw).connections, 200 + left);
	node_stop(&epdg);
	stop_chain();
}

static double seconds_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

Test(running, a_user_plane_that_starts_late_is_associated_before_any_session)
{
	struct node twan = node_at(CSIDREG_TWAN, 5);

	pgw = node_at(CSIDREG_PGW, 3);
	upf = node_at(CSIDREG_UPF, 6);
	start_daemon(ARGV("--capacity", "2000"));
	node_start(&pgw, ARGV("--upf", upf.address));
	node_start(&twan, ARGV("--pgw", pgw.address, "--connections=50"));
	node_start(&upf, NULL);
	assert_eventually(count_in_file(twan.log, "connected 50 of 50"));
	cr_assert(has_settled(&upf, 50));

	/* A second setup would end the sessions of the other workers too. */
	kill_worker(&pgw, 1);
	node_job(&twan, "connect", 51, 60, NULL);
	assert_eventually(has_settled(&upf, node_status(&pgw).connections));
	cr_assert_eq(count_in_file(pgw.log, "associated with"), 1);
	node_stop(&twan);
	node_stop(&pgw);
	node_stop(&upf);
}

Test(running, teardown_goes_no_faster_than_its_rate)
{
	start_chain(NULL, "--teardown-rate=25");

	const double begun = seconds_now();
	const uint64_t lost = fail_worker(&mme);

	assert_eventually(all_have(200 - lost));
	/* One of the 4 workers has a quarter at least, and does its first at once. */
	cr_assert_geq(seconds_now() - begun, ((double)lost / 4 - 2) / 25);
	stop_chain();
}

Test(running, what_a_dead_worker_owed_is_sent_by_another)
{
	start_chain("--workers=1", NULL);
	node_command(&pgw, "losing", "lose 1000000");

	const uint64_t lost = fail_worker(&mme);

	assert_eventually(count_in_file(pgw.log, "lost a datagram"));
	cr_assert_eq(node_status(&sgw).notices, 1);
	cr_assert_eq(node_status(&pgw).connections, 200);
	assert_eventually(node_status(&sgw).connections == 200 - lost &&
			  !node_status(&sgw).pending);
	kill_worker(&sgw, 1);
	node_command(&pgw, "losing", "lose 0");
	assert_eventually(all_have(0));
	/* The MME's failure and the SGW's own. */
	assert_eventually(count_in_file(pgw.log, "has deleted") == 2);
	stop_chain();
}

Test(running, the_nodes_go_on_when_the_registry_file_is_removed)
{
	struct node *const nodes[] = { &mme, &sgw, &pgw, &upf };

	start_chain(NULL, NULL);
	cr_assert_eq(unlink(registry_path()), 0);
	assert_eventually(access(registry_path(), F_OK) == 0);
	node_job(&mme, "connect", 201, 300, NULL);
	for (size_t i = 0; i < 4; i++) {
		csidreg_close(nodes[i]->reg);
		nodes[i]->reg = open_registry(nodes[i]->role, NULL);
	}

	const uint64_t lost = fail_worker(&sgw);

	assert_eventually(all_have(300 - lost));
	stop_chain();
}

Test(running, a_full_registry_rejects_subscribers_and_the_nodes_agree)
{
	struct node twan = node_at(CSIDREG_TWAN, 5);

	pgw = node_at(CSIDREG_PGW, 3);
	pgw.registry = new_registry("small");
	create_registry(10000);
	node_start(&pgw, NULL);
	node_start(&twan, ARGV("--pgw", pgw.address));
	node_command(&twan, " of 4500", "connect 1-4500");

	const uint64_t accepted = node_status(&pgw).connections;

	cr_assert(accepted >= 100 && accepted < 4500);
	cr_assert(has_settled(&twan, accepted));
	cr_assert_gt(count_in_file(pgw.errors, "full"), 0);
	node_stop(&twan);
	node_stop(&pgw);
}

Test(running, the_quickstarts_chain_verifies_its_outcome)
{
	const struct run run =
		run_program(ARGV(SOURCE_DIR "/tools/csidnode/demo", BIN_DIR "/.."), NULL);

	cr_assert_eq(run.status, 0, "%s%s", run.out, run.err);
	cr_assert_str_empty(run.err);
	cr_assert_not_null(strstr(run.out, "pgw-worker-2 had "), "%s", run.out);
}

Test(running, one_notification_tells_the_mme_of_a_pgws_restart)
{
	mme = node_at(CSIDREG_MME, 1);
	sgw = node_at(CSIDREG_SGW, 2);
	pgw = node_at(CSIDREG_PGW, 3);
	mme.capture = scratch_path("mme.pcap");
	start_daemon(ARGV("--capacity", "2000"));
	node_start(&pgw, ARGV("--no-feature"));
	node_start(&sgw, ARGV("--prn", "--echo-interval=1"));
	node_start(&mme, ARGV("--sgw", sgw.address, "--pgw", pgw.address, "--prn"));
	node_job(&mme, "connect", 1, 50, NULL);
	assert_eventually(count_captured(&mme, &mme, CSIDREG_GTPV2_ECHO_RESPONSE));
	node_stop(&pgw);

	pgw.registry = new_registry("new");
	node_start(&pgw, ARGV("--no-feature", "--restart-counter=1"));
	assert_eventually(has_settled(&mme, 0) && has_settled(&sgw, 0));
	cr_assert_gt(count_captured(&mme, &sgw, CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION), 0);
	cr_assert_eq(count_captured(&mme, &sgw, CSIDREG_GTPV2_DELETE_BEARER_REQUEST), 0);
	node_stop(&mme);
	node_stop(&sgw);
	node_stop(&pgw);
}
