/* A neighbour's full restart, and a path failure. */
#include "procedures/scene.h"

#include <errno.h>

TestSuite(restart, .fini = scene_end);

static void attach_at_sgw(uint8_t counter)
{
	act_as(SGW_1);
	receive(AT_MME, GTP(CREATE_SESSION_REQUEST, RECOVERY(counter)), "");
	receive(AT_PGW, CREATED, PGW_1);
}

Test(restart, r1_r8_a4_a_new_counter_deletes_the_neighbour_set_even_without_fqcsids)
{
	attach_at_sgw(5);
	turn_to(2, NULL);
	receive(AT_MME_2, GTP(CREATE_SESSION_REQUEST, RECOVERY(9)), "");
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(5)), "");
	assert_live(1);
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(6)), "");
	cr_assert(scene.outcome.restarted);
	assert_pending(1);
	assert_live(2);
	assert_owed("");
}

Test(restart, r2_the_first_counter_is_only_stored)
{
	attach_at_sgw(5);
	receive(AT_PGW, GTP(ECHO_RESPONSE, RECOVERY(77)), "");
	assert_live(1);
}

Test(restart, r2_a_counter_belongs_to_the_address_in_the_senders_f_teid)
{
	attach_at_sgw(5);
	turn_to(2, NULL);
	receive(AT_MME_2, GTP(CREATE_SESSION_REQUEST, F_TEID(1, 10), RECOVERY(6)), "");
	assert_pending(1);
	assert_stored(AT_MME);
}

Test(restart, r9_a_lower_counter_is_thrown_away_and_its_message_served)
{
	attach_at_sgw(5);
	turn_to(2, NULL);
	receive(AT_MME, GTP(CREATE_SESSION_REQUEST, RECOVERY(4)), MME_1);
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(4)), "");
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(5)), "");
	assert_live(1);
	assert_live(2);
}

Test(restart, r3_a_counter_that_wraps_is_a_restart)
{
	attach_at_sgw(255);
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(0)), "");
	assert_pending(1);
}

Test(restart, an_echo_from_a_node_of_unknown_type_is_placed_by_its_address)
{
	attach_at_sgw(5);
	receive("any@198.51.100.1", GTP(ECHO_REQUEST, RECOVERY(6)), "");
	assert_pending(1);
}

Test(restart, r4_pmip_carries_the_counter_in_its_heartbeat)
{
	act_as(PGW_1);
	receive(AT_TWAN, PBU, "");
	receive(AT_TWAN, PMIP(HEARTBEAT, .response = true, RECOVERY(1000)), "");
	receive(AT_TWAN, PMIP(HEARTBEAT, .response = true, RECOVERY(1256)), "");
	assert_pending(1);
}

Test(restart, r5_a_later_recovery_time_stamp_is_a_restart_also_across_2036)
{
	act_as(UPF_1);
	receive(AT_PGW, PFCP(ASSOCIATION_SETUP_REQUEST, RECOVERY(0xfffffff0)), "");
	receive(AT_PGW, ESTABLISH, "");
	receive(AT_PGW, PFCP(HEARTBEAT_REQUEST, RECOVERY(0xfffffff0)), "");
	assert_live(1);
	receive(AT_PGW, PFCP(HEARTBEAT_REQUEST, RECOVERY(16)), "");
	assert_pending(1);
}

Test(restart, r7_a_node_that_restores_connections_keeps_them_by_withholding_the_counter)
{
	attach_at_sgw(5);

	struct csidreg_message message =
		decode_bytes(CSIDREG_GTPV2, encode(GTP(MODIFY_BEARER_REQUEST, RECOVERY(6)), ""), 1);

	message.has_recovery = false;
	assert_result(deliver_values(AT_MME, &message), 0);
	assert_live(1);
}

Test(restart, r8_a_partial_failure_leaves_the_counter_alone)
{
	struct csidreg_neighbour mme;
	const struct csidreg_key key = key_of(AT_MME);

	attach_at_sgw(5);
	receive(AT_MME, DELETE_SETS, MME_1);
	assert_result(csidreg_neighbour_get(scene.reg, &key, &mme), 0);
	cr_assert_eq(mme.recovery, 5);
	assert_live(1);
}

Test(restart, a_path_failure_deletes_the_neighbour_set)
{
	const struct csidreg_key pgw = key_of(AT_PGW);

	attach_at_sgw(5);
	assert_result(csidreg_path_failure(scene.reg, &scene.own), -EINVAL);
	assert_live(1);
	assert_result(csidreg_path_failure(scene.reg, &pgw), 1);
	assert_pending(1);
}

static void echo_at(uint64_t seconds, uint8_t counter)
{
	scene.exchange.time_ns = seconds * UINT64_C(1000000000);
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(counter)), "");
}

Test(restart, r10_a_lower_counter_that_persists_takes_over_and_deletes_nothing)
{
	attach_at_sgw(7);
	echo_at(100, 1);
	echo_at(160, 1);
	assert_live(1);
	echo_at(170, 2);
	assert_pending(1);
}

Test(restart, r10_the_stored_counter_ends_the_doubt)
{
	attach_at_sgw(7);
	echo_at(100, 6);
	echo_at(130, 7);
	echo_at(160, 6);
	echo_at(170, 7);
	assert_live(1);
}

Test(restart, r11_a_path_failure_or_an_operator_forgets_the_counter)
{
	const struct csidreg_key mme = key_of(AT_MME), anyone = key_of("any@198.51.100.1");
	struct csidreg_neighbour known;

	attach_at_sgw(7);
	assert_result(csidreg_path_failure(scene.reg, &mme), 1);
	assert_result(csidreg_neighbour_get(scene.reg, &mme, &known), 0);
	cr_assert(!known.has_recovery);
	echo_at(100, 1);
	assert_result(csidreg_delete_sets(scene.reg, &anyone, 1), 0);
	assert_result(csidreg_neighbour_get(scene.reg, &mme, &known), 0);
	cr_assert(!known.has_recovery);
}

Test(restart, r12_a_counter_counts_in_a_message_that_is_not_ours)
{
	attach_at_sgw(7);
	assert_result(deliver("any@198.51.100.1", MESSAGE(CSIDREG_GTPV2, 177, RECOVERY(8)), ""), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_PASS);
	assert_pending(1);
}

Test(restart, r13_a_faulty_ie_does_not_silence_an_echo)
{
	attach_at_sgw(7);
	receive(AT_MME, GTP(ECHO_REQUEST, RECOVERY(8), EXTRA("9800090001")), "");
	assert_pending(1);
}

Test(restart, r14_a_lower_or_zero_stamp_is_ignored_and_its_request_answered)
{
	act_as(UPF_1);
	receive(AT_PGW, PFCP(HEARTBEAT_REQUEST, RECOVERY(3900000000)), "");
	receive(AT_PGW, ESTABLISH, "");
	receive(AT_PGW, PFCP(HEARTBEAT_REQUEST, RECOVERY(0)), "");
	receive(AT_PGW, PFCP(HEARTBEAT_REQUEST, RECOVERY(3800000000)), "");
	assert_result(deliver(AT_PGW, PFCP(HEARTBEAT_RESPONSE, RECOVERY(3800000000)), ""), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_DROP);
	assert_live(1);
}

Test(restart, r15_a_restarted_peer_may_use_its_sequence_numbers_again)
{
	attach_at_sgw(7);
	receive(AT_MME, GTP(DELETE_SET_REQUEST, .sequence = 3), MME_1);
	turn_to(2, NULL);
	receive(AT_MME, GTP(CREATE_SESSION_REQUEST, RECOVERY(8)), MME_1);
	receive(AT_MME, GTP(DELETE_SET_REQUEST, .sequence = 3), MME_1);
	assert_pending(2);
}

Test(restart, the_list_of_neighbours_says_who_has_been_heard)
{
	struct csidreg_neighbour all[2];

	attach_at_sgw(7);
	echo_at(100, 1);
	assert_result(csidreg_list_neighbours(scene.reg, all, 2), 2);
	for (size_t i = 0; i < 2; i++) {
		cr_assert(all[i].has_set);
		cr_assert_eq(all[i].heard != 0, all[i].key.node_type == CSIDREG_MME);
	}
}
