/* PGW Restart Notification. The bytes expected are written from TS 29.274 7.9.5, 8.9 and 8.83. */
#include "stage.h"

#define PRN .flags = CSIDREG_AGENT_PRN

static const uint8_t node_features[] = { 152, 0, 1, 0, 0x01 };
static const uint8_t pgw_address[] = { 74, 0, 4, 0, 192, 0, 2, PGW };
static const uint8_t sgw_address[] = { 74, 0, 4, 1, 192, 0, 2, SGW };
static const uint8_t not_responding[] = { 2, 0, 2, 0, 12, 0 };

#define HAS(datagram, ie) (memmem((datagram).bytes, (datagram).size, ie, sizeof(ie)) != NULL)

TestSuite(restart_notification, .init = stage_begin, .fini = stage_end);

static void echo_from(struct worker *worker, uint8_t host, uint32_t recovery, bool has_prn)
{
	struct csidreg_message echo = gtp(CSIDREG_GTPV2_ECHO_REQUEST);

	echo.has_recovery = true;
	echo.recovery = recovery;
	echo.extra = (struct csidreg_bytes){ node_features, has_prn ? sizeof node_features : 0 };
	arrive(worker, BARE(echo), host, CSIDREG_NO_ID);
}

/* Its MME has no FQ-CSID: the two features are apart. */
static struct worker *with_connection(struct worker *sgw, bool mme_has_prn)
{
	echo_from(sgw, MME, 1, mme_has_prn);
	attach_at_sgw(sgw, 1, 0, 3);
	echo_from(sgw, PGW, 1, false);
	return sgw;
}

Test(restart_notification, is_announced_in_the_cores_echoes_and_the_agents)
{
	static const uint8_t others[] = { 152, 0, 1, 0, 0x02 }, both[] = { 152, 0, 1, 0, 0x03 };
	struct worker *mme =
		START(CSIDREG_MME, .flags = CSIDREG_AGENT_PRN | CSIDREG_AGENT_ANSWER_ECHOES |
					    CSIDREG_AGENT_HAS_RESTART_COUNTER);
	struct csidreg_message echo = gtp(CSIDREG_GTPV2_ECHO_REQUEST);
	struct datagram sent = leave(mme, BARE(echo), SGW, CSIDREG_NO_ID);

	cr_assert(HAS(sent, node_features));
	cr_assert_eq(decode(&sent).whole.size, sent.size);
	echo.extra = (struct csidreg_bytes){ others, sizeof others };
	sent = leave(mme, BARE(echo), SGW, CSIDREG_NO_ID);
	cr_assert(HAS(sent, both) && sent.size == BARE(echo).size);
	echo_from(mme, SGW, 1, false);
	sent = only_sent(mme, SGW);
	cr_assert(HAS(sent, node_features));
}

Test(restart_notification, follows_a_pgws_restart_and_ends_the_right_connections_at_the_mme)
{
	struct worker *sgw = with_connection(START(CSIDREG_SGW, PRN), true);
	struct worker *mme = START(CSIDREG_MME, PRN);

	attach_at_mme(mme, 1, SGW);
	attach_at_mme(mme, 2, OTHER_SGW);
	echo_from(sgw, PGW, 2, false);
	pass_ms(100);

	const struct datagram sent = only_sent(sgw, MME);

	cr_assert_arr_eq(sent.bytes, ((uint8_t[]){ 0x48, 179, 0, 24, 0, 0, 0, 0 }), 8);
	cr_assert(HAS(sent, pgw_address) && HAS(sent, sgw_address));
	cr_assert_eq(sgw->torn_down_count, 1);
	cr_assert_eq(sgw->torn_down[0].unreached_count, 0);

	cr_assert_eq(arrive(mme, sent, SGW, CSIDREG_NO_ID), CSIDREG_HANDLED);
	cr_assert_eq(arrive(sgw, only_sent(mme, SGW), MME, CSIDREG_NO_ID), CSIDREG_HANDLED);
	pass_ms(60000);
	cr_assert_eq(sgw->reports[CSIDREG_REPORT_NOTICE_ACCEPTED], 1);
	cr_assert_eq(sgw->sent_count, 0);
	cr_assert_eq(mme->torn_down_count, 1);
	cr_assert_eq(mme->torn_down[0].id, 1);
	cr_assert_eq(mme->torn_down[0].unreached_count, 0);
}

Test(restart_notification, reaches_a_connection_that_an_mme_has_taken_over)
{
	struct worker *sgw = with_connection(START(CSIDREG_SGW, PRN), true);
	struct worker *mme = START(CSIDREG_MME, PRN);
	const struct sockaddr_in pgw = *(const struct sockaddr_in *)address_of(PGW);
	const struct csidreg_detail detail = { .size = sizeof detail,
					       .pgw = (const struct sockaddr *)&pgw };
	struct csidreg_message request = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	request.sender = endpoint(MME, 10, 1);

	struct datagram sent = BARE(request);

	csidreg_agent_outgoing_with(mme->agent, sent.bytes, sent.size, sizeof sent.bytes,
				    address_of(SGW), 1, &detail);
	arrive(mme, BARE(response_to(request, CSIDREG_GTPV2_ACCEPTED)), SGW, 1);
	echo_from(sgw, PGW, 2, false);
	pass_ms(100);
	arrive(mme, only_sent(sgw, MME), SGW, CSIDREG_NO_ID);
	pass_ms(100);
	cr_assert_eq(mme->torn_down_count, 1);
}

Test(restart_notification, from_another_host_ends_the_same_connections)
{
	struct worker *mme = START(CSIDREG_MME, PRN);
	struct csidreg *sync = open_registry(CSIDREG_MME, NULL);
	const struct csidreg_key pgw = neighbour(CSIDREG_PGW, PGW),
				 sgw = neighbour(CSIDREG_SGW, SGW);
	const struct csidreg_delete_request request = { .size = sizeof request,
							.keys = &pgw,
							.count = 1,
							.sender = &sgw,
							.cause = CSIDREG_CAUSE_PEER_RESTART };

	attach_at_mme(mme, 1, SGW);
	attach_at_mme(mme, 2, OTHER_SGW);
	assert_result(csidreg_delete_relayed(sync, &request), 0);
	pass_ms(1000);
	cr_assert_eq(mme->torn_down_count, 1);
	cr_assert_eq(mme->torn_down[0].id, 1);
	csidreg_close(sync);
}

Test(restart_notification, has_a_cause_after_a_path_failure_and_outlives_its_sender)
{
	struct worker *sgw = with_connection(START(CSIDREG_SGW, PRN), true);

	csidreg_agent_path_failed(sgw->agent, address_of(PGW));
	pass_ms(100);
	only_sent(sgw, MME);
	stop_worker(sgw);
	sgw = START(CSIDREG_SGW, PRN, .owner = "other");
	pass_ms(100);

	const struct datagram sent = only_sent(sgw, MME);

	cr_assert(HAS(sent, not_responding) && HAS(sent, pgw_address));
}

Test(restart_notification, needs_the_feature_on_both_sides)
{
	for (uint32_t at_sgw = 0; at_sgw <= 1; at_sgw++) {
		struct worker *sgw = with_connection(
			START(CSIDREG_SGW, .flags = at_sgw ? CSIDREG_AGENT_PRN : 0), !at_sgw);

		csidreg_agent_path_failed(sgw->agent, address_of(PGW));
		pass_ms(100);
		cr_assert_eq(sgw->sent_count, 0);
		cr_assert_eq(sgw->torn_down[0].unreached_types, CSIDREG_TYPE_BIT(CSIDREG_MME));
		stop_worker(sgw);
	}
	cr_assert_eq(arrive(START(CSIDREG_MME), BARE(gtp(CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION)),
			    SGW, CSIDREG_NO_ID),
		     CSIDREG_YOURS);
}
