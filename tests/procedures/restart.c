/* A neighbour's full restart, and a path failure. */
#include "procedures/scene.h"

#include <errno.h>

#define RECOVERY(value) .has_recovery = true, .recovery = (value)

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
