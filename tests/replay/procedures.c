/* Following connections through a capture. Hosts: MME 1, SGW 2, PGW 3, ePDG 4, user plane 6. */
#include "replay/capture.h"

#include <stdio.h>

TestSuite(procedures, .init = plain_capture, .fini = fixture_end);

/* The SGW has the address 2 towards the MME, and `s5` towards the PGW. */
static void put_chain(unsigned subscriber, uint8_t s5, const char *mme_set)
{
	const struct csidreg_bytes ies = subscriber_ies(subscriber, 5);
	char both[64];

	snprintf(both, sizeof both, "%s " SGW_SET, mme_set);
	put_message(1, 2,
		    GTP(32, .sequence = subscriber, .sender = tunnel(1, S11_MME, subscriber),
			.extra = ies),
		    mme_set);
	put_message(s5, 3,
		    GTP(32, .sequence = subscriber, .sender = tunnel(s5, S5_SGW, subscriber),
			.extra = ies),
		    both);
	put_message(
		3, s5,
		GTP(33, .sequence = subscriber, .cause = 16, .pgw = tunnel(3, S5_PGW, subscriber)),
		PGW_SET);
	put_message(2, 1,
		    GTP(33, .sequence = subscriber, .cause = 16,
			.sender = tunnel(2, S11_SGW, subscriber)),
		    SGW_SET " " PGW_SET);
}

Test(procedures, a_failure_goes_only_as_far_as_its_messages_and_counts_once)
{
	put_chain(1, 22, MME_SET);
	put_chain(2, 22, "mme/192.0.2.1/6");
	put_message(1, 2, GTP(101), MME_SET);
	assert_totals(9, 13, 2, 1);
	assert_node("mme@192.0.2.1", 1, 1);
	assert_node("sgw@192.0.2.2", 1, 1);
	assert_node("pgw@192.0.2.3", 2, 0);

	put_message(22, 3, GTP(101), MME_SET);
	assert_totals(10, 14, 1, 1);
	assert_node("pgw@192.0.2.3", 1, 1);
}

Test(procedures, a_pgws_failure_takes_both_legs_at_the_sgw)
{
	put_chain(1, 22, MME_SET);
	put_message(3, 22, GTP(101), PGW_SET);
	put_message(2, 1, GTP(101), PGW_SET);
	assert_totals(6, 8, 0, 1);
}

Test(procedures, one_address_may_play_two_roles)
{
	const struct csidreg_bytes ies = subscriber_ies(1, 5);

	put_message(1, 2, GTP(32, .sender = tunnel(1, S11_MME, 1), .extra = ies), MME_SET);
	put_message(2, 2, GTP(32, .sender = tunnel(2, S5_SGW, 1), .extra = ies),
		    MME_SET " " SGW_SET);
	assert_node("sgw@192.0.2.2", 1, 0);
	assert_node("pgw@192.0.2.2", 1, 0);
}

Test(procedures, a_retransmission_deletes_nothing_new)
{
	put_failure();
	put_session(4, SGW_SET, PGW_SET);
	capture_seconds += 3;
	put_session(1, SGW_SET, PGW_SET);
	put_message(2, 3, GTP(101, .sequence = 100), SGW_SET);
	assert_totals(12, 12, 2, 2);
	assert_replay("'retransmissions': 3,");

	capture_seconds += 60;
	put_message(2, 3, GTP(101, .sequence = 100), SGW_SET);
	assert_totals(13, 13, 1, 3);
}

Test(procedures, a_subscriber_who_comes_back_can_be_deleted_again)
{
	put_failure();
	capture_seconds += 61;
	put_failure();
	assert_totals(14, 14, 1, 4);
}

Test(procedures, a_subscriber_may_have_two_connections)
{
	put_session(1, SGW_SET, PGW_SET);
	put_message(2, 3, GTP(32, .sender = tunnel(2, S5_SGW, 7), .extra = subscriber_ies(1, 6)),
		    SGW_SET);
	assert_totals(3, 3, 2, 0);
}

Test(procedures, without_an_imsi_the_teid_tells_connections_apart)
{
	for (uint32_t i = 0; i < 5000; i++)
		put_message(2, 3, GTP(32, .sequence = i, .sender = tunnel(2, S5_SGW, i % 4000)),
			    i % 4 ? SGW_SET : "sgw/192.0.2.2/2");
	put_message(2, 3, GTP(101), SGW_SET);
	assert_totals(5001, 5001, 1000, 3000);
}

Test(procedures, a_set_may_be_deleted_and_made_again_any_number_of_times)
{
	for (uint32_t i = 0; i < 1500; i++) {
		put_message(2, 3, GTP(32, .sequence = i, .sender = tunnel(2, S5_SGW, i)), SGW_SET);
		put_message(2, 3, GTP(101, .sequence = i), SGW_SET);
	}
	assert_totals(3000, 3000, 0, 1500);
}

Test(procedures, connections_that_end_normally_are_not_counted_as_deleted)
{
	for (unsigned subscriber = 1; subscriber <= 4; subscriber++)
		put_session(subscriber, SGW_SET, PGW_SET);
	put_message(2, 3, GTP(36, .header_id = 1), "");
	put_message(3, 2, GTP(99, .sequence = 1, .header_id = 2, .extra = from_hex("4900010005")),
		    "");
	/* Of a dedicated bearer. */
	put_message(3, 2, GTP(99, .sequence = 2, .header_id = 3, .extra = from_hex("4900010106")),
		    "");
	put_message(2, 3, GTP(32, .sequence = 9, .sender = tunnel(2, S5_SGW, 9)), SGW_SET);
	put_message(3, 2, GTP(33, .sequence = 9, .cause = 73), "");
	assert_totals(13, 9, 2, 0);
}

Test(procedures, a_relocated_connection_outlives_its_old_sgw)
{
	put_session(1, SGW_SET, PGW_SET);
	put_session(2, SGW_SET, PGW_SET);
	put_message(7, 3, GTP(34, .header_id = 1, .sender = tunnel(7, S5_SGW, 70)),
		    "sgw/192.0.2.7/1");
	put_message(3, 7, GTP(35, .header_id = 70, .cause = 16), PGW_SET);
	put_message(2, 3, GTP(101), SGW_SET);
	assert_totals(7, 7, 1, 1);
	assert_node("sgw@192.0.2.7", 1, 0);

	put_message(7, 3, GTP(101), "sgw/192.0.2.7/1");
	assert_totals(8, 8, 0, 2);
}

Test(procedures, a_handover_keeps_one_connection)
{
	put_session(1, SGW_SET, PGW_SET);
	put_message(4, 3, GTP(32, .sender = tunnel(4, S2B_EPDG, 1), .extra = subscriber_ies(1, 7)),
		    "epdg/192.0.2.4/1");
	put_message(3, 2, GTP(99, .header_id = 1, .extra = from_hex("4900010005")), "");
	put_message(2, 3, GTP(101), SGW_SET);
	assert_totals(5, 4, 1, 0);
	assert_node("pgw@192.0.2.3", 1, 0);
	assert_node("epdg@192.0.2.4", 1, 0);
}

Test(procedures, a_restart_deletes_connections_without_fqcsids)
{
	put_message(2, 3, GTP(1, .sequence = 1, .has_recovery = true, .recovery = 255), "");
	put_session(1, "", "");
	put_message(2, 3, GTP(1, .sequence = 2, .has_recovery = true, .recovery = 254), "");
	assert_totals(4, 0, 1, 0);

	put_message(2, 3, GTP(1, .sequence = 3, .has_recovery = true, .recovery = 0), "");
	put_session(2, "", "");
	assert_totals(7, 0, 1, 1);
	assert_replay("'sent': false, 'restart': true, 'sets': [], 'deleted': 1");
}

Test(procedures, bad_messages_delete_nothing)
{
	put_session(1, SGW_SET, PGW_SET);
	put_message(2, 3, GTP(101), PGW_SET);
	put_udp(2, 3, 2123, 2123, from_hex("48650013 00000000 00000100 84000701 0f c0000202 0001"));
	put_message(2, 3, GTP(36, .header_id = 99), "");
	assert_totals(5, 4, 1, 0);
	assert_replay("'malformed': 1, 'unmatched': 1,");
	assert_replay("'pgw@192.0.2.3', 'connections': 1, 'deleted': 0, 'refused': 2}");
}

Test(procedures, both_halves_of_a_piggybacked_pair_count)
{
	char pair[512];

	put_message(2, 3, GTP(32, .sender = tunnel(2, S5_SGW, 1)), SGW_SET);

	const struct csidreg_bytes first = encode(GTP(33, .followed = true, .cause = 16), PGW_SET);
	const struct csidreg_bytes second = encode(GTP(95, .header_id = 1), "pgw/192.0.2.3/10");

	snprintf(pair, sizeof pair, "%s%s", to_hex(first.data, first.size),
		 to_hex(second.data, second.size));
	put_udp(3, 2, 2123, 2123, from_hex(pair));
	put_message(3, 2, GTP(101), "pgw/192.0.2.3/10");
	assert_totals(4, 4, 0, 1);
}

Test(procedures, responses_alone_establish_connections)
{
	put_message(3, 4, GTP(33, .header_id = 1, .cause = 16, .pgw = tunnel(3, S2B_PGW, 1)),
		    PGW_SET);
	put_message(3, 4, GTP(33, .header_id = 2, .cause = 73), "");
	assert_node("epdg@192.0.2.4", 1, 0);
	put_message(3, 4, GTP(101), PGW_SET);
	assert_totals(3, 2, 0, 1);
}

Test(procedures, with_untyped_fqcsids_in_both_directions)
{
	const char *const own[] = { "any/192.0.2.3/1", "any/192.0.2.3/2", "any/192.0.2.3/2" };
	const char *const theirs[] = { "any/192.0.2.6/1", "any/192.0.2.6/1", "any/192.0.2.6/2" };

	for (uint32_t i = 0; i < 3; i++) {
		put_message(3, 6, PFCP(50, .sequence = i, .sender = tunnel(3, 0, i + 1)), own[i]);
		put_message(6, 3,
			    PFCP(51, .sequence = i, .cause = 1, .sender = tunnel(6, 0, i + 1)),
			    theirs[i]);
	}
	put_message(3, 6, PFCP(14, NODE_ID), own[0]);
	assert_totals(7, 7, 2, 1);
	put_message(6, 3, PFCP(14, NODE_ID), theirs[2]);
	assert_totals(8, 8, 1, 2);
}

Test(procedures, a_user_planes_session_belongs_to_the_request_that_caused_it)
{
	put_message(2, 3, GTP(32, .sender = tunnel(2, S5_SGW, 1), .extra = subscriber_ies(1, 5)),
		    SGW_SET);
	put_message(3, 6, PFCP(50, .sender = tunnel(3, 0, 77)), SGW_SET " " PGW_SET);
	put_message(6, 3, PFCP(51, .cause = 1, .sender = tunnel(6, 0, 88)), "upf/192.0.2.6/1");
	put_message(3, 2, GTP(33, .cause = 16, .pgw = tunnel(3, S5_PGW, 1)), PGW_SET);
	assert_totals(4, 5, 1, 0);
	put_message(6, 3, PFCP(14, NODE_ID), "upf/192.0.2.6/1");
	assert_node("pgw@192.0.2.3", 0, 1);
	assert_node("sgw@192.0.2.2", 1, 0);
}

Test(procedures, pmip_bindings_go_by_their_mobile_node)
{
	const struct csidreg_bytes virtual = from_hex("18020001");

	put_message(4, 3, PMIP(5, .lifetime = 9, NAI(1), .extra = virtual), "epdg/192.0.2.4/1");
	put_message(4, 3, PMIP(5, .lifetime = 9, NAI(2), .extra = virtual), "epdg/192.0.2.4/1");
	put_message(4, 3, PMIP(5, .lifetime = 9, NAI(3), .extra = virtual), "epdg/192.0.2.4/1");
	put_message(3, 4, PMIP(6, .lifetime = 9, NAI(1)), PGW_SET);
	put_message(3, 4, PMIP(6, .lifetime = 9, NAI(3)), "pgw/192.0.2.3/10");
	put_message(4, 3, PMIP(5, .sequence = 1, NAI(2)), "");
	put_message(3, 4, PMIP(16, .global = true), PGW_SET);
	assert_totals(7, 6, 1, 1);
	assert_node("epdg@192.0.2.4", 1, 1);

	put_message(3, 4, PMIP(16, .sequence = 1, NAI(3)), "");
	assert_totals(8, 6, 0, 1);
}
