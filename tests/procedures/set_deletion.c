/* Receiving set deletions: their forms, retransmission, scale, and the strict-sender option. */
#include "procedures/scene.h"

#include <errno.h>

TestSuite(set_deletion, .fini = scene_end);

static void attach(uint64_t id, const char *sgw, const char *fqcsids)
{
	turn_to(id, NULL);
	receive(sgw, CREATE, fqcsids);
}

Test(set_deletion, g2_g3_no_match_is_still_a_success)
{
	act_as(PGW_1);
	receive(AT_SGW, DELETE_SETS, MME_1);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, 16);
	receive(AT_UPF, DELETE_SESSION_SETS, UPF_1);
	cr_assert_eq(answer_of(CSIDREG_PFCP).cause, 1);
}

Test(set_deletion, a_request_that_mixes_node_types_is_carried_out)
{
	act_as(PGW_1);
	attach(1, AT_SGW, MME_1 SGW_1);
	attach(2, AT_TWAN, TWAN_1);
	receive(AT_SGW, DELETE_SETS, MME_1 TWAN_1);
	assert_result(release_all(), 2);
}

Test(set_deletion, the_answer_has_the_nodes_restart_counter_if_it_gave_one)
{
	act_as(PGW_1);
	scene.node.flags = CSIDREG_NODE_HAS_RESTART_COUNTER;
	scene.node.restart_counter = 42;
	receive(AT_SGW, DELETE_SETS, MME_1);
	assert_answer("48660013 00000000 00000100 02000200 1000 03000100 2a");
}

Test(set_deletion, an_fqcsid_without_a_node_type_is_stored_as_any)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, "any/192.0.2.3/1");
	receive(AT_PGW, MODIFY_SESSION, "-mme");
	assert_stored("any/192.0.2.3/1 " UPF_1 AT_PGW);
	receive(AT_PGW, DELETE_SESSION_SETS, PGW_1);
	assert_pending(1);
}

Test(set_deletion, a2_node_id_type_2_is_apart_from_ipv4_and_any_csid_will_do)
{
	act_as(PGW_1);
	attach(1, AT_SGW, "sgw/63.247.17.35/0 mme/63.247.17.35/65535");
	attach(2, AT_SGW, "sgw/262-01-291/0");
	attach(3, AT_SGW, "sgw/262-01-291/65535");
	receive(AT_SGW, DELETE_SETS, "sgw/262-01-291/0,65535");
	assert_live(1);
	assert_result(release_all(), 2);
}

Test(set_deletion, all_24_bits_of_the_sequence_number_are_echoed)
{
	act_as(PGW_1);
	scene.sequence = 0xfedcb9;
	receive(AT_SGW, DELETE_SETS, MME_1);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).sequence, 0xfedcba);
	receive(AT_UPF, DELETE_SESSION_SETS, UPF_1);
	cr_assert_eq(answer_of(CSIDREG_PFCP).sequence, 0xfedcbb);
}

Test(set_deletion, every_repeated_ie_counts_and_extra_octets_do_not)
{
	act_as(PGW_1);
	attach(1, AT_SGW, "sgw/192.0.2.2/1");
	attach(2, AT_SGW, "sgw/192.0.2.2/2");
	attach(3, AT_SGW, "sgw/192.0.2.2/3");
	assert_result(
		deliver_bytes(AT_SGW, CSIDREG_GTPV2,
			      from_hex("48650020 00000000 00000100 84000901 01c00002020001 0002"
				       "84000701 01c00002020003")),
		0);
	assert_pending(1);
	assert_live(2);
	assert_pending(3);
}

static void check_retransmission(uint32_t node_flags)
{
	act_as(SGW_1);
	scene.node.flags = node_flags;
	attach(1, AT_MME, MME_1);
	receive(AT_PGW, CREATED, PGW_1);
	receive(AT_MME, GTP(DELETE_SET_REQUEST, .sequence = 7), MME_1);
	assert_owed(request(AT_PGW, "gtpv2", MME_1));
	attach(2, AT_MME, MME_1);
	receive(AT_PGW, CREATED, PGW_1);

	csidreg_close(scene.reg);
	scene.reg = open_registry(CSIDREG_SGW, "another-worker");
	receive(AT_MME, GTP(DELETE_SET_REQUEST, .sequence = 7), MME_1);
	cr_assert_eq(scene.outcome.effect, CSIDREG_EFFECT_RETRANSMISSION);
	assert_answer("4866000e 00000000 00000700 02000200 1000");
	assert_live(2);
	assert_owed("");
	receive(AT_MME, GTP(DELETE_SET_REQUEST, .sequence = 8), MME_1);
	assert_pending(2);
}

Test(set_deletion, a_retransmission_gets_the_same_answer_from_any_worker_and_deletes_nothing)
{
	check_retransmission(0);
}

Test(set_deletion, the_same_holds_with_the_strict_sender_option)
{
	check_retransmission(CSIDREG_NODE_STRICT_SENDER);
}

Test(set_deletion, it_also_holds_if_the_first_copy_matched_nothing)
{
	act_as(PGW_1);
	receive(AT_SGW, GTP(DELETE_SET_REQUEST, .sequence = 7), SGW_1);
	attach(1, AT_SGW, SGW_1);
	receive(AT_SGW, GTP(DELETE_SET_REQUEST, .sequence = 7), SGW_1);
	assert_live(1);
}

Test(set_deletion, the_same_request_is_a_new_one_after_a_minute)
{
	act_as(PGW_1);
	scene.exchange.time_ns = 1700000000000000000;
	receive(AT_SGW, GTP(DELETE_SET_REQUEST, .sequence = 7), SGW_1);
	attach(1, AT_SGW, SGW_1);
	scene.exchange.time_ns += 61000000000;
	receive(AT_SGW, GTP(DELETE_SET_REQUEST, .sequence = 7), SGW_1);
	assert_pending(1);
}

Test(set_deletion, the_answer_waits_for_no_teardown_and_other_requests_go_on_during_it)
{
	enum {
		MEMBERS = 100000,
		PACE = 250
	};
	static struct csidreg_connection batch[PACE];
	struct csidreg_cursor cursor = { { 0 } };
	struct csidreg_status status;
	int released = 0, others = 0;

	create_registry(MEMBERS + 1000);
	act_as(PGW_1);

	const struct csidreg_message create = decode_bytes(CSIDREG_GTPV2, encode(CREATE, SGW_1), 1);

	scene.exchange.neighbour = key_of(AT_SGW);
	for (scene.exchange.id = 0; scene.exchange.id < MEMBERS; scene.exchange.id++)
		if (csidreg_receive(scene.reg, &scene.exchange, &create, &scene.outcome) < 0)
			cr_assert_fail("%s", csidreg_error());
	receive(AT_SGW, DELETE_SETS, SGW_1);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, 16);
	assert_result(csidreg_status(scene.reg, &status), 0);
	cr_assert_eq(status.pending, MEMBERS);

	for (int count; (count = csidreg_pending(scene.reg, &cursor, batch, PACE)) > 0;) {
		attach(MEMBERS + others++, AT_SGW, SGW_1);
		released += csidreg_release(scene.reg, batch, count);
	}
	assert_result(csidreg_status(scene.reg, &status), 0);
	cr_assert_eq(released, MEMBERS);
	cr_assert_geq(others, MEMBERS / PACE);
	cr_assert_eq(status.connections, others);
}

Test(set_deletion, a_message_of_4000_bytes_is_applied_and_refused_if_cut_short)
{
	static uint8_t padding[4000 - 29] = { 0x03, 0xe7, 0x0f, 0x7f };
	struct csidreg_message message = DELETE_SESSION_SETS;

	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, PGW_1);
	message.extra = (struct csidreg_bytes){ padding, sizeof padding };

	const struct csidreg_bytes whole = encode(message, PGW_1);

	cr_assert_eq(whole.size, 4000);
	for (size_t size = 1500; size < whole.size; size += 833) {
		assert_result(deliver_bytes(AT_PGW, CSIDREG_PFCP,
					    (struct csidreg_bytes){ whole.data, size }),
			      0);
		cr_assert_eq(answer_of(CSIDREG_PFCP).cause, 68);
		assert_live(1);
	}
	assert_result(deliver_bytes(AT_PGW, CSIDREG_PFCP, whole), 0);
	assert_pending(1);
}

Test(set_deletion, by_the_standard_any_neighbour_may_delete_a_set)
{
	act_as(PGW_1);
	attach(1, AT_SGW, MME_1 SGW_1);
	receive(AT_SGW_2, DELETE_SETS, MME_1);
	assert_pending(1);
}

Test(set_deletion, a_strict_node_refuses_and_counts_a_stranger_to_the_set)
{
	act_as(PGW_1);
	scene.node.flags = CSIDREG_NODE_STRICT_SENDER;
	attach(1, AT_SGW, MME_1 SGW_1);
	for (uint64_t copy = 0; copy < 2; copy++) {
		assert_result(deliver(AT_SGW_2, GTP(DELETE_SET_REQUEST, .sequence = 7), MME_1), 0);
		cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, 94);
		assert_live(1);
		/* That the sender joins the set does not change what its retransmission gets. */
		attach(2, AT_SGW_2, MME_1 SGW_2);
	}
	cr_assert_eq(counted(CSIDREG_COUNT_STRICT_SENDER_REFUSALS), 1);
}

Test(set_deletion, a_strict_node_deletes_those_sets_that_the_sender_is_in)
{
	act_as(PGW_1);
	scene.node.flags = CSIDREG_NODE_STRICT_SENDER;
	attach(1, AT_SGW, MME_1 SGW_1);
	attach(2, AT_SGW_2, MME_2 SGW_2);
	receive(AT_SGW_2, DELETE_SETS, MME_1 MME_2);
	assert_live(1);
	assert_pending(2);
	cr_assert_eq(counted(CSIDREG_COUNT_STRICT_SENDER_REFUSALS), 1);
	receive(AT_SGW_2, DELETE_SETS, "mme/192.0.2.99/1");
}

Test(set_deletion, a_strict_node_knows_a_sender_of_unknown_type_by_its_address)
{
	act_as(PGW_1);
	scene.node.flags = CSIDREG_NODE_STRICT_SENDER;
	attach(1, AT_EPDG, EPDG_1);
	receive("any@198.51.100.4", GTP(ECHO_REQUEST, .has_recovery = true), "");
	receive("any@198.51.100.4", DELETE_SETS, EPDG_1);
	assert_pending(1);
}

Test(set_deletion, being_in_the_nodes_own_set_of_the_same_name_gives_no_right)
{
	act_as(UPF_1);
	scene.node.flags = CSIDREG_NODE_STRICT_SENDER;
	receive(AT_PGW_2, ESTABLISH, PGW_2);
	turn_to(2, UPF_2);
	receive(AT_PGW, ESTABLISH, "pgw/192.0.2.6/1");
	assert_result(deliver(AT_PGW_2, DELETE_SESSION_SETS, "any/192.0.2.6/1"), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_REJECT);
	receive(AT_PGW, DELETE_SESSION_SETS, "any/192.0.2.6/1");
	assert_live(1);
	assert_pending(2);
}

Test(set_deletion, the_longest_datagram_is_carried_out)
{
	enum {
		IES = 1670
	};
	static struct csidreg_fqcsid ies[IES];
	static uint8_t bytes[UINT16_MAX];
	const struct csidreg_settings defaults = { .size = sizeof defaults, .capacity = 100 };
	struct csidreg_message message =
		PFCP(SET_DELETION_REQUEST, .node_id = from_hex("00c0000203"), .fqcsids = ies,
		     .fqcsid_count = IES);

	assert_result(csidreg_create(registry_path(), &defaults), 0);
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, "pgw/192.0.2.3/25049");
	for (size_t i = 0; i < IES; i++) {
		ies[i] = (struct csidreg_fqcsid){ .count = 15, .node_id = { 192, 0, 2, 3 } };
		for (size_t j = 0; j < 15; j++)
			ies[i].csids[j] = 15 * i + j;
	}

	const int size = csidreg_message_encode(&message, bytes, sizeof bytes);

	cr_assert_gt(size, 65000);
	assert_result(deliver_bytes(AT_PGW, CSIDREG_PFCP, (struct csidreg_bytes){ bytes, size }),
		      0);
	assert_pending(1);
}

Test(set_deletion, nothing_is_deleted_if_the_answer_cannot_be_built)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, PGW_1);
	scene.node.name = NULL;
	assert_result(deliver(AT_PGW, DELETE_SESSION_SETS, PGW_1), -EINVAL);
	assert_live(1);
}
