/* Neighbours that restart, or fall silent. */
#include "csidctl/transcript.h"
#include "csidnode/nodes.h"

static struct node pgw, epdg;

static void name_nodes(void)
{
	small_registry();
	pgw = node_at(CSIDREG_PGW, 3);
	epdg = node_at(CSIDREG_EPDG, 4);
}

TestSuite(paths, .init = name_nodes, .fini = fixture_end);

Test(paths, a_restart_counter_ends_the_connections_of_a_node_without_the_feature)
{
	node_start(&pgw, NULL);
	node_start(&epdg, ARGV("--pgw", pgw.address, "--no-feature"));
	node_job(&epdg, "connect", 1, 50, NULL);
	node_stop(&epdg);

	/* With nothing left of its earlier life. */
	epdg.registry = new_registry("new");
	node_start(&epdg, ARGV("--pgw", pgw.address, "--no-feature", "--restart-counter=1"));
	cr_assert(has_settled(&pgw, 50));
	node_job(&epdg, "connect", 41, 60, NULL);
	assert_eventually(has_settled(&pgw, 20));
	cr_assert(has_settled(&epdg, 20));
	cr_assert_gt(count_in_file(pgw.log, "has restarted"), 0);
	node_stop(&epdg);
	node_stop(&pgw);
}

Test(paths, a_node_that_starts_on_its_old_registry_reports_its_old_sets)
{
	node_start(&pgw, NULL);
	node_start(&epdg, ARGV("--pgw", pgw.address));
	node_job(&epdg, "connect", 1, 50, NULL);
	node_stop(&epdg);
	node_start(&epdg, ARGV("--pgw", pgw.address, "--workers=2"));
	assert_eventually(has_settled(&pgw, 0) && has_settled(&epdg, 0));
	node_stop(&epdg);
	node_stop(&pgw);
}

Test(paths, workers_that_a_new_run_lacks_are_released_at_a_neighbour_without_the_feature)
{
	node_start(&pgw, ARGV("--no-feature"));
	node_start(&epdg, ARGV("--pgw", pgw.address));
	node_job(&epdg, "connect", 1, 50, NULL);
	node_stop(&epdg);
	node_start(&epdg, ARGV("--pgw", pgw.address, "--workers=1"));
	assert_eventually(has_settled(&pgw, 0) && has_settled(&epdg, 0));
	node_stop(&epdg);
	node_stop(&pgw);
}

Test(paths, a_node_id_names_the_sets_while_the_address_takes_the_messages)
{
	struct csidreg_key wanted;

	node_start(&pgw, ARGV("--node-id=2001:db8::3", "--workers=1"));
	node_start(&epdg, ARGV("--pgw", pgw.address));
	node_job(&epdg, "connect", 1, 20, NULL);

	const struct csidreg_key own = node_worker(&pgw, 1).own;

	assert_result(csidreg_node_id_parse("2001:db8::3", &wanted), 0);
	cr_assert_arr_eq(own.node_id, wanted.node_id, sizeof own.node_id);
	kill_worker(&pgw, 1);
	assert_eventually(has_settled(&epdg, 0));
	assert_eventually(count_in_file(epdg.log, "has deleted 1 set") == 1);
	node_stop(&epdg);
	node_stop(&pgw);
}

Test(paths, subscribers_are_dealt_out_among_several_pgws)
{
	struct node second = node_at(CSIDREG_PGW, 7);
	char list[40];

	second.registry = new_registry("second");
	snprintf(list, sizeof list, "%s,%s", pgw.address, second.address);
	node_start(&pgw, NULL);
	node_start(&second, NULL);
	node_start(&epdg, ARGV("--pgw", list));
	node_job(&epdg, "connect", 1, 21, NULL);
	cr_assert(has_settled(&pgw, 10) && has_settled(&second, 11));
	node_stop(&epdg);
	node_stop(&second);
	node_stop(&pgw);
}

Test(paths, unanswered_echoes_end_a_neighbours_connections)
{
	pgw.capture = scratch_path("pgw.pcap");
	node_start(&pgw, ARGV("--echo-interval=1", "--timeout-ms=500", "--retries=1"));
	node_start(&epdg, ARGV("--pgw", pgw.address, "--pmip"));
	node_job(&epdg, "connect", 1, 10, NULL);
	assert_eventually(count_captured(&pgw, &epdg, CSIDREG_PMIP_HEARTBEAT));
	node_command(&epdg, "losing", "lose 1000000");
	assert_eventually(has_settled(&pgw, 0));
	assert_eventually(count_in_file(pgw.log, "has failed") == 1);
	node_stop(&epdg);
	node_stop(&pgw);
}

Test(paths, a_request_is_repeated_as_often_as_told_and_then_given_up)
{
	node_start(&pgw, NULL);
	node_command(&pgw, "losing", "lose 1000000");
	node_start(&epdg, ARGV("--pgw", pgw.address, "--retries=3", "--timeout-ms=20"));
	node_command(&epdg, "connected 0 of 1", "connect 1");
	assert_eventually(count_in_file(pgw.log, "lost a datagram") >= 4);
	cr_assert(has_settled(&epdg, 0));
	cr_assert_eq(count_in_file(epdg.errors, "does not answer gtpv2 message 32"), 1);
	node_stop(&epdg);
	node_stop(&pgw);
	cr_assert_eq(count_in_file(pgw.log, "lost a datagram"), 4);
}
