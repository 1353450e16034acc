/* The MME. */
#include "procedures/scene.h"

#include <errno.h>

static void attach(uint64_t id)
{
	turn_to(id, NULL);
	originate(AT_SGW);
	receive(AT_SGW, CREATED, SGW_1 PGW_1);
}

static void act_as_mme(void)
{
	act_as(MME_1);
}

TestSuite(mme, .init = act_as_mme, .fini = scene_end);

Test(mme, m1_offers_one_fqcsid_in_create_session)
{
	originate(AT_SGW);
	assert_list(onward, MME_1);
	cr_assert(!scene.outcome.feature_on);
}

Test(mme, m2_stores_the_fqcsids_of_the_response)
{
	attach(1);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(mme, m2_a_response_alone_registers_the_connection)
{
	receive(AT_SGW, CREATED, SGW_1);
	assert_stored(MME_1 SGW_1 AT_SGW);
}

Test(mme, m3_s4_only_an_sgw_fqcsid_shows_support)
{
	attach(1);
	cr_assert(scene.outcome.feature_on);
	turn_to(2, NULL);
	originate(AT_SGW);
	receive(AT_SGW, CREATED, PGW_1);
	cr_assert(!scene.outcome.feature_on);
	assert_stored(AT_SGW);
}

Test(mme, a_rejected_establishment_leaves_nothing)
{
	originate(AT_SGW);
	receive(AT_SGW, GTP(CREATE_SESSION_RESPONSE, .cause = 73), "");
	assert_stored("absent");
}

Test(mme, m4_a5_a_failed_owner_comes_back_with_another_csid)
{
	struct csidreg_key fresh = scene.own;

	assert_result(csidreg_csid_allocate(scene.reg, "board", &scene.own), 0);
	assert_result(csidreg_fail_owner(scene.reg, "board", NULL), 0);
	assert_result(csidreg_csid_allocate(scene.reg, "board", &fresh), 0);
	cr_assert_neq(fresh.csid, scene.own.csid);
}

Test(mme, m5_a_failed_component_without_a_csid_signals_nothing)
{
	scene.exchange.own = NULL;
	scene.exchange.owner = "board";
	attach(1);
	assert_result(csidreg_fail_owner(scene.reg, "board", NULL), 1);
	assert_owed("");
}

Test(mme, m6_m7_a8_own_failure_goes_once_to_the_address_of_each_supporting_sgw)
{
	attach(1);
	turn_to(2, MME_2);
	attach(2);
	turn_to(3, NULL);
	originate(AT_SGW_2);
	receive(AT_SGW_2, CREATED, "");
	fail_own(MME_1 MME_2);
	assert_owed(request(AT_SGW, "gtpv2", MME_1 MME_2));
	receive(AT_SGW, GTP(DELETE_SET_RESPONSE, .cause = 72), "");
	assert_owed("");
}

Test(mme, m8_a6_a_failure_of_the_sgw_or_the_pgw_deletes_and_is_not_sent_on)
{
	attach(1);
	turn_to(2, NULL);
	receive(AT_SGW, CREATED, SGW_2 PGW_2);
	receive(AT_SGW, DELETE_SETS, PGW_1);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, 16);
	assert_pending(1);
	assert_live(2);
	receive(AT_SGW, DELETE_SETS, SGW_2);
	assert_pending(2);
	assert_owed("");
}

Test(mme, m9_a_new_sgw_is_judged_afresh)
{
	attach(1);
	originate(AT_SGW_2);
	assert_list(onward, MME_1);
	receive(AT_SGW_2, CREATED, SGW_2 PGW_1);
	assert_stored(MME_1 SGW_2 PGW_1 AT_SGW_2);
	originate(AT_SGW);
	receive(AT_SGW, CREATED, "");
	assert_stored(AT_SGW);
}

Test(mme, m9_ending_the_leg_at_the_old_sgw_keeps_the_connection)
{
	attach(1);
	originate(AT_SGW_2);
	receive(AT_SGW_2, CREATED, SGW_2 PGW_1);
	receive(AT_SGW, GTP(DELETE_SESSION_RESPONSE, .cause = 16), "");
	assert_stored(MME_1 SGW_2 PGW_1 AT_SGW_2);
}

Test(mme, m10_m14_a_new_mme_learns_all_from_the_modify_bearer_response)
{
	originate(AT_SGW);
	assert_list(onward, MME_1);
	receive(AT_SGW, MODIFIED, SGW_1 PGW_1);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
	turn_to(2, NULL);
	originate(AT_SGW);
	receive(AT_SGW, MODIFIED, "");
	assert_stored(AT_SGW);
}

Test(mme, m11_modify_access_bearers_cannot_carry_the_fqcsid)
{
	uint8_t bytes[64];
	const int size =
		csidreg_message_encode(&GTP(MODIFY_ACCESS_BEARERS_REQUEST, ), bytes, sizeof bytes);

	originate(AT_SGW);
	assert_result(csidreg_message_append(CSIDREG_GTPV2, bytes, size, sizeof bytes,
					     scene.outcome.onward.items, 1),
		      -EINVAL);
}

Test(mme, m12_a7_a_received_fqcsid_replaces_the_stored_one)
{
	attach(1);
	receive(AT_SGW, GTP(CREATE_BEARER_REQUEST, ), PGW_2);
	assert_stored(MME_1 SGW_1 PGW_2 AT_SGW);
	receive(AT_SGW, MODIFIED, SGW_2);
	assert_stored(MME_1 SGW_2 PGW_2 AT_SGW);
}

Test(mme, m13_removal_takes_the_fqcsids_along)
{
	attach(1);
	receive(AT_SGW, GTP(DELETE_SESSION_RESPONSE, .cause = 16), "");
	assert_stored("absent");
}
