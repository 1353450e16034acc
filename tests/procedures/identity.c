/* Who a message is taken to be from. */
#include "procedures/scene.h"

#define NOWHERE .pgw = { 7, .has_ipv4 = true, .interface_type = 7 }

TestSuite(identity, .fini = scene_end);

Test(identity, i2_an_unspecified_address_leaves_a_peer_known_by_its_source)
{
	act_as(SGW_1);
	receive(AT_MME, CREATE, "");
	receive(AT_PGW, GTP(CREATE_SESSION_RESPONSE, .cause = 16, NOWHERE, RECOVERY(5)), "");
	turn_to(2, NULL);
	receive(AT_MME, CREATE, "");
	receive(AT_PGW_2, GTP(CREATE_SESSION_RESPONSE, .cause = 16, NOWHERE, RECOVERY(6)), "");
	assert_words(sets_of(1), AT_MME AT_PGW);
	assert_stored(AT_MME AT_PGW_2);
}

Test(identity, i2_an_unspecified_source_is_no_neighbour)
{
	act_as(PGW_1);
	receive("sgw@0.0.0.0", GTP(CREATE_SESSION_REQUEST, RECOVERY(1)), SGW_1);
	receive("sgw@0.0.0.0", GTP(ECHO_REQUEST, RECOVERY(2)), "");
	assert_stored(SGW_1 PGW_1);
}

Test(identity, i3_a_mapped_address_is_the_ipv4_address)
{
	act_as(PGW_1);
	receive("sgw@::ffff:198.51.100.2", GTP(CREATE_SESSION_REQUEST, RECOVERY(1)), "");
	turn_to(2, NULL);
	receive(AT_SGW_2,
		GTP(CREATE_SESSION_REQUEST,
		    .sender = { 7, .ipv6 = { [10] = 0xff, 0xff, 198, 51, 100, 2 }, .has_ipv6 = true,
				.interface_type = 6 }),
		"");
	assert_words(sets_of(1), AT_SGW);
	assert_stored(AT_SGW);
}

Test(identity, i4_an_f_teid_of_another_interface_names_nobody)
{
	act_as(PGW_1);
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, F_TEID(2, 6), RECOVERY(0)), "");
	receive(AT_SGW, GTP(MODIFY_BEARER_REQUEST, F_TEID(1, 10), RECOVERY(9)), "");
	assert_stored(AT_SGW);
	receive(AT_SGW, GTP(DELETE_SESSION_REQUEST, F_TEID(1, 10)), "");
	assert_stored("absent");
}

Test(identity, i5_a_counter_that_an_sgw_only_passes_on_is_not_its_own)
{
	act_as(PGW_1);
	receive(AT_SGW, GTP(ECHO_REQUEST, RECOVERY(0)), "");
	receive(AT_SGW, CREATE, MME_1);
	turn_to(2, NULL);
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, RECOVERY(9)), MME_1);
	assert_live(1);
}

Test(identity, i5_nor_is_that_of_a_response_without_a_cause)
{
	act_as(MME_1);
	receive(AT_SGW, GTP(CREATE_SESSION_RESPONSE, .cause = 16, RECOVERY(0)), "");
	turn_to(2, NULL);
	receive(AT_SGW, GTP(DELETE_SESSION_RESPONSE, RECOVERY(5)), "");
	assert_live(1);
}

Test(identity, i1_a_dual_stack_node_is_the_same_over_both_versions)
{
	act_as(PGW_1);
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, F_TEID(2, 6)), MME_1 SGW_1);
	receive("sgw@2001:db8::2",
		GTP(MODIFY_BEARER_REQUEST, .sender = { 7,
						       { 198, 51, 100, 2 },
						       { 0x20, 1, 0x0d, 0xb8, [15] = 2 },
						       true,
						       true,
						       6 }),
		"");
	cr_assert(!scene.outcome.relocated);
	assert_stored(AT_SGW MME_1 SGW_1 PGW_1);
}

Test(identity, i6_an_untyped_source_is_found_among_the_former_neighbours)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, SGW_1);
	receive(AT_EPDG, GTP(CREATE_SESSION_REQUEST, .marks = CSIDREG_MARK_HANDOVER), EPDG_1);
	assert_result(deliver("any@198.51.100.2", GTP(DELETE_SESSION_REQUEST, ), ""), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_REJECT);
	assert_stored(AT_EPDG EPDG_1 PGW_1);
}

Test(identity, i7_a_passed_on_counter_that_proves_true_deletes_nothing)
{
	act_as(PGW_1);
	receive(AT_SGW, GTP(ECHO_REQUEST, RECOVERY(0)), "");
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, RECOVERY(1)), MME_1);
	receive(AT_SGW, GTP(ECHO_REQUEST, RECOVERY(1)), "");
	assert_live(1);
	receive(AT_SGW, GTP(ECHO_REQUEST, RECOVERY(2)), "");
	assert_pending(1);
}
