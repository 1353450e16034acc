/* What the two taps make of a core's messages. */
#include "stage.h"

#include <arpa/inet.h>
#include <stdlib.h>

#define ACCEPTED CSIDREG_GTPV2_ACCEPTED

TestSuite(taps, .init = stage_begin, .fini = stage_end);

Test(taps, add_the_fqcsids_that_each_role_owes)
{
	struct worker *mme = START(CSIDREG_MME), *sgw = START(CSIDREG_SGW),
		      *pgw = START(CSIDREG_PGW);
	const struct datagram to_mme = attach_at_sgw(sgw, 1, 7, 3);

	cr_assert(carries(attach_at_mme(mme, 1, SGW), state_of(mme).own));
	cr_assert(carries(attach_at_pgw(pgw, 1, 7), state_of(pgw).own));
	cr_assert(carries(to_mme, state_of(sgw).own));
	cr_assert(carries(to_mme, fqcsid(CSIDREG_PGW, PGW, 3)));
	cr_assert_eq(fqcsid_count(attach_at_sgw(sgw, 2, 0, 3)), 0, "that MME lacks the feature");
	cr_assert_eq(mme->sent_count + sgw->sent_count + pgw->sent_count, 0);
}

Test(taps, serve_pmip_and_a_user_plane)
{
	struct worker *pgw = START(CSIDREG_PGW), *upf = START(CSIDREG_UPF);
	const struct csidreg_message update = { .protocol = CSIDREG_PMIP,
						.type = CSIDREG_PMIP_BINDING_UPDATE,
						.sequence = 9,
						.lifetime = 100 };
	struct csidreg_message acknowledgement = response_to(update, 0);
	struct csidreg_message request = pfcp(CSIDREG_PFCP_ESTABLISHMENT_REQUEST);

	acknowledgement.lifetime = 100;
	arrive(pgw, WITH(update, fqcsid(CSIDREG_SGW, SGW, 2)), SGW, 1);

	const struct datagram sent = leave(pgw, BARE(acknowledgement), SGW, CSIDREG_NO_ID);

	cr_assert(carries(sent, state_of(pgw).own));
	cr_assert_eq(leave(pgw, sent, SGW, 1).size, sent.size);

	request.sender = endpoint(PGW, 0, 5);
	arrive(upf, WITH(request, fqcsid(CSIDREG_PGW, PGW, 3)), PGW, CSIDREG_NO_ID);
	cr_assert(carries(leave(upf, BARE(response_to(request, CSIDREG_PFCP_ACCEPTED)), PGW, 1),
			  state_of(upf).own));
}

Test(taps, learn_the_id_from_a_response_much_later_and_out_of_order)
{
	struct worker *pgw = START(CSIDREG_PGW);
	struct csidreg_message requests[100];

	for (uint16_t i = 0; i < 100; i++) {
		requests[i] = create_session(SGW, i + 1U);
		arrive(pgw, WITH(requests[i], PGW_SETS((uint16_t)(i + 1))), SGW, CSIDREG_NO_ID);
	}
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_ABSENT);
	/* Enough other traffic to push the requests' notes out. */
	for (int i = 0; i < 60000; i++)
		arrive(pgw, BARE(gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST)), SGW, 5000);
	pass_ms(3600000);
	for (uint16_t id = 100; id > 0; id--)
		cr_assert(
			carries(leave(pgw, BARE(response_to(requests[id - 1], ACCEPTED)), SGW, id),
				state_of(pgw).own));
	cr_assert(is_in_set(CSIDREG_PGW, 1, fqcsid(CSIDREG_MME, MME, 1)));
	cr_assert(is_in_set(CSIDREG_PGW, 100, fqcsid(CSIDREG_MME, MME, 100)));
}

Test(taps, take_a_late_id_in_each_of_three_ways)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_message first = create_session(SGW, 1);
	const struct datagram second = WITH(create_session(SGW, 2), PGW_SETS(2));

	arrive(pgw, WITH(first, PGW_SETS(1)), SGW, CSIDREG_NO_ID);
	arrive(pgw, second, SGW, CSIDREG_NO_ID);
	arrive(pgw, WITH(create_session(SGW, 3), PGW_SETS(3)), SGW, CSIDREG_NO_ID);
	csidreg_agent_identify(pgw->agent, address_of(OTHER_SGW), first.sequence, 9);
	csidreg_agent_identify(pgw->agent, address_of(SGW), first.sequence, 1);
	arrive(pgw, second, SGW, 2);
	csidreg_agent_identify(pgw->agent, NULL, 0, 3);
	for (uint16_t id = 1; id <= 3; id++)
		cr_assert(is_in_set(CSIDREG_PGW, id, fqcsid(CSIDREG_MME, MME, id)));
	cr_assert_eq(connection_state(CSIDREG_PGW, 9), CSIDREG_ABSENT);
}

Test(taps, give_a_response_the_id_of_its_request_unless_that_was_forgotten)
{
	struct worker *mme = START(CSIDREG_MME);
	const struct csidreg_key set = fqcsid(CSIDREG_SGW, SGW, 2);
	const struct csidreg_message first = gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST);
	const struct csidreg_message second = gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST);

	leave(mme, BARE(first), SGW, 1);
	csidreg_agent_forget(mme->agent, 1);
	cr_assert_eq(connection_state(CSIDREG_MME, 1), CSIDREG_ABSENT);
	leave(mme, BARE(second), SGW, 1);
	arrive(mme, WITH(response_to(first, ACCEPTED), set), SGW, CSIDREG_NO_ID);
	cr_assert_not(is_in_set(CSIDREG_MME, 1, set));
	arrive(mme, WITH(response_to(second, ACCEPTED), set), SGW, CSIDREG_NO_ID);
	cr_assert(is_in_set(CSIDREG_MME, 1, set));
}

Test(taps, see_rejections_and_endings)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_message create = create_session(SGW, 1);
	const struct csidreg_message remove = gtp(CSIDREG_GTPV2_DELETE_SESSION_REQUEST);

	arrive(pgw, WITH(create, PGW_SETS(7)), SGW, 1);
	cr_assert_eq(fqcsid_count(leave(pgw, BARE(response_to(create, 73)), SGW, CSIDREG_NO_ID)),
		     0);
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_ABSENT);

	attach_at_pgw(pgw, 2, 7);
	arrive(pgw, BARE(remove), SGW, 2);
	leave(pgw, BARE(response_to(remove, ACCEPTED)), SGW, CSIDREG_NO_ID);
	cr_assert_eq(connection_state(CSIDREG_PGW, 2), CSIDREG_ABSENT);
}

Test(taps, take_a_new_session_under_an_id_that_was_being_deleted)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_message request = gtp(CSIDREG_GTPV2_DELETE_SESSION_REQUEST);

	attach_at_pgw(pgw, 1, 7);
	arrive(pgw, BARE(request), SGW, 1);
	attach_at_pgw(pgw, 1, 8);
	leave(pgw, BARE(response_to(request, CSIDREG_GTPV2_ACCEPTED)), SGW, CSIDREG_NO_ID);
	cr_assert(is_in_set(CSIDREG_PGW, 1, fqcsid(CSIDREG_MME, MME, 8)));
}

Test(taps, give_a_retransmission_the_same_and_change_nothing)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_message create = create_session(SGW, 1);
	const struct datagram request = WITH(create, PGW_SETS(7));
	const struct datagram response = BARE(response_to(create, ACCEPTED));
	struct csidreg_message move = gtp(CSIDREG_GTPV2_MODIFY_BEARER_REQUEST);

	arrive(pgw, request, SGW, 1);

	const struct datagram sent = leave(pgw, response, SGW, 1);

	move.sender = endpoint(OTHER_SGW, 6, 1);
	arrive(pgw, BARE(move), OTHER_SGW, 1);
	leave(pgw, BARE(response_to(move, ACCEPTED)), OTHER_SGW, 1);
	for (uint64_t id = 0; id <= 1; id++) {
		cr_assert_eq(arrive(pgw, request, SGW, id), CSIDREG_YOURS);
		cr_assert_arr_eq(leave(pgw, response, SGW, id).bytes, sent.bytes, sent.size);
		cr_assert_eq(leave(pgw, sent, SGW, id).size, sent.size);
	}
	cr_assert(is_in_set(CSIDREG_PGW, 1, neighbour(CSIDREG_SGW, OTHER_SGW)));
}

Test(taps, replace_an_fqcsid_that_the_core_passes_on)
{
	struct worker *sgw = START(CSIDREG_SGW);
	struct csidreg_message request = gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST);
	const struct csidreg_key mme = fqcsid(CSIDREG_MME, MME, 7);

	request.sender = endpoint(MME, 10, 1);
	arrive(sgw, WITH(request, mme), MME, 1);

	const struct datagram sent =
		leave(sgw, WITH(create_session(SGW, 1), fqcsid(CSIDREG_SGW, 99, 9), mme), PGW, 1);

	cr_assert_eq(fqcsid_count(sent), 2);
	cr_assert(carries(sent, mme) && carries(sent, state_of(sgw).own));
}

Test(taps, keep_a_piggybacked_message_whole)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct csidreg_message request = create_session(SGW, 1);
	const struct datagram bearer = BARE(gtp(CSIDREG_GTPV2_CREATE_BEARER_REQUEST));
	struct csidreg_message response = response_to(request, ACCEPTED);

	response.followed = true;

	struct datagram pair = BARE(response);

	memcpy(pair.bytes + pair.size, bearer.bytes, bearer.size);
	pair.size += bearer.size;
	arrive(pgw, WITH(request, PGW_SETS(7)), SGW, 1);
	pair = leave(pgw, pair, SGW, 1);
	cr_assert(carries(pair, state_of(pgw).own));
	cr_assert_eq(decode(&pair).whole.size, pair.size - bearer.size);
	cr_assert_arr_eq(pair.bytes + pair.size - bearer.size, bearer.bytes, bearer.size);
}

Test(taps, leave_a_message_without_room_as_it_is)
{
	struct worker *mme = START(CSIDREG_MME);
	const struct datagram request = BARE(gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST));
	struct datagram tight = request;

	cr_assert_eq(csidreg_agent_outgoing(mme->agent, tight.bytes, tight.size, tight.size + 10,
					    address_of(SGW), 1),
		     request.size);
	cr_assert_arr_eq(tight.bytes, request.bytes, sizeof request.bytes);
	cr_assert_not_null(strstr(mme->trouble, "CSIDREG_AGENT_ROOM"));
	cr_assert_eq(state_of(mme).unserved, 1);
}

Test(taps, serve_a_request_whose_fqcsid_is_malformed)
{
	static const uint8_t too_short[] = { 132, 0, 2, 0, 1, 192 };
	struct worker *pgw = START(CSIDREG_PGW);
	struct csidreg_message request = create_session(SGW, 1);

	request.extra = (struct csidreg_bytes){ too_short, sizeof too_short };
	cr_assert_eq(arrive(pgw, BARE(request), SGW, 1), CSIDREG_YOURS);
	cr_assert_eq(pgw->sent_count, 0);
	cr_assert_eq(state_of(pgw).bad_messages, 1);
	cr_assert(is_in_set(CSIDREG_PGW, 1, neighbour(CSIDREG_SGW, SGW)));
}

Test(taps, bear_damaged_datagrams_in_both_directions)
{
	struct worker *sgw = START(CSIDREG_SGW, .flags = CSIDREG_AGENT_PRN);
	const struct datagram samples[] = {
		WITH(create_session(MME, 1), PGW_SETS(7)),
		WITH(gtp(CSIDREG_GTPV2_CREATE_SESSION_RESPONSE), fqcsid(CSIDREG_PGW, PGW, 3)),
		WITH(pfcp(CSIDREG_PFCP_ESTABLISHMENT_REQUEST), PGW_SETS(7)),
		BARE(gtp(CSIDREG_GTPV2_ECHO_REQUEST)),
	};
	unsigned seed = 1;

	for (size_t round = 0; round < 20000; round++) {
		struct datagram datagram = samples[round % 4];

		datagram.bytes[(size_t)rand_r(&seed) % datagram.size] = (uint8_t)rand_r(&seed);
		datagram.size -= round % 7 ? 0 : (size_t)rand_r(&seed) % datagram.size;
		arrive(sgw, datagram, MME, round % 3);

		const size_t size = leave(sgw, datagram, PGW, round % 3).size;

		if (size > datagram.size + CSIDREG_AGENT_ROOM)
			cr_assert_fail("round %zu gave %zu bytes", round, size);
	}
	pass_ms(20000);
	assert_sound();
}

Test(taps, take_a_mapped_address_for_the_ipv4_one)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct datagram request =
		WITH(gtp(CSIDREG_GTPV2_CREATE_SESSION_REQUEST), PGW_SETS(7));
	struct sockaddr_in6 from = { .sin6_family = AF_INET6 };

	inet_pton(AF_INET6, "::ffff:192.0.2.2", &from.sin6_addr);
	csidreg_agent_incoming(pgw->agent, request.bytes, request.size, (struct sockaddr *)&from,
			       1);
	cr_assert(is_in_set(CSIDREG_PGW, 1, neighbour(CSIDREG_SGW, SGW)));
}

Test(taps, answer_an_update_of_a_connections_sets)
{
	struct worker *pgw = START(CSIDREG_PGW);
	const struct datagram request = WITH(gtp(CSIDREG_GTPV2_UPDATE_SET_REQUEST), PGW_SETS(8));
	const struct csidreg_detail detail = { .size = sizeof detail, .peer_teid = 77 };

	attach_at_pgw(pgw, 1, 7);
	cr_assert_eq(csidreg_agent_incoming_with(pgw->agent, request.bytes, request.size,
						 address_of(SGW), 1, &detail),
		     CSIDREG_HANDLED);

	const struct datagram answer = only_sent(pgw, SGW);

	cr_assert_eq(decode(&answer).header_id, 77);
	cr_assert(is_in_set(CSIDREG_PGW, 1, fqcsid(CSIDREG_MME, MME, 8)));
}

Test(taps, know_no_fqcsid_if_told_so)
{
	struct worker *pgw = START(CSIDREG_PGW, .flags = CSIDREG_AGENT_NO_FQCSID);

	cr_assert_eq(fqcsid_count(attach_at_pgw(pgw, 1, 7)), 0);
	cr_assert_eq(delete_set(pgw, SGW, fqcsid(CSIDREG_MME, MME, 7)), CSIDREG_YOURS);
	cr_assert_eq(connection_state(CSIDREG_PGW, 1), CSIDREG_LIVE);
}
