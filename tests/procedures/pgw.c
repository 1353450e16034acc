/* TS 23.007's clause on the PGW, sentence by sentence. The labels are those of docs/procedures.md.
 */
#include "procedures/scene.h"

#include <errno.h>

static void act_as_pgw(void)
{
	act_as(PGW_1);
}

TestSuite(pgw, .init = act_as_pgw, .fini = scene_end);

static void attach(uint64_t id)
{
	turn_to(id, NULL);
	receive(AT_SGW, CREATE, MME_1 SGW_1);
}

/* Address and FQ-CSID. The first three speak GTPv2, and the others PMIPv6. */
static const char *const every_access[][2] = {
	{ AT_SGW, SGW_1 },
	{ AT_EPDG, EPDG_1 },
	{ AT_TWAN, TWAN_1 },
	{ "sgw@203.0.113.2", SGW_2 },
	{ "epdg@203.0.113.4", EPDG_2 },
	{ "twan@203.0.113.5", TWAN_2 },
};

/* With the ids 1 to 6. */
static void attach_through_every_access(void)
{
	for (size_t i = 0; i < 6; i++) {
		turn_to(i + 1, NULL);
		receive(every_access[i][0], i < 3 ? CREATE : PBU, every_access[i][1]);
		assert_list(reply, PGW_1);
		cr_assert(scene.outcome.feature_on);
	}
}

Test(pgw, p1_provides_one_fqcsid_of_one_csid_to_the_sgw_the_epdg_or_the_twan)
{
	attach_through_every_access();
	cr_assert_eq(scene.outcome.reply.count, 1);
	cr_assert_eq(scene.outcome.reply.items[0].count, 1);
}

Test(pgw, p1_stores_the_fqcsids_of_the_sgw_and_the_mme)
{
	attach(1);
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_REGISTERED);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(pgw, p1_stores_the_fqcsid_of_the_epdg_or_the_twan)
{
	attach_through_every_access();
	assert_words(sets_of(2), EPDG_1 PGW_1 AT_EPDG);
	assert_words(sets_of(3), TWAN_1 PGW_1 AT_TWAN);
	assert_words(sets_of(5), EPDG_2 PGW_1 "epdg@203.0.113.4");
	assert_words(sets_of(6), TWAN_2 PGW_1 "twan@203.0.113.5");
}

Test(pgw, p2_the_feature_is_off_without_the_fqcsid_of_the_adjacent_node)
{
	static const char *const accesses[] = { AT_SGW, AT_EPDG, AT_TWAN };

	for (size_t i = 0; i < 6; i++) {
		turn_to(i, NULL);
		receive(accesses[i % 3], i < 3 ? CREATE : PBU, i < 3 ? MME_1 : "");
		cr_assert(!scene.outcome.feature_on);
		assert_list(reply, "");
		assert_stored(accesses[i % 3]);
	}
}

Test(pgw, p2_the_fqcsid_of_another_access_shows_no_support)
{
	receive(AT_EPDG, CREATE, SGW_1 TWAN_1);
	assert_stored(AT_EPDG);
}

Test(pgw, p3_a_failed_csid_is_not_reused_at_once)
{
	struct csidreg_key fresh = scene.own;

	assert_result(csidreg_csid_allocate(scene.reg, NULL, &scene.own), 0);
	attach(1);
	assert_result(csidreg_fail_csids(scene.reg, &scene.own, 1, NULL), 1);
	for (int i = 0; i < 100; i++) {
		assert_result(csidreg_csid_allocate(scene.reg, NULL, &fresh), 0);
		cr_assert_neq(fresh.csid, scene.own.csid);
	}
}

Test(pgw, p3_a_failed_component_without_a_csid_signals_nothing)
{
	scene.exchange.own = NULL;
	scene.exchange.owner = "board";
	attach(1);
	assert_result(csidreg_fail_owner(scene.reg, "board", NULL), 1);
	assert_owed("");
}

Test(pgw, p3_own_failure_cleans_up_the_connections_of_the_csids)
{
	attach(1);
	turn_to(2, PGW_2);
	attach(2);
	fail_own(PGW_1);
	assert_result(release_all(), 1);
	assert_text(sets_of(1), "absent");
	assert_live(2);
}

Test(pgw, p3_own_failure_goes_to_each_supporting_neighbour_in_its_protocol)
{
	attach_through_every_access();
	turn_to(7, NULL);
	receive(AT_SGW_2, CREATE, "");
	fail_own(PGW_1);
	assert_owed(request(AT_SGW, "gtpv2", PGW_1), request(AT_EPDG, "gtpv2", PGW_1),
		    request(AT_TWAN, "gtpv2", PGW_1),
		    request("sgw@203.0.113.2", "pmip", "any/192.0.2.3/1"),
		    request("epdg@203.0.113.4", "pmip", "any/192.0.2.3/1"),
		    request("twan@203.0.113.5", "pmip", "any/192.0.2.3/1"));
}

Test(pgw, p3_the_request_holds_all_fqcsids_of_the_failed_component)
{
	char first[CSIDREG_KEY_TEXT_SIZE], second[CSIDREG_KEY_TEXT_SIZE];

	scene.exchange.owner = "board";
	assert_result(csidreg_csid_allocate(scene.reg, "board", &scene.own), 0);
	csidreg_key_format(&scene.own, first, sizeof first);
	attach(1);
	turn_to(2, PGW_2);
	assert_result(csidreg_csid_allocate(scene.reg, "board", &scene.own), 0);
	csidreg_key_format(&scene.own, second, sizeof second);
	attach(2);
	assert_result(csidreg_fail_owner(scene.reg, "board", NULL), 2);
	assert_owed(
		request(AT_SGW, "gtpv2", joined_words((const char *[]){ first, second, NULL })));
}

Test(pgw, p3_a_successful_response_means_that_the_peer_has_begun_to_delete)
{
	receive(AT_SGW, GTP(DELETE_SET_RESPONSE, .cause = 16), "");
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_CONFIRMED);
	cr_assert_eq(scene.outcome.answer_size, 0);
}

Test(pgw, p3_an_acknowledgement_with_the_g_bit_means_that_the_peer_has_begun_to_delete)
{
	receive(AT_TWAN, PMIP(REVOCATION, .response = true, .global = true), "");
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_CONFIRMED);
	cr_assert_eq(scene.outcome.answer_size, 0);
}

Test(pgw, p3_nothing_more_is_owed_whatever_the_cause_in_the_response)
{
	attach(1);
	fail_own(PGW_1);
	assert_owed(request(AT_SGW, "gtpv2", PGW_1));
	receive(AT_SGW, GTP(DELETE_SET_RESPONSE, .cause = 94), "");
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_NONE);
	assert_owed("");
}

Test(pgw, p4_a_set_deletion_retrieves_the_connections_of_each_of_its_fqcsids)
{
	attach(1);
	turn_to(2, NULL);
	receive(AT_SGW, CREATE, MME_2 SGW_1);
	turn_to(3, NULL);
	receive(AT_SGW, CREATE, "mme/192.0.2.1/2 " SGW_1);
	receive(AT_SGW, DELETE_SETS, MME_1 MME_2);
	cr_assert_eq(scene.outcome.sets_deleted, 2);
	assert_pending(1);
	assert_pending(2);
	assert_live(3);
}

Test(pgw, p4_the_retrieved_connections_are_deleted_for_every_access)
{
	attach_through_every_access();
	for (size_t i = 0; i < 6; i++) {
		receive(every_access[i][0], i < 3 ? DELETE_SETS : BRI, every_access[i][1]);
		assert_result(release_all(), 1);
		assert_text(sets_of(i + 1), "absent");
	}
	assert_owed("");
}

Test(pgw, p4_answers_with_a_delete_pdn_connection_set_response)
{
	attach(1);
	receive(AT_SGW, GTP(DELETE_SET_REQUEST, .sequence = 9), SGW_1);
	assert_answer("4866000e 00000000 00000900 02000200 1000");
}

Test(pgw, p4_answers_over_pmip_with_an_acknowledgement_that_has_the_g_bit)
{
	receive(AT_SGW, PBU, SGW_1);
	receive(AT_SGW, BRI, SGW_1);
	assert_answer("3b011000 0000 02 00 0001 a000 01020000");
}

Test(pgw, p5_sgw_relocation_clears_the_fqcsids_of_the_mme_and_the_sgw)
{
	attach(1);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), SGW_2);
	cr_assert(scene.outcome.relocated);
	assert_stored(SGW_2 PGW_1 AT_SGW_2);
	receive(AT_SGW, DELETE_SETS, MME_1 SGW_1);
	assert_live(1);
}

Test(pgw, p5_the_caller_can_tell_of_a_relocation)
{
	attach(1);
	scene.exchange.flags = CSIDREG_EXCHANGE_RELOCATION;
	receive(AT_SGW_2, MODIFY, MME_2 SGW_2);
	assert_stored(MME_2 SGW_2 PGW_1 AT_SGW_2);
}

Test(pgw, p5_the_same_f_teid_address_from_another_source_is_no_relocation)
{
	attach(1);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(2, 6)), "");
	cr_assert(!scene.outcome.relocated);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(pgw, p6_an_sgw_fqcsid_in_a_modification_is_answered_with_the_pgws)
{
	attach(1);
	receive(AT_SGW, MODIFY, SGW_1);
	assert_list(reply, PGW_1);
	receive(AT_SGW, PBU, SGW_1);
	assert_list(reply, PGW_1);
	scene.exchange.peer_teid = 0xabcd;
	receive(AT_SGW, GTP(UPDATE_SET_REQUEST, .sequence = 5), SGW_1);
	assert_answer("48c90019 0000abcd 00000500 02000200 1000 84000700 01 c0000203 0001");
}

Test(pgw, p6_a_new_sgw_without_an_fqcsid_turns_the_feature_off)
{
	attach(1);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), "");
	cr_assert(!scene.outcome.feature_on);
	assert_stored(AT_SGW_2);
	turn_to(2, NULL);
	receive(AT_SGW, PBU, SGW_1);
	receive(AT_SGW_2, PBU, "");
	assert_stored(AT_SGW_2);
}

Test(pgw, p6_a_new_sgw_without_an_fqcsid_is_not_given_the_pgws)
{
	attach(1);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), MME_1);
	assert_list(reply, "");
	turn_to(2, NULL);
	receive(AT_SGW, PBU, SGW_1);
	receive(AT_SGW_2, PBU, "");
	assert_list(reply, "");
}

Test(pgw, p6_a_new_sgw_with_an_fqcsid_turns_the_feature_on)
{
	receive(AT_SGW, CREATE, "");
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), MME_1 SGW_2);
	assert_list(reply, PGW_1);
	assert_stored(MME_1 SGW_2 PGW_1 AT_SGW_2);
}

Test(pgw, p7_a_received_sgw_or_mme_fqcsid_overwrites_the_stored_one)
{
	attach(1);
	receive(AT_SGW, MODIFY, MME_2 SGW_2);
	assert_stored(MME_2 SGW_2 PGW_1 AT_SGW);
	receive(AT_SGW, MODIFY, MME_1);
	assert_stored(MME_1 SGW_2 PGW_1 AT_SGW);
	receive(AT_SGW, GTP(UPDATE_BEARER_RESPONSE, .cause = 16), SGW_1);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(pgw, p7_a_received_twan_or_epdg_fqcsid_overwrites_the_stored_one)
{
	attach_through_every_access();
	turn_to(2, NULL);
	receive(AT_EPDG, GTP(CREATE_BEARER_RESPONSE, .cause = 16), EPDG_2);
	assert_stored(EPDG_2 PGW_1 AT_EPDG);
	turn_to(6, NULL);
	receive("twan@203.0.113.5", PBU, TWAN_1);
	assert_stored(TWAN_1 PGW_1 "twan@203.0.113.5");
}

Test(pgw, p8_an_sgw_fqcsid_without_the_mmes_erases_the_mmes)
{
	const struct csidreg_message messages[] = { GTP(UPDATE_SET_REQUEST, ), MODIFY, PBU };

	for (size_t i = 0; i < 3; i++) {
		attach(i);
		receive(AT_SGW, messages[i], SGW_1);
		assert_stored(SGW_1 PGW_1 AT_SGW);
	}
}

Test(pgw, p9_removing_a_connection_on_s5_removes_its_fqcsids)
{
	attach(1);
	receive(AT_SGW, GTP(DELETE_SESSION_REQUEST, ), "");
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_REMOVED);
	assert_stored("absent");
	receive(AT_SGW, DELETE_SETS, MME_1 SGW_1);
	assert_result(release_all(), 0);
	assert_result(deliver(AT_SGW, GTP(DELETE_SESSION_REQUEST, ), ""), -ENOENT);
}

Test(pgw, p9_removing_a_connection_on_s2_removes_its_fqcsids)
{
	attach_through_every_access();
	turn_to(2, NULL);
	receive(AT_EPDG, GTP(DELETE_SESSION_REQUEST, ), "");
	assert_stored("absent");
	turn_to(6, NULL);
	receive("twan@203.0.113.5", PMIP(BINDING_UPDATE, .lifetime = 0), TWAN_2);
	assert_stored("absent");
}

Test(pgw, p10_pdn_pause_leaves_the_mmes_fqcsid_in_place)
{
	attach(1);
	receive(AT_SGW, GTP(MODIFY_BEARER_REQUEST, .pause_on = true), SGW_1);
	receive(AT_SGW, GTP(MODIFY_BEARER_REQUEST, .pause_off = true), SGW_2);
	assert_stored(MME_1 SGW_2 PGW_1 AT_SGW);
}

Test(pgw, p11_a_modification_without_any_fqcsid_changes_nothing)
{
	attach(1);
	turn_to(1, PGW_2);
	receive(AT_SGW, MODIFY, "");
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_NONE);
	cr_assert(scene.outcome.feature_on);
	assert_list(reply, "");
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(pgw, w7_a_handover_drops_the_access_left_behind)
{
	attach(1);
	receive(AT_EPDG, CREATE, EPDG_1);
	cr_assert(scene.outcome.relocated);
	assert_stored(EPDG_1 PGW_1 AT_EPDG);
	receive(AT_TWAN, PBU, TWAN_1);
	assert_stored(TWAN_1 PGW_1 AT_TWAN);
	attach(1);
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(pgw, w7_the_access_left_behind_cannot_change_or_end_the_connection)
{
	attach(1);
	receive(AT_EPDG, CREATE, EPDG_1);
	receive(AT_SGW, GTP(DELETE_BEARER_RESPONSE, .cause = 16), MME_1 SGW_1);
	assert_result(deliver(AT_SGW, GTP(DELETE_SESSION_REQUEST, ), ""), 0);
	cr_assert_eq(scene.outcome.cause, CSIDREG_GTPV2_CONTEXT_NOT_FOUND);
	assert_stored(EPDG_1 PGW_1 AT_EPDG);
}
