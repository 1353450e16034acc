/* PFCP associations and their entities. */
#include "procedures/scene.h"

#define SECOND_NS UINT64_C(1000000000)
#define NAT "pgw@203.0.113.9"

#define NODE(host) .node_id = { (const uint8_t[]){ 0, 192, 0, 2, host }, 5 }
#define ENTITY(host) .sender = { 7, { 198, 51, 100, host }, .has_ipv4 = true }
#define SETUP(...) PFCP(ASSOCIATION_SETUP_REQUEST, .sequence = ++scene.sequence, __VA_ARGS__)
#define SET_UP(...) \
	PFCP(ASSOCIATION_SETUP_RESPONSE, .sequence = ++scene.sequence, .cause = 1, __VA_ARGS__)
#define RELEASE(host) PFCP(ASSOCIATION_RELEASE_REQUEST, .sequence = ++scene.sequence, NODE(host))
#define BEAT(...) PFCP(HEARTBEAT_REQUEST, __VA_ARGS__)

#define RETAIN_ALL EXTRA("00b70000")
#define RETAIN_ENTITY_3 EXTRA("00b7000900b9000502c6336403")
#define OF_A_SET EXTRA("00b400050003736574")

TestSuite(associations, .fini = scene_end);

static void establish(uint64_t id, const char *from, uint8_t node, uint8_t entity)
{
	turn_to(id, NULL);
	if (scene.role == CSIDREG_UPF) {
		receive(from, PFCP(ESTABLISHMENT_REQUEST, NODE(node), ENTITY(entity)), "");
	} else {
		originate(from);
		receive(from, PFCP(ESTABLISHMENT_RESPONSE, .cause = 1, NODE(node), ENTITY(entity)),
			"");
	}
}

/* Association 3 with session 1, whose entity started two seconds after its function. */
static void associate(const char *own)
{
	const char *peer = *own == 'u' ? AT_PGW : AT_UPF;

	act_as(own);
	receive(peer,
		*own == 'u' ? SETUP(NODE(3), RECOVERY(1000)) : SET_UP(NODE(3), RECOVERY(1000)), "");
	establish(1, peer, 3, *own == 'u' ? 3 : 6);
	receive(peer, BEAT(RECOVERY(1002)), "");
	assert_live(1);
}

Test(associations, k1_a_session_belongs_to_the_entity_in_its_f_seid)
{
	act_as(PGW_1);
	establish(1, AT_UPF, 6, 16);
	establish(2, AT_UPF, 6, 16);
	assert_stored(AT_UPF_2);
	receive(AT_UPF_2, PFCP(DELETION_RESPONSE, .cause = 1), "");
	assert_stored("absent");
	receive(AT_UPF_2, BEAT(RECOVERY(1000)), "");
	receive(AT_UPF_2, BEAT(RECOVERY(1100)), "");
	assert_pending(1);
}

Test(associations, k2_a_restart_behind_a_nat_shows_at_the_nat)
{
	act_as(UPF_1);
	receive(NAT, BEAT(RECOVERY(1000)), "");
	establish(1, NAT, 3, 3);
	receive(NAT, BEAT(RECOVERY(1100)), "");
	assert_pending(1);
}

Test(associations, k2_two_associations_behind_one_nat_stay_apart)
{
	act_as(UPF_1);
	receive(NAT, SETUP(NODE(3), RECOVERY(1000)), "");
	receive(NAT, BEAT(RECOVERY(1000)), "");
	establish(1, NAT, 3, 3);
	receive(NAT, SETUP(NODE(13), RECOVERY(1030)), "");
	establish(2, NAT, 13, 13);
	receive(NAT, BEAT(RECOVERY(1030)), "");
	receive(NAT, BEAT(RECOVERY(1030), ENTITY(13)), "");
	assert_live(1);
	receive(NAT, BEAT(RECOVERY(1500), ENTITY(13)), "");
	assert_live(1);
	assert_pending(2);
}

Test(associations, k2_an_entity_that_speaks_for_itself_is_not_behind_another)
{
	act_as(PGW_1);
	establish(1, AT_UPF, 6, 16);
	receive(AT_UPF, BEAT(RECOVERY(1000)), "");
	receive(AT_UPF_2, BEAT(RECOVERY(1000)), "");
	receive(AT_UPF, BEAT(RECOVERY(1100)), "");
	assert_live(1);
}

Test(associations, k3_a_setup_replaces_the_association_whatever_its_stamp_and_source)
{
	associate(UPF_1);
	establish(2, AT_PGW, 3, 13);
	receive("pgw@10.42.0.8", SETUP(NODE(3), RECOVERY(500)), "");
	assert_pending(1);
	assert_pending(2);
	establish(3, AT_PGW, 3, 3);
	receive(AT_PGW, BEAT(RECOVERY(500)), "");
	assert_live(3);
	receive(AT_PGW, BEAT(RECOVERY(600)), "");
	assert_pending(3);
}

Test(associations, k3_a_domain_name_is_the_same_in_any_case)
{
	const struct csidreg_bytes lower = from_hex("0203736d66"), upper = from_hex("0203534d4600");

	act_as(UPF_1);
	receive(NAT, PFCP(ESTABLISHMENT_REQUEST, .node_id = lower, ENTITY(3)), "");
	receive(AT_PGW_2, SETUP(.node_id = upper), "");
	assert_pending(1);
}

Test(associations, k4_sessions_made_after_a_setup_outlive_the_heartbeats)
{
	associate(UPF_1);
	receive(AT_PGW, SETUP(NODE(3), RECOVERY(1600)), "");
	establish(2, AT_PGW, 3, 3);
	receive(AT_PGW, BEAT(RECOVERY(1002)), "");
	receive(AT_PGW, BEAT(RECOVERY(1640)), "");
	assert_pending(1);
	assert_live(2);
}

Test(associations, k5_retention_keeps_all_sessions_or_those_of_the_listed_entities)
{
	associate(UPF_1);
	establish(2, AT_PGW, 3, 13);
	receive(AT_PGW, SETUP(NODE(3), RECOVERY(1600), RETAIN_ALL), "");
	assert_live(2);
	receive(AT_PGW, SETUP(NODE(3), RECOVERY(1700), RETAIN_ENTITY_3), "");
	assert_pending(2);
	turn_to(3, NULL);
	receive(AT_PGW, PFCP(ESTABLISHMENT_REQUEST, NODE(3), ENTITY(3), RECOVERY(1700)), "");
	receive(AT_PGW, BEAT(RECOVERY(1002)), "");
	assert_live(1);
}

Test(associations, k5_a_control_plane_keeps_what_the_user_plane_retained)
{
	associate(PGW_1);
	receive(AT_UPF, SET_UP(NODE(3), RECOVERY(1000), .marks = CSIDREG_MARK_RETAINED), "");
	assert_live(1);
	receive(AT_UPF, SET_UP(NODE(3), RECOVERY(1000)), "");
	assert_pending(1);
}

Test(associations, k5_sessions_outlive_the_heartbeat_of_a_restarted_user_plane_that_retained)
{
	associate(PGW_1);
	receive(AT_UPF, SET_UP(NODE(3), RECOVERY(1600), .marks = CSIDREG_MARK_RETAINED), "");
	establish(2, AT_UPF, 3, 6);
	receive(AT_UPF, BEAT(RECOVERY(1602)), "");
	assert_live(1);
	assert_live(2);
	receive(AT_UPF, BEAT(RECOVERY(1700)), "");
	assert_pending(2);
}

Test(associations, k6_a_user_plane_that_starts_a_setup_has_restarted_only_with_a_new_stamp)
{
	associate(PGW_1);
	scene.exchange.time_ns = 4000000000 * SECOND_NS;
	receive(AT_UPF, SETUP(NODE(3), RECOVERY(1000)), "");
	assert_live(1);
	receive(AT_UPF, SETUP(NODE(3), RECOVERY(1600)), "");
	assert_pending(1);
}

Test(associations, k7_a_retransmitted_or_crossing_setup_deletes_nothing)
{
	const struct csidreg_message setup =
		PFCP(ASSOCIATION_SETUP_REQUEST, .sequence = 77, NODE(3), RECOVERY(1000));

	act_as(UPF_1);
	scene.exchange.time_ns = 1000 * SECOND_NS;
	receive(AT_PGW, SET_UP(NODE(3), RECOVERY(1000)), "");
	establish(1, AT_PGW, 3, 3);
	receive(AT_PGW, setup, "");
	receive(AT_PGW, setup, "");
	assert_live(1);
	scene.exchange.time_ns += 61 * SECOND_NS;
	receive(AT_PGW, setup, "");
	assert_pending(1);
}

Test(associations, k8_a_release_deletes_on_the_request_and_on_the_accepting_response)
{
	associate(UPF_1);
	receive(AT_PGW, RELEASE(3), "");
	assert_pending(1);
	associate(PGW_1);
	receive(AT_UPF, PFCP(ASSOCIATION_RELEASE_RESPONSE, .cause = 64, NODE(3)), "");
	assert_live(1);
	receive(AT_UPF, PFCP(ASSOCIATION_RELEASE_RESPONSE, .cause = 1, NODE(3)), "");
	assert_pending(1);
}

Test(associations, k9_the_sessions_of_an_smf_set_go_with_its_last_member)
{
	act_as(UPF_1);
	receive(AT_PGW, SETUP(NODE(3), OF_A_SET), "");
	receive(AT_PGW_2, SETUP(NODE(13), OF_A_SET), "");
	establish(1, AT_PGW, 3, 3);
	receive(AT_PGW, RELEASE(3), "");
	assert_live(1);
	receive(AT_PGW_2, RELEASE(13), "");
	assert_pending(1);
}

Test(associations, k10_another_smf_takes_a_session_over_or_deletes_it)
{
	associate(UPF_1);
	for (uint64_t id = 2; id <= 4; id++)
		establish(id, AT_PGW, 3, 3);
	receive(AT_PGW_2, PFCP(DELETION_REQUEST, NODE(13), ENTITY(13)), "");
	assert_stored("absent");
	turn_to(2, NULL);
	receive(AT_PGW_2, PFCP(MODIFICATION_REQUEST, NODE(13)), "");
	turn_to(3, NULL);
	receive(AT_PGW, PFCP(REPORT_RESPONSE, .cause = 1, NODE(13), ENTITY(13)), "");
	receive(AT_PGW, BEAT(RECOVERY(1600)), "");
	assert_pending(1);
	assert_words(sets_of(2), AT_PGW_2);
	assert_words(sets_of(3), AT_PGW_2);
}

Test(associations, k11_an_entity_may_start_a_little_after_its_function)
{
	act_as(UPF_1);
	receive(AT_PGW, PFCP(ESTABLISHMENT_REQUEST, RECOVERY(1000)), "");
	receive(AT_PGW, BEAT(RECOVERY(1002)), "");
	assert_live(1);
	receive(AT_PGW, BEAT(RECOVERY(1003)), "");
	assert_pending(1);
}
