/* Echoes, heartbeats, and paths that fail. */
#include "stage.h"

#define INTERVAL 60000
#define GIVING_UP 12000 /* four attempts, three seconds apart */
#define SUPERVISING                                                               \
	.flags = CSIDREG_AGENT_HAS_RESTART_COUNTER | CSIDREG_AGENT_ANSWER_ECHOES, \
	.restart_counter = 5, .recovery_time = 3900000000, .echo_interval_ms = INTERVAL

TestSuite(paths, .init = stage_begin, .fini = stage_end);

static enum csidreg_disposition answer(struct worker *worker, struct datagram probe, uint8_t from,
				       uint32_t recovery)
{
	struct csidreg_message response = response_to(decode(&probe), 0);

	response.has_recovery = true;
	response.recovery = recovery;
	return arrive(worker, BARE(response), from, CSIDREG_NO_ID);
}

/* Leaves the clock just after the first probe. */
static struct worker *with_answering_sgw(struct worker *pgw)
{
	attach_at_pgw(pgw, 1, 7);
	pass_ms(1);
	cr_assert_eq(answer(pgw, only_sent(pgw, SGW), SGW, 1), CSIDREG_HANDLED);
	return pgw;
}

Test(paths, answer_echoes_and_heartbeats_with_the_nodes_own_values)
{
	struct worker *pgw = START(CSIDREG_PGW, SUPERVISING);
	const struct csidreg_message requests[] = {
		gtp(CSIDREG_GTPV2_ECHO_REQUEST),
		pfcp(CSIDREG_PFCP_HEARTBEAT_REQUEST),
		{ .protocol = CSIDREG_PMIP, .type = CSIDREG_PMIP_HEARTBEAT, .sequence = 70000 },
	};

	for (size_t i = 0; i < 3; i++) {
		cr_assert_eq(arrive(pgw, BARE(requests[i]), SGW, CSIDREG_NO_ID), CSIDREG_HANDLED);

		const struct datagram sent = only_sent(pgw, SGW);
		const struct csidreg_message response = decode(&sent);

		cr_assert(response.response && response.sequence == requests[i].sequence);
		cr_assert_eq(response.recovery, i == 1 ? 3900000000 : 5);
	}
}

Test(paths, are_probed_once_in_an_interval_and_show_a_restart)
{
	struct worker *pgw = with_answering_sgw(START(CSIDREG_PGW, SUPERVISING));

	for (int round = 0; round < 5; round++) {
		pass_ms(INTERVAL);
		answer(pgw, only_sent(pgw, SGW), SGW, round < 4 ? 1 : 2);
		cr_assert_eq(pgw->torn_down_count, 0);
	}
	pass_ms(3 * (uint64_t)INTERVAL);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].cause, CSIDREG_CAUSE_PEER_RESTART);
	cr_assert_eq(pgw->sent_count, 0, "a neighbour without connections is not probed");
}

Test(paths, to_a_user_plane_get_heartbeats)
{
	struct worker *smf = START(CSIDREG_PGW, SUPERVISING);

	add_user_plane(smf, 1, 4);
	pass_ms(1);

	const struct datagram probe = only_sent(smf, UPF);

	cr_assert_eq(decode(&probe).protocol, CSIDREG_PFCP);
	cr_assert_eq(ntohs(probe.to.sin_port), CSIDREG_PFCP_PORT);
	answer(smf, probe, UPF, 3800000000);
	pass_ms(INTERVAL + GIVING_UP + 100);
	cr_assert_eq(smf->torn_down_count, 1);
}

Test(paths, fail_after_the_last_attempt)
{
	struct worker *pgw = with_answering_sgw(START(CSIDREG_PGW, SUPERVISING));

	pass_ms(INTERVAL + GIVING_UP - 100);
	cr_assert_eq(pgw->sent_count, 4);
	cr_assert_eq(pgw->torn_down_count, 0);
	pass_ms(200);
	cr_assert_eq(pgw->torn_down_count, 1);
	cr_assert_eq(pgw->torn_down[0].cause, CSIDREG_CAUSE_PATH_FAILURE);
	cr_assert_eq(state_of(pgw).path_failures, 1);
}

Test(paths, that_lose_their_probes_stay_up_if_they_bring_a_connection)
{
	struct worker *pgw = with_answering_sgw(START(CSIDREG_PGW, SUPERVISING));

	pass_ms(INTERVAL + GIVING_UP / 2);
	attach_at_pgw(pgw, 2, 7);
	pass_ms(GIVING_UP);
	cr_assert_eq(pgw->torn_down_count, 0);
}

Test(paths, may_stay_down_for_the_maximum_duration)
{
	struct worker *pgw =
		with_answering_sgw(START(CSIDREG_PGW, SUPERVISING, .max_path_failure_ms = 100000));

	pass_ms(2 * (uint64_t)INTERVAL);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_PATH_DOWN], 1);
	answer(pgw, pgw->sent[pgw->sent_count - 1], SGW, 1);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_PATH_UP], 1);

	/* The time starts again, and a last probe follows it. */
	pass_ms(INTERVAL + GIVING_UP + 100000 + GIVING_UP - 100);
	cr_assert_eq(pgw->torn_down_count, 0);
	pass_ms(200);
	cr_assert_eq(pgw->torn_down_count, 1);
}

Test(paths, that_have_never_answered_do_not_fail)
{
	struct worker *pgw = START(CSIDREG_PGW, SUPERVISING);

	attach_at_pgw(pgw, 1, 7);
	pass_ms(5 * (uint64_t)INTERVAL);
	cr_assert_eq(pgw->torn_down_count, 0);
	cr_assert_eq(pgw->reports[CSIDREG_REPORT_PATH_DOWN], 1);
}

Test(paths, stay_up_if_the_responses_reach_another_worker)
{
	struct worker *prober = with_answering_sgw(START(CSIDREG_PGW, SUPERVISING));
	struct worker *other = START(CSIDREG_PGW, .owner = "other");

	for (int round = 0; round < 5; round++) {
		pass_ms(INTERVAL);
		answer(other, only_sent(prober, SGW), SGW, 1);
	}
	pass_ms(GIVING_UP + 100);
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_LIVE);
}

Test(paths, are_probed_no_more_often_by_several_workers)
{
	struct worker *workers[] = { with_answering_sgw(START(CSIDREG_PGW, SUPERVISING)),
				     START(CSIDREG_PGW, SUPERVISING, .owner = "b"),
				     START(CSIDREG_PGW, SUPERVISING, .owner = "c") };
	size_t probes = 0;

	for (int second = 0; second < 20 * INTERVAL / 1000; second++) {
		pass_ms(1000);
		for (size_t i = 0; i < 3; i++) {
			probes += workers[i]->sent_count;
			if (workers[i]->sent_count)
				answer(workers[i], only_sent(workers[i], SGW), SGW, 1);
		}
	}
	cr_assert(probes >= 15 && probes <= 24, "%zu probes in 20 intervals", probes);
}

Test(paths, can_be_failed_by_the_core)
{
	struct worker *sgw = START(CSIDREG_SGW);

	attach_at_sgw(sgw, 1, 7, 3);
	csidreg_agent_path_failed(sgw->agent, address_of(OTHER_MME));
	cr_assert_eq(connection_state(CSIDREG_SGW, 1), CSIDREG_LIVE);
	csidreg_agent_path_failed(sgw->agent, address_of(PGW));
	pass_ms(100);
	cr_assert_eq(sgw->torn_down_count, 1);
	cr_assert_eq(sgw->torn_down[0].unreached_types, CSIDREG_TYPE_BIT(CSIDREG_MME));
}
