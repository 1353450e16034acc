/* What ends a connection for a node that shows its messages both ways. */
#include "procedures/scene.h"

#include <errno.h>

#define DELETE GTP(DELETE_SESSION_REQUEST, )
#define LINKED_BEARER EXTRA("4900010005")
#define PRN(...) GTP(PGW_RESTART_NOTIFICATION, PGW_F_TEID(3, 0), F_TEID(2, 0), __VA_ARGS__)

TestSuite(endings, .fini = scene_end);

static void attach_at_pgw(void)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, SGW_1);
	send_to(AT_SGW, CREATED);
}

static void attach_at_mme(uint64_t id, const char *sgw, uint8_t pgw)
{
	turn_to(id, NULL);
	send_to(sgw, GTP(CREATE_SESSION_REQUEST, PGW_F_TEID(pgw, 0)));
	receive(sgw, GTP(CREATE_SESSION_RESPONSE, .cause = 16, PGW_F_TEID(pgw, 9)), "");
}

Test(endings, d1_our_answer_to_a_removal_decides)
{
	attach_at_pgw();
	receive(AT_SGW, DELETE, "");
	send_to(AT_SGW, GTP(DELETE_SESSION_RESPONSE, .cause = 109));
	assert_live(1);
	receive(AT_SGW, DELETE, "");
	send_to(AT_SGW, GTP(DELETE_SESSION_RESPONSE, .cause = 16));
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_REMOVED);
	assert_stored("absent");
}

Test(endings, d2_our_own_request_ends_it_at_once_and_its_response_brings_nothing_back)
{
	act_as(MME_1);
	attach_at_mme(1, AT_SGW, 3);
	send_to(AT_SGW, GTP(DELETE_SESSION_REQUEST, .marks = CSIDREG_MARK_OPERATION));
	assert_result(deliver(AT_SGW, CREATED, SGW_1), -ENOENT);
	assert_stored("absent");
}

Test(endings, d2_a_gateway_that_deletes_at_its_user_plane_keeps_the_connection)
{
	attach_at_pgw();
	receive(AT_UPF, ESTABLISHED, UPF_1);
	send_to(AT_UPF, PFCP(DELETION_REQUEST, ));
	receive(AT_UPF, PFCP(DELETION_RESPONSE, .cause = 1), "");
	assert_stored(AT_SGW SGW_1 PGW_1);
}

Test(endings, d3_our_rejection_of_a_new_connection_leaves_nothing)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, SGW_1);
	send_to(AT_SGW, GTP(CREATE_SESSION_RESPONSE, .cause = 73));
	assert_stored("absent");
}

Test(endings, d4_only_the_default_bearer_takes_the_connection_with_it)
{
	attach_at_pgw();
	receive(AT_SGW, GTP(DELETE_BEARER_RESPONSE, .cause = 16), "");
	receive(AT_SGW, GTP(DELETE_BEARER_RESPONSE, .cause = 110, LINKED_BEARER), "");
	receive(AT_EPDG, GTP(DELETE_BEARER_RESPONSE, .cause = 16, LINKED_BEARER), "");
	assert_live(1);
	receive(AT_SGW, GTP(DELETE_BEARER_RESPONSE, .cause = 16, LINKED_BEARER), "");
	assert_stored("absent");
}

Test(endings, d4_the_last_report_ends_a_session)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, "");
	send_to(AT_PGW, PFCP(REPORT_REQUEST, ));
	assert_live(1);
	send_to(AT_PGW, PFCP(REPORT_REQUEST, EXTRA("00a1000101")));
	assert_stored("absent");
}

Test(endings, r6_a_pgw_restart_notification_takes_those_on_that_pgw_and_that_sgw)
{
	act_as(MME_1);
	scene.node.flags = CSIDREG_NODE_PRN;
	attach_at_mme(1, AT_SGW, 3);
	attach_at_mme(2, AT_SGW, 13);
	attach_at_mme(3, AT_SGW, 3);
	send_to(AT_SGW_2, GTP(CREATE_SESSION_REQUEST, .marks = CSIDREG_MARK_OPERATION));
	receive(AT_SGW_2, CREATED, "");
	receive(AT_SGW, PRN(.sequence = 5), "");
	assert_answer("48b4000e0000000000000500020002001000");
	assert_pending(1);
	assert_live(2);
	assert_live(3);
	attach_at_mme(4, AT_SGW, 3);
	receive(AT_SGW, PRN(.sequence = 5), "");
	assert_live(4);
}

Test(endings, r6_an_mme_without_the_feature_is_left_the_notification)
{
	act_as(MME_1);
	assert_result(deliver(AT_SGW, PRN(), ""), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_PASS);
}
