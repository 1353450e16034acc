/* Control planes and their user planes, over PFCP. */
#include "procedures/scene.h"

TestSuite(split, .fini = scene_end);

static void establish_at_pgw_c(uint64_t id, const char *upf, const char *of_upf)
{
	turn_to(id, NULL);
	receive(AT_SGW, CREATE, MME_1 SGW_1);
	assert_list(user_plane, MME_1 SGW_1 PGW_1);
	receive(upf, ESTABLISHED, of_upf);
}

static void establish_at_sgw_c(void)
{
	act_as(SGW_1);
	receive(AT_MME, CREATE, MME_1);
	assert_list(user_plane, MME_1 SGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_PGW, CREATED, PGW_1);
}

static void establish_at_user_plane(void)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, MME_1 SGW_1 PGW_1);
}

Test(split, c2_the_control_plane_gives_all_fqcsids_and_stores_the_user_planes)
{
	act_as(PGW_1);
	establish_at_pgw_c(1, AT_UPF, UPF_1);
	assert_stored(MME_1 SGW_1 PGW_1 UPF_1 AT_SGW AT_UPF);
	receive(AT_SGW, MODIFY, MME_2 SGW_1);
	assert_list(user_plane, MME_2);
}

Test(split, c2_the_user_plane_stores_them_and_returns_its_own)
{
	establish_at_user_plane();
	assert_list(reply, UPF_1);
	receive(AT_PGW, MODIFY_SESSION, SGW_2);
	assert_list(reply, "");
	assert_stored(MME_1 SGW_2 PGW_1 UPF_1 AT_PGW);
	receive(AT_PGW, PFCP(DELETION_REQUEST, ), "");
	assert_stored("absent");
}

Test(split, a1_without_fqcsids_the_user_plane_gives_none)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, "");
	assert_list(reply, "");
	assert_stored(AT_PGW);
}

Test(split, c3_the_pgws_fqcsid_reaches_the_sgw_u_in_a_modification)
{
	establish_at_sgw_c();
	assert_list(user_plane, PGW_1);
}

Test(split, c4_what_the_control_plane_erases_is_removed_at_the_user_plane)
{
	act_as(PGW_1);
	establish_at_pgw_c(1, AT_UPF, UPF_1);
	receive(AT_SGW, MODIFY, SGW_2);
	assert_list(user_plane, "-mme " SGW_2);
	receive(AT_SGW_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(12, 6)), "");
	assert_list(user_plane, "-all");
}

Test(split, c4_the_user_plane_removes_one_fqcsid_or_all)
{
	establish_at_user_plane();
	receive(AT_PGW, MODIFY_SESSION, "-mme");
	assert_stored(SGW_1 PGW_1 UPF_1 AT_PGW);
	receive(AT_PGW, MODIFY_SESSION, "-all " PGW_2);
	assert_stored(PGW_2 UPF_1 AT_PGW);
	receive(AT_PGW, MODIFY_SESSION, "-all");
	assert_stored(AT_PGW);
}

Test(split, c5_a_user_planes_fqcsid_stays_out_of_gtpv2)
{
	establish_at_sgw_c();
	assert_list(reply, SGW_1 PGW_1);
	receive(AT_MME, MODIFY, MME_2);
	assert_list(onward, MME_2 SGW_1);
}

Test(split, c1_c6_the_user_plane_deletes_answers_and_sends_nothing_on)
{
	establish_at_user_plane();
	receive(AT_PGW, DELETE_SESSION_SETS, MME_1);
	assert_answer("200f0012 00000100 003c0005 00c00002c8 00130001 01");
	assert_pending(1);
	assert_owed("");
}

Test(split, c7_an_sgw_c_tells_its_user_plane_of_every_failure)
{
	establish_at_sgw_c();
	receive(AT_MME, DELETE_SETS, MME_1);
	assert_owed(request(AT_PGW, "gtpv2", MME_1), request(AT_UPF, "pfcp", MME_1));
	release_all();
	establish_at_sgw_c();
	receive(AT_PGW, DELETE_SETS, PGW_1);
	assert_owed(request(AT_MME, "gtpv2", PGW_1), request(AT_UPF, "pfcp", PGW_1));
	release_all();
	establish_at_sgw_c();
	fail_own(SGW_1);
	assert_owed(request(AT_MME, "gtpv2", SGW_1), request(AT_PGW, "gtpv2", SGW_1),
		    request(AT_UPF, "pfcp", SGW_1));
}

Test(split, c7_c9_a_pgw_c_tells_only_its_supporting_user_planes)
{
	act_as(PGW_1);
	establish_at_pgw_c(1, AT_UPF, UPF_1);
	establish_at_pgw_c(2, AT_UPF_2, "");
	receive(AT_SGW, MODIFY, MME_1 SGW_2);
	assert_list(user_plane, "");
	receive(AT_SGW, DELETE_SETS, MME_1);
	assert_owed(request(AT_UPF, "pfcp", MME_1));
	assert_result(release_all(), 2);
	receive(AT_EPDG, CREATE, EPDG_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_EPDG, DELETE_SETS, EPDG_1);
	assert_owed(request(AT_UPF, "pfcp", EPDG_1));
}

Test(split, c7_an_untyped_failure_reaches_the_user_plane_untyped)
{
	act_as(PGW_1);
	receive(AT_SGW, PBU, MME_1 SGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_SGW, BRI, MME_1);
	assert_owed(request(AT_UPF, "pfcp", "any/192.0.2.1/1"));
}

Test(split, c1_c12_a_user_plane_tells_its_control_planes_of_its_own_failure)
{
	establish_at_user_plane();
	turn_to(2, NULL);
	receive(AT_SGW, ESTABLISH, "any/192.0.2.2/1");
	turn_to(3, NULL);
	receive(AT_PGW_2, ESTABLISH, "");
	fail_own(UPF_1);
	assert_owed(request(AT_PGW, "pfcp", UPF_1), request(AT_SGW, "pfcp", UPF_1));
}

Test(split, c8_a_user_planes_failure_deletes_and_is_not_sent_on)
{
	establish_at_sgw_c();
	receive(AT_UPF, DELETE_SESSION_SETS, UPF_1);
	cr_assert_eq(answer_of(CSIDREG_PFCP).cause, 1);
	assert_pending(1);
	assert_owed("");
}

Test(split, c10_c11_c12_an_smf_and_a_upf_exchange_and_change_their_fqcsids)
{
	act_as(PGW_1);
	originate(AT_UPF);
	assert_list(onward, PGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	cr_assert(scene.outcome.feature_on);
	receive(AT_UPF, PFCP(MODIFICATION_RESPONSE, .cause = 1), UPF_2);
	assert_stored(PGW_1 UPF_2 AT_UPF);
	turn_to(2, NULL);
	originate(AT_UPF_2);
	receive(AT_UPF_2, ESTABLISHED, "");
	assert_stored(AT_UPF_2);
	fail_own(PGW_1);
	assert_owed(request(AT_UPF, "pfcp", PGW_1));
}

Test(split, t1_a_set_modification_is_left_to_the_caller_and_deletes_nothing)
{
	establish_at_user_plane();
	assert_result(deliver_bytes(AT_PGW, CSIDREG_PFCP,
				    from_hex("20100026 00000700 003c0005 00c0000203 01220015"
					     "00410008 01c0000203000102 00b20005 02c000020d")),
		      0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_PASS);
	assert_stored(MME_1 SGW_1 PGW_1 UPF_1 AT_PGW);
}

Test(split, t2_a_report_response_replaces_the_smfs_fqcsid)
{
	establish_at_user_plane();
	receive(AT_PGW, PFCP(REPORT_RESPONSE, .cause = 1), PGW_2);
	assert_stored(MME_1 SGW_1 PGW_2 UPF_1 AT_PGW);
}

Test(split, t3_an_fqcsid_in_pgw_change_info_is_not_stored)
{
	struct csidreg_message message = GTP(UPDATE_BEARER_REQUEST, );

	act_as(MME_1);
	receive(AT_SGW, CREATED, SGW_1 PGW_1);
	message.extra = from_hex("d6000b00 84000700 01 c000020d 0002");
	receive(AT_SGW, message, "");
	assert_stored(MME_1 SGW_1 PGW_1 AT_SGW);
}

Test(split, untyped_fqcsids_replace_those_of_the_same_node_id_until_a_relocation)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, "any/192.0.2.1/1 any/192.0.2.3/1");
	receive(AT_PGW, MODIFY_SESSION, "any/192.0.2.3/2");
	assert_stored("any/192.0.2.1/1 any/192.0.2.3/2 " UPF_1 AT_PGW);
	receive(AT_PGW_2, PFCP(MODIFICATION_REQUEST, F_TEID(13, 0)), "any/192.0.2.13/1");
	assert_stored("any/192.0.2.13/1 " UPF_1 AT_PGW_2);
}

Test(split, an_untyped_deletion_matches_every_type_but_the_receivers_own)
{
	establish_at_user_plane();
	receive(AT_PGW, DELETE_SESSION_SETS, "any/192.0.2.6/1");
	assert_live(1);
	receive(AT_PGW, DELETE_SESSION_SETS, "any/192.0.2.2/1");
	assert_pending(1);
}
