/* The FQ-CSIDs that are due in a node's own messages. */
#include "procedures/scene.h"

TestSuite(sending, .fini = scene_end);

Test(sending, o1_an_mme_gives_its_fqcsid_beside_its_f_teid)
{
	act_as(MME_1);
	send_to(AT_SGW, CREATE);
	assert_list(reply, MME_1);
	receive(AT_SGW, CREATED, SGW_1);
	send_to(AT_SGW, MODIFY);
	assert_list(reply, "");
	turn_to(2, NULL);
	send_to(AT_SGW, GTP(MODIFY_BEARER_REQUEST, F_TEID(1, 10)));
	assert_list(reply, MME_1);
	receive(AT_SGW, GTP(MODIFY_BEARER_RESPONSE, .cause = 64), "");
	assert_stored("absent");
}

Test(sending, o2_a_response_has_fqcsids_only_for_a_neighbour_with_the_feature)
{
	act_as(SGW_1);
	receive(AT_MME, CREATE, "");
	send_to(AT_PGW, CREATE);
	assert_list(reply, SGW_1);
	receive(AT_PGW, CREATED, PGW_1);
	send_to(AT_MME, CREATED);
	assert_list(reply, "");
	receive(AT_MME_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 10)), MME_2);
	send_to(AT_PGW, MODIFY);
	assert_list(reply, MME_2 SGW_1);
	send_to(AT_MME_2, MODIFIED);
	assert_list(reply, SGW_1 PGW_1);
}

Test(sending, o3_a_user_plane_hears_what_a_move_has_removed)
{
	act_as(SGW_1);
	receive(AT_MME, CREATE, MME_1);
	send_to(AT_UPF, ESTABLISH);
	assert_list(reply, MME_1 SGW_1);
	receive(AT_UPF, ESTABLISHED, UPF_1);
	receive(AT_PGW, CREATED, PGW_1);
	receive(AT_MME_2, GTP(MODIFY_BEARER_REQUEST, F_TEID(11, 10)), "");
	send_to(AT_UPF, MODIFY_SESSION);
	assert_list(reply, "-mme " SGW_1 PGW_1);
}

Test(sending, o4_what_a_message_has_already_is_not_added_again)
{
	act_as(SGW_1);
	receive(AT_MME, CREATE, MME_1);
	send_to(AT_PGW, GTP(CREATE_SESSION_REQUEST, EXTRA("8400070001c00002010001")));
	assert_list(reply, SGW_1);
}

Test(sending, a_message_for_an_unknown_connection_is_left_alone)
{
	act_as(PGW_1);
	send_to(AT_SGW, CREATED);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_PASS);
	assert_stored("absent");
}

Test(sending, a_message_without_an_id_shows_only_a_restart)
{
	act_as(PGW_1);
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, RECOVERY(1)), "");
	turn_to(2, NULL);
	scene.exchange.flags = CSIDREG_EXCHANGE_NO_ID;
	receive(AT_SGW, GTP(CREATE_SESSION_REQUEST, RECOVERY(2)), "");
	assert_pending(1);
	assert_stored("absent");
}

Test(sending, a_connection_can_be_taken_up_from_a_modification)
{
	act_as(PGW_1);
	scene.exchange.flags = CSIDREG_EXCHANGE_ADOPT;
	receive(AT_SGW, MODIFY, SGW_1);
	assert_stored(AT_SGW SGW_1 PGW_1);
}
