/* Whose a message is, and when a connection ends. Hosts: MME 1, SGW 2, PGW 3, user plane 6. */
#include "replay/capture.h"

#include <stdio.h>

#define LINKED(bearer) .extra = from_hex("490001000" #bearer)
#define CONTEXT(bearer) .extra = from_hex("5d000500 490001000" #bearer)
#define PSDBU .extra = from_hex("0027000102 00a1000101")
#define USAGE .extra = from_hex("0027000102")

TestSuite(story, .init = plain_capture, .fini = fixture_end);

static uint32_t sequence = 1000;

/* A request and, unless the cause is 0, its answer. */
static void ask(uint8_t from, uint8_t to, struct csidreg_message request, uint8_t cause)
{
	request.sequence = ++sequence;
	put_message(from, to, request, "");
	if (cause)
		put_message(to, from,
			    (struct csidreg_message){ request.protocol, request.type + 1,
						      .sequence = sequence, .cause = cause },
			    "");
}

/* On S11, where both TEIDs are the subscriber's number. The PGW's CSID is the bearer's. */
static void attach(unsigned subscriber, unsigned bearer)
{
	char sets[64];

	snprintf(sets, sizeof sets, SGW_SET " pgw/192.0.2.3/%u", bearer);
	put_message(1, 2,
		    GTP(32, .sequence = ++sequence, .sender = tunnel(1, S11_MME, subscriber),
			.extra = subscriber_ies(subscriber, bearer)),
		    MME_SET);
	put_message(2, 1,
		    GTP(33, .sequence = sequence, .cause = 16,
			.sender = tunnel(2, S11_SGW, subscriber)),
		    sets);
}

static void put_n4_session(uint32_t seid)
{
	put_message(3, 6, PFCP(50, .sequence = ++sequence, .sender = tunnel(3, 0, seid)), PGW_SET);
	put_message(6, 3, PFCP(51, .sequence = sequence, .cause = 1, .sender = tunnel(6, 0, seid)),
		    "upf/192.0.2.6/1");
}

static void assert_left(unsigned connections, unsigned deleted)
{
	char text[96];

	snprintf(text, sizeof text, "'connections': %u, 'deleted': %u, 'retransmissions'",
		 connections, deleted);
	assert_replay(text);
}

Test(story, the_bearer_says_which_connection_of_a_tunnel_is_meant)
{
	for (unsigned bearer = 5; bearer <= 8; bearer++)
		attach(1, bearer);
	ask(1, 2, GTP(36, .header_id = 1, LINKED(5)), 16);
	ask(2, 1, GTP(99, .header_id = 1, LINKED(7)), 16);
	ask(1, 2, GTP(36, .header_id = 1, LINKED(9)), 64);
	assert_left(2, 0);
	put_message(2, 1, GTP(101), "pgw/192.0.2.3/5,7,8");
	assert_left(1, 1);
}

Test(story, without_a_bearer_all_connections_of_a_tunnel_are_meant)
{
	attach(1, 5);
	attach(1, 6);
	attach(2, 5);
	ask(1, 2, GTP(36, .header_id = 1), 16);
	assert_left(1, 0);
}

Test(story, a_new_mme_takes_one_connection_after_the_other)
{
	attach(1, 5);
	attach(1, 6);
	ask(7, 2, GTP(34, .header_id = 1, .sender = tunnel(7, S11_MME, 70), CONTEXT(5)), 16);
	assert_node("mme@192.0.2.1", 1, 0);
	ask(7, 2, GTP(34, .header_id = 1, .sender = tunnel(7, S11_MME, 70), CONTEXT(6)), 16);
	put_message(1, 2, GTP(101), MME_SET);
	assert_left(2, 0);
	assert_node("mme@192.0.2.1", 0, 0);
	assert_node("mme@192.0.2.7", 2, 0);
}

Test(story, a_refused_or_late_ending_ends_nothing)
{
	put_session(1, SGW_SET, PGW_SET);
	put_session(2, SGW_SET, PGW_SET);
	ask(3, 2, GTP(99, .header_id = 1, LINKED(5)), 110);
	ask(8, 3, GTP(36, .header_id = 1, .sender = tunnel(8, S5_SGW, 80)), 109);
	ask(7, 3, GTP(34, .header_id = 2, .sender = tunnel(7, S5_SGW, 70)), 16);
	ask(2, 3, GTP(36, .header_id = 2, .sender = tunnel(2, S5_SGW, 2)), 109);
	ask(2, 3, GTP(36, .header_id = 2, .sender = tunnel(2, S5_SGW, 2)), 0);
	assert_node("pgw@192.0.2.3", 2, 0);
	assert_node("sgw@192.0.2.2", 1, 0);
	assert_node("sgw@192.0.2.7", 1, 0);
}

Test(story, a_refused_relocation_leaves_all_as_it_was)
{
	put_session(1, SGW_SET, PGW_SET);
	ask(7, 3, GTP(34, .header_id = 1, .sender = tunnel(7, S5_SGW, 70)), 73);
	assert_node("sgw@192.0.2.7", 0, 0);
	assert_node("sgw@192.0.2.2", 1, 0);
	assert_node("pgw@192.0.2.3", 1, 0);
}

Test(story, a_late_message_brings_no_connection_back)
{
	put_failure();
	ask(2, 3, GTP(36, .header_id = 2), 16);
	ask(2, 3, GTP(34, .header_id = 1), 0);
	ask(2, 3, GTP(34, .header_id = 2, .sender = tunnel(2, S5_SGW, 2)), 0);
	assert_left(0, 2);
	assert_replay("'taken_up': 0,");
}

Test(story, every_way_in_which_a_pfcp_session_ends)
{
	for (uint32_t seid = 1; seid <= 6; seid++)
		put_n4_session(seid);
	ask(3, 6, PFCP(54, .header_id = 1), 1);
	ask(3, 6, PFCP(54, .header_id = 2), 65);
	ask(6, 3, PFCP(56, .header_id = 3, PSDBU), 1);
	ask(6, 3, PFCP(56, .header_id = 4, USAGE), 1);
	assert_left(3, 0);
	ask(6, 3, PFCP(56, .header_id = 4, USAGE), 65);
	ask(3, 6, PFCP(52, .header_id = 5), 65);
	ask(3, 6, PFCP(52, .header_id = 6), 64);
	assert_node("pgw@192.0.2.3", 2, 0);
	assert_node("upf@192.0.2.6", 2, 0);

	put_message(3, 6, PFCP(9, NODE_ID), "");
	put_message(6, 3, PFCP(10, .cause = 1, .node_id = TEXT("\2\3upf")), "");
	assert_left(0, 3);
	assert_replay("'deleted': 2, 'connections': [{'frame': 7, 'imsi': null}, {'frame': 11, "
		      "'imsi': null}], 'cause': 'association-release'}");
}

Test(story, a_pgw_restart_notification_deletes_at_the_mme)
{
	put_message(1, 2, GTP(32, .sender = tunnel(1, S11_MME, 1), .pgw = tunnel(3, S5_PGW, 0)),
		    "");
	put_message(
		2, 1,
		GTP(33, .cause = 16, .sender = tunnel(2, S11_SGW, 1), .pgw = tunnel(3, S5_PGW, 1)),
		"");
	put_message(2, 1, GTP(179, .sender = tunnel(2, 0, 0), .pgw = tunnel(3, 0, 0)), "");
	assert_node("mme@192.0.2.1", 0, 1);
	assert_left(0, 1);
}

Test(story, after_a_restart_the_same_bytes_are_new)
{
	for (uint32_t life = 1; life <= 3; life++) {
		put_message(2, 3, GTP(1, .has_recovery = true, .recovery = life), "");
		capture_ip_id = 0;
		put_failure();
	}
	assert_totals(24, 21, 1, 8);
	assert_replay("'retransmissions': 0,");
}

Test(story, a_teid_that_is_given_out_again_names_the_new_subscriber)
{
	attach(1, 5);
	put_message(1, 2, GTP(32, .sender = tunnel(1, S11_MME, 1), .extra = subscriber_ies(2, 6)),
		    "");
	put_message(2, 1, GTP(33, .cause = 16, .sender = tunnel(2, S11_SGW, 1)), "");
	ask(1, 2, GTP(36, .header_id = 1), 16);
	transcript("$ csidctl replay --left capture | tail -2\n"
		   "ESTABLISHED  IMSI             LEFT AT\n"
		   "          1  001010000000001  mme@192.0.2.1 sgw@192.0.2.2\n");
}

Test(story, two_roles_at_one_address_may_use_the_same_numbers)
{
	const struct csidreg_bytes ies = subscriber_ies(1, 5);

	put_message(1, 2, GTP(32, .sender = tunnel(1, S11_MME, 1), .extra = ies), "");
	put_message(2, 2, GTP(32, .sender = tunnel(2, S5_SGW, 1), .extra = ies), "");
	put_message(2, 2, GTP(33, .cause = 16, .pgw = tunnel(2, S5_PGW, 1)), "");
	put_message(2, 1, GTP(33, .cause = 16, .sender = tunnel(2, S11_SGW, 1)), "");
	ask(1, 2, GTP(36, .header_id = 1), 16);
	assert_node("sgw@192.0.2.2", 0, 0);
	assert_node("pgw@192.0.2.2", 1, 0);
	ask(2, 2, GTP(36, .header_id = 1), 16);
	assert_left(0, 0);
}

Test(story, two_nodes_of_one_role_at_one_address_differ_in_their_node_ids)
{
	const struct csidreg_bytes names[] = { TEXT("\2\3one"), TEXT("\2\3two") };

	for (uint8_t i = 0; i < 2; i++) {
		put_udp(3, 6, 40000 + i, 8805,
			encode(PFCP(50, .node_id = names[i], .sender = tunnel(30 + i, 0, 1)), ""));
		put_udp(6, 3, 8805, 40000 + i,
			encode(PFCP(51, .cause = 1, .sender = tunnel(6, 0, 1 + i)), ""));
	}
	assert_left(2, 0);
	ask(3, 6, PFCP(54, .header_id = 2), 1);
	assert_node("pgw@192.0.2.3", 1, 0);
	assert_node("pgw@192.0.2.31", 0, 0);
}

Test(story, a_connection_is_taken_up_from_its_first_modification)
{
	for (uint32_t teid = 1; teid <= 4; teid++) {
		put_message(2, 3, GTP(34, .sequence = teid, .header_id = teid),
			    teid == 1 ? "sgw/192.0.2.2/2" : SGW_SET);
		put_message(3, 2,
			    GTP(35, .sequence = teid, .header_id = teid < 4 ? 10 + teid : 0,
				.cause = teid < 4 ? 16 : 64),
			    "");
	}
	ask(2, 3, GTP(34, .header_id = 1), 16);
	ask(3, 2, GTP(99, .header_id = 12, LINKED(5)), 16);
	put_message(2, 3, GTP(101), SGW_SET);
	transcript("$ csidctl replay capture | sed -n 4,6p\n"
		   "Taken up      3 that began before the capture\n"
		   "Connections   1 left at the end\n"
		   "Deleted       1 by failures\n");
}

Test(story, a_connection_that_is_taken_up_on_three_interfaces_counts_once)
{
	put_message(1, 2, GTP(34, .header_id = 1, CONTEXT(5)), MME_SET);
	put_message(2, 3, GTP(34, .header_id = 2, CONTEXT(5)), MME_SET " " SGW_SET);
	ask(3, 6, PFCP(52, .header_id = 3), 1);
	put_message(3, 2, GTP(35, .header_id = 4, .cause = 16), PGW_SET);
	put_message(2, 1, GTP(35, .header_id = 5, .cause = 16), SGW_SET " " PGW_SET);
	assert_left(1, 0);
	assert_node("upf@192.0.2.6", 1, 0);
	ask(1, 2, GTP(34, .header_id = 1, CONTEXT(6)), 16);
	assert_replay("'taken_up': 2,");
}

Test(story, a_request_that_is_repeated_in_vain_makes_no_connection)
{
	attach(1, 5);
	for (int copy = 0; copy < 3; copy++, capture_seconds += 2)
		put_message(1, 2,
			    GTP(32, .sequence = 7, .sender = tunnel(1, S11_MME, 2),
				.extra = subscriber_ies(2, 5)),
			    MME_SET);
	assert_left(1, 0);
}

Test(story, a_late_ending_of_the_former_connection_spares_a_new_attach)
{
	attach(1, 5);
	attach(1, 5);
	ask(1, 2, GTP(36, .header_id = 1, LINKED(5)), 64);
	ask(2, 1, GTP(99, .header_id = 1, LINKED(5)), 64);
	assert_left(1, 0);
	ask(1, 2, GTP(36, .header_id = 1, LINKED(5)), 16);
	assert_left(0, 0);
}

Test(story, a_restarted_node_keeps_the_connection_whose_answer_shows_the_restart)
{
	put_message(3, 2, GTP(1, .has_recovery = true, .recovery = 1), "");
	put_session(1, SGW_SET, PGW_SET);
	put_message(2, 3,
		    GTP(32, .sequence = 7, .sender = tunnel(2, S5_SGW, 2),
			.extra = subscriber_ies(2, 5)),
		    SGW_SET);
	put_message(3, 2,
		    GTP(33, .sequence = 7, .cause = 16, .has_recovery = true, .recovery = 2,
			.sender = tunnel(3, S5_PGW, 2)),
		    PGW_SET);
	assert_node("pgw@192.0.2.3", 1, 1);
}
