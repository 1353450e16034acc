/* Candidates, former neighbours and ISR. */
#include "procedures/scene.h"

#define HANDOVER .marks = CSIDREG_MARK_HANDOVER
#define DELETED GTP(DELETE_SESSION_RESPONSE, .cause = 16)
#define PREPARE GTP(CREATE_SESSION_REQUEST, PGW_F_TEID(3, 9))
#define FROM_ONE_OF_TWO EXTRA("8700010000")

TestSuite(motion, .fini = scene_end);

static void attach_at_mme(void)
{
	act_as(MME_1);
	originate(AT_SGW);
	receive(AT_SGW, CREATED, SGW_1 PGW_1);
}

static void attach_at_sgw(void)
{
	act_as(SGW_1);
	receive(AT_MME, GTP(CREATE_SESSION_REQUEST, F_TEID(1, 10), PGW_F_TEID(3, 0)), MME_1);
	receive(AT_PGW, CREATED, PGW_1);
}

Test(motion, v1_a_refused_relocation_leaves_the_serving_sgw)
{
	attach_at_mme();
	originate(AT_SGW_2);
	receive(AT_SGW_2, GTP(CREATE_SESSION_RESPONSE, .cause = 73), "");
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(motion, v2_a_target_sgw_is_a_candidate_until_the_subscriber_arrives)
{
	attach_at_mme();
	send_to(AT_SGW_2, PREPARE);
	receive(AT_SGW_2, CREATED, SGW_2);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
	receive(AT_SGW_2, DELETE_SETS, SGW_2);
	assert_live(1);
	send_to(AT_SGW_2, MODIFY);
	send_to(AT_SGW, GTP(DELETE_SESSION_REQUEST, ));
	assert_stored(MME_1 SGW_2 PGW_1 AT_SGW_2);
}

Test(motion, v2_a_cancelled_candidate_changes_nothing_however_late_it_answers)
{
	attach_at_mme();
	send_to(AT_SGW_2, PREPARE);
	send_to(AT_SGW_2, GTP(DELETE_SESSION_REQUEST, ));
	receive(AT_SGW_2, CREATED, SGW_2);
	receive(AT_SGW_2, DELETED, "");
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(motion, v3_without_the_requests_a_cancelled_handover_is_undone)
{
	attach_at_mme();
	originate(AT_SGW_2);
	receive(AT_SGW_2, CREATED, SGW_2);
	receive(AT_SGW_2, DELETED, "");
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(motion, v3_a_completed_handover_is_not_undone_by_the_detach)
{
	attach_at_mme();
	originate(AT_SGW_2);
	receive(AT_SGW_2, CREATED, SGW_2);
	receive(AT_SGW_2, MODIFIED, "");
	receive(AT_SGW_2, DELETED, "");
	assert_stored("absent");
}

Test(motion, v4_a_pgw_leaves_wifi_only_at_the_modify_bearer_request)
{
	act_as(PGW_1);
	receive(AT_EPDG, CREATE, "");
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, HANDOVER), MME_1 SGW_1);
	assert_list(reply, PGW_1);
	receive(AT_SGW, GTP(DELETE_SESSION_REQUEST, ), "");
	assert_stored(AT_EPDG);
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, HANDOVER), MME_1 SGW_1);
	receive(AT_SGW, GTP(MODIFY_BEARER_REQUEST, HANDOVER), "");
	cr_assert(scene.outcome.relocated);
	assert_stored(AT_SGW MME_1 SGW_1 PGW_1);
}

Test(motion, v4_a_candidate_that_a_pgw_has_dismissed_need_not_answer)
{
	act_as(PGW_1);
	receive(AT_EPDG, CREATE, "");
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, HANDOVER), MME_1 SGW_1);
	send_to(AT_SGW, GTP(DELETE_BEARER_REQUEST, EXTRA("4900010005")));
	assert_stored(AT_EPDG);
	receive(AT_EPDG, GTP(DELETE_SESSION_REQUEST, ), "");
	send_to(AT_EPDG, GTP(DELETE_SESSION_RESPONSE, .cause = 16));
	assert_stored("absent");
}

Test(motion, v5_a_move_that_we_refuse_is_undone)
{
	attach_at_sgw();
	scene.lasting_flags = CSIDREG_EXCHANGE_BOTH_WAYS;
	receive(AT_MME_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 10)), MME_2);
	send_to(AT_MME_2, GTP(MODIFY_BEARER_RESPONSE, .cause = 94));
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
	receive(AT_MME_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 10)), MME_2);
	send_to(AT_MME_2, MODIFIED);
	send_to(AT_MME_2, GTP(MODIFY_BEARER_RESPONSE, .cause = 94));
	assert_stored(AT_MME_2 AT_PGW MME_2 SGW_1 PGW_1);
}

Test(motion, v6_late_messages_of_a_former_neighbour_change_nothing)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, MME_1 SGW_1);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), MME_2 SGW_2);
	receive(AT_SGW, MODIFY, MME_1 SGW_1);
	assert_stored(AT_SGW_2 MME_2 SGW_2 PGW_1);
	receive(AT_EPDG, GTP(CREATE_SESSION_REQUEST, HANDOVER), EPDG_1);
	receive(AT_SGW_2, MODIFY, "");
	receive(AT_SGW, GTP(MODIFY_BEARER_REQUEST, F_TEID(2, 6)), SGW_1);
	receive(AT_SGW, PMIP(BINDING_UPDATE, .lifetime = 9, EXTRA("17020005")), "");
	assert_stored(AT_EPDG EPDG_1 PGW_1);
}

Test(motion, v7_a_former_mme_may_delete_only_without_its_f_teid)
{
	attach_at_sgw();
	receive(AT_MME_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 10)), MME_2);
	assert_result(deliver(AT_MME, GTP(DELETE_SESSION_REQUEST, F_TEID(1, 10)), ""), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_REJECT);
	cr_assert_eq(scene.outcome.cause, 109);
	assert_live(1);
	receive(AT_MME, GTP(DELETE_SESSION_REQUEST, ), "");
	assert_stored("absent");
}

Test(motion, v8_a_colliding_request_keeps_nothing_of_the_stale_pgw)
{
	attach_at_sgw();
	receive(AT_MME_2, GTP(CREATE_SESSION_REQUEST, F_TEID(11, 10), PGW_F_TEID(3, 0)), MME_2);
	assert_stored(AT_MME_2 MME_2 SGW_1);
	receive(AT_PGW, CREATED, PGW_2);
	receive(AT_PGW, DELETED, "");
	assert_stored(AT_MME_2 AT_PGW MME_2 SGW_1 PGW_2);
}

Test(motion, v8_a_retransmitted_request_keeps_the_pgw)
{
	attach_at_sgw();
	receive(AT_MME, GTP(CREATE_SESSION_REQUEST, F_TEID(1, 10), PGW_F_TEID(3, 0)), MME_1);
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
}

static void activate_isr(void)
{
	attach_at_sgw();
	receive(AT_MME_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 17), .marks = CSIDREG_MARK_ISR),
		"");
	assert_stored(AT_MME_2 AT_PGW SGW_1 PGW_1);
}

Test(motion, s22_under_isr_the_node_that_spoke_last_serves)
{
	activate_isr();
	receive(AT_MME, GTP(MODIFY_BEARER_REQUEST, .marks = CSIDREG_MARK_ISR), "");
	cr_assert(scene.outcome.onward_due);
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
}

Test(motion, s23_under_isr_a_connection_ends_with_the_second_request)
{
	activate_isr();
	receive(AT_MME_2, GTP(DELETE_SESSION_REQUEST, FROM_ONE_OF_TWO), "");
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
	receive(AT_MME, GTP(DELETE_SESSION_REQUEST, F_TEID(1, 10), FROM_ONE_OF_TWO), "");
	assert_stored("absent");
}

Test(motion, s23_isr_deactivation_ends_both_parts)
{
	activate_isr();
	receive(AT_MME, GTP(DELETE_SESSION_REQUEST, .cause = 5, FROM_ONE_OF_TWO), "");
	assert_stored("absent");
}

Test(motion, s22_a_request_without_the_flag_ends_isr)
{
	activate_isr();
	receive(AT_MME_2, MODIFY, "");
	receive(AT_MME_2, GTP(DELETE_SESSION_REQUEST, FROM_ONE_OF_TWO), "");
	assert_stored("absent");
}

Test(motion, s22_seen_both_ways_isr_lasts_until_the_sgw_clears_the_other_node)
{
	activate_isr();
	send_to(AT_MME_2, MODIFIED);
	receive(AT_MME_2, MODIFY, "");
	receive(AT_MME, MODIFY, "");
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
	send_to(AT_MME_2, GTP(DELETE_BEARER_REQUEST, .cause = 5, EXTRA("4900010005")));
	receive(AT_MME_2, MODIFY, "");
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
}

Test(motion, v9_an_sgsn_at_the_mmes_address_is_another_node)
{
	attach_at_sgw();
	receive(AT_MME, GTP(MODIFY_BEARER_REQUEST, F_TEID(1, 17)), "");
	assert_stored(AT_MME AT_PGW SGW_1 PGW_1);
}

static int count_set(const struct csidreg_set *set, void *count)
{
	(void)set;
	++*(int *)count;
	return 0;
}

Test(motion, a_full_connection_gives_up_its_past_before_its_fqcsids)
{
	int listed = 0;

	act_as(PGW_1);
	scene.lasting_flags = CSIDREG_EXCHANGE_BOTH_WAYS;
	receive(AT_SGW, CREATE, MME_1 SGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), MME_2 SGW_2);
	cr_assert(!scene.outcome.fell_back);
	assert_stored(AT_SGW_2 AT_UPF MME_2 SGW_2 PGW_1 UPF_1);
	assert_result(csidreg_list_sets(scene.reg, NULL, 0, count_set, &listed), 0);
	cr_assert_eq(listed, 6);
}

Test(motion, v8_seen_both_ways_nothing_stays_of_the_old_pgw_and_user_plane)
{
	scene.lasting_flags = CSIDREG_EXCHANGE_BOTH_WAYS;
	attach_at_sgw();
	send_to(AT_UPF, ESTABLISH);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_MME, CREATE, MME_1);
	assert_stored(AT_MME MME_1 SGW_1);
}

Test(motion, s23_a_request_that_crosses_the_end_of_its_part_frees_nothing_more)
{
	activate_isr();
	send_to(AT_MME_2, MODIFIED);
	receive(AT_MME, MODIFY, "");
	send_to(AT_MME_2, GTP(DELETE_BEARER_REQUEST, .cause = 5, EXTRA("4900010005")));
	receive(AT_MME_2, GTP(DELETE_SESSION_REQUEST, FROM_ONE_OF_TWO), "");
	send_to(AT_MME_2, GTP(DELETE_SESSION_RESPONSE, .cause = 16));
	assert_stored(AT_MME AT_PGW MME_1 SGW_1 PGW_1);
}

Test(motion, v2_a_candidate_that_was_never_turned_to_does_not_inherit_the_connection)
{
	act_as(MME_1);
	send_to(AT_SGW, CREATE);
	receive(AT_SGW, CREATED, SGW_1 PGW_1);
	send_to(AT_SGW_2, CREATE);
	receive(AT_SGW_2, CREATED, SGW_2);
	send_to(AT_SGW, GTP(DELETE_SESSION_REQUEST, ));
	assert_stored("absent");
}
