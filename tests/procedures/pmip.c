/* What is particular to PMIPv6, whose FQ-CSIDs do not say whose they are. */
#include "procedures/scene.h"

#define UNTYPED_1 "any/192.0.2.1/1 any/192.0.2.2/1 "

static void act_as_pgw(void)
{
	act_as(PGW_1);
}

TestSuite(pmip, .init = act_as_pgw, .fini = scene_end);

Test(pmip, two_options_from_an_sgw_are_stored_untyped)
{
	receive(AT_SGW, PBU, SGW_1 MME_1);
	assert_list(reply, PGW_1);
	assert_stored(UNTYPED_1 PGW_1 AT_SGW);
	fail_own(PGW_1);
	assert_owed(request(AT_SGW, "pmip", "any/192.0.2.3/1"));
}

Test(pmip, an_update_with_any_fqcsid_replaces_all_untyped_ones)
{
	receive(AT_SGW, PBU, MME_1 SGW_1);
	receive(AT_SGW, PBU, MME_2 SGW_1);
	assert_stored("any/192.0.2.11/2 any/192.0.2.2/1 " PGW_1 AT_SGW);
	receive(AT_SGW, PBU, SGW_1);
	assert_stored(SGW_1 PGW_1 AT_SGW);
}

Test(pmip, untyped_fqcsids_outlast_the_user_planes_response)
{
	receive(AT_SGW, PBU, MME_1 SGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	assert_stored(UNTYPED_1 PGW_1 UPF_1 AT_SGW AT_UPF);
}

Test(pmip, a_refresh_without_options_changes_nothing)
{
	receive(AT_SGW, PBU, MME_1 SGW_1);
	receive(AT_SGW, PBU, "");
	assert_stored(UNTYPED_1 PGW_1 AT_SGW);
}

Test(pmip, a_revocation_matches_by_node_id_and_csid_alone)
{
	receive(AT_SGW, PBU, MME_1 SGW_1);
	turn_to(2, NULL);
	receive(AT_SGW_2, CREATE, MME_1 SGW_2);
	receive(AT_SGW, BRI, MME_1);
	assert_result(release_all(), 2);
}

Test(pmip, a_revocation_never_matches_the_receivers_own_sets)
{
	receive(AT_SGW, PBU, SGW_1);
	receive(AT_SGW, BRI, PGW_1);
	assert_live(1);
}

Test(pmip, a_revocation_without_an_fqcsid_or_the_g_bit_is_no_partial_failure)
{
	receive(AT_SGW, PBU, SGW_1);
	assert_result(deliver(AT_SGW, BRI, ""), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_PASS);
	assert_result(deliver(AT_SGW, PMIP(REVOCATION, .proxy = true), SGW_1), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_PASS);
	cr_assert_eq(scene.outcome.answer_size, 0);
	assert_live(1);
}

Test(pmip, a_late_deregistration_by_the_former_mag_keeps_the_connection)
{
	receive(AT_SGW, PBU, SGW_1);
	receive(AT_SGW_2, PBU, SGW_2);
	assert_result(deliver(AT_SGW, PMIP(BINDING_UPDATE, .lifetime = 0), ""), 0);
	assert_stored(SGW_2 PGW_1 AT_SGW_2);
}

Test(pmip, a_malformed_revocation_is_dropped)
{
	receive(AT_SGW, PBU, SGW_1);
	assert_result(deliver_bytes(AT_SGW, CSIDREG_PMIP,
				    from_hex("3b031000 0000 0181 0001 a000 0100"
					     "130d 000028af 0500 02 c0000202 0001 010100")),
		      0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_DROP);
	cr_assert_eq(scene.outcome.answer_size, 0);
	assert_live(1);
}
