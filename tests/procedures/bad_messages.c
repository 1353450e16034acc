/* The causes of TS 29.274 clause 7.7 and TS 29.244 clause 7.6. No bad message deletes anything. */
#include "procedures/scene.h"

#include <errno.h>

#define NODE_ID "003c0005 00c0000203 "
#define OUR_NODE_ID "003c0005 00c00002c8 "

TestSuite(bad_messages, .fini = scene_end);

static void at_pgw(void)
{
	act_as(PGW_1);
	receive(AT_SGW, CREATE, MME_1 SGW_1);
}

static void at_upf(void)
{
	act_as(UPF_1);
	receive(AT_PGW, ESTABLISH, MME_1 PGW_1);
}

static void assert_verdict(enum csidreg_verdict verdict, const char *hex, const char *answer)
{
	const bool pfcp = scene.role == CSIDREG_UPF;
	const uint64_t before = counted(CSIDREG_COUNT_BAD_MESSAGES);

	assert_result(deliver_bytes(pfcp ? AT_PGW : AT_SGW, pfcp ? CSIDREG_PFCP : CSIDREG_GTPV2,
				    from_hex(hex)),
		      0);
	cr_assert_eq(scene.outcome.verdict, verdict, "%s got %u", hex, scene.outcome.verdict);
	assert_answer(answer);
	assert_words(sets_of(1), pfcp ? MME_1 PGW_1 UPF_1 AT_PGW : MME_1 SGW_1 PGW_1 AT_SGW);
	cr_assert_eq(counted(CSIDREG_COUNT_BAD_MESSAGES), before + (verdict != CSIDREG_PASS));
}

static void assert_rejected(const char *hex, const char *answer)
{
	assert_verdict(CSIDREG_REJECT, hex, answer);
}

static void assert_dropped(const char *hex)
{
	assert_verdict(CSIDREG_DROP, hex, "");
}

/* For requests that the caller answers. */
static void assert_cause(const char *hex, uint8_t cause, uint16_t ie, uint8_t instance)
{
	assert_rejected(hex, "");
	cr_assert_eq(scene.outcome.cause, cause);
	cr_assert_eq(scene.outcome.offending_ie, ie);
	cr_assert_eq(scene.outcome.offending_instance, instance);
}

Test(bad_messages, e1_a_later_version_is_told_so_and_an_earlier_one_dropped)
{
	at_pgw();
	assert_rejected("68650013 00000000 00000700 84000700 01c00002010001", "40030004 00000700");
	assert_dropped("28650013 00000000 00000700 84000700 01c00002010001");
	assert_dropped("60030004 00000700");
	at_upf();
	assert_rejected("400e0004 00000700", "200b0004 00000700");
}

Test(bad_messages, e2_a_datagram_shorter_than_its_header_is_dropped)
{
	at_pgw();
	assert_dropped("");
	assert_dropped("48650013 00000000 000007");
	at_upf();
	assert_dropped("200e0004 0000");
}

Test(bad_messages, e3_a_wrong_length_is_answered_in_a_request_and_dropped_elsewhere)
{
	at_pgw();
	assert_rejected("48650014 00000000 00000700 84000700 01c00002010001",
			"4866000e 00000000 00000700 02000200 4300");
	assert_rejected("48650012 00000000 00000700 84000700 01c00002010001",
			"4866000e 00000000 00000700 02000200 4300");
	assert_dropped("4866000f 00000000 00000700 02000200 1000");
	assert_dropped("4001000a 00000700 03000100 05");
	at_upf();
	assert_rejected("200e0020 00000700" NODE_ID "00410008 01c0000201000100",
			"200f0012 00000700" OUR_NODE_ID "00130001 44");
}

Test(bad_messages, e3_a_piggybacked_request_of_a_wrong_length_gets_its_own_cause)
{
	const struct csidreg_bytes pair =
		from_hex("5860000e 00000001 00000100 02000200 1000 48220020 00000001 00000200");
	struct csidreg_datagram datagram = { CSIDREG_GTPV2, pair.data, pair.size };
	struct csidreg_message message;

	at_pgw();
	assert_result(csidreg_message_next(&datagram, &message), 1);
	assert_result(csidreg_message_next(&datagram, &message), -EBADMSG);
	assert_result(deliver_values(AT_SGW, &message), 0);
	cr_assert_eq(scene.outcome.cause, 105);
}

Test(bad_messages, e4_the_wrong_direction_or_interface_is_dropped_and_an_unknown_type_passed)
{
	at_pgw();
	assert_dropped("48210013 00000001 00000700 84000701 01c000020c0002");
	assert_verdict(CSIDREG_PASS, "48fa0008 00000001 00000700", "");
	assert_result(deliver(AT_MME, DELETE_SETS, MME_1), 0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_DROP);
	assert_live(1);
}

Test(bad_messages, e5_a_session_set_deletion_needs_its_node_id)
{
	at_upf();
	assert_rejected("200e0010 00000700 00410008 01c0000201000100",
			"200f0018 00000700" OUR_NODE_ID "00130001 42 00280002 003c");
	assert_rejected("200e0019 00000700 003c0005 07c0000203 00410008 01c0000201000100",
			"200f0018 00000700" OUR_NODE_ID "00130001 45 00280002 003c");
}

Test(bad_messages, e6_a_set_deletion_needs_an_fqcsid)
{
	at_pgw();
	assert_rejected("48650008 00000000 00000700",
			"48660012 00000000 00000700 02000600 6700 84000001");
	at_upf();
	assert_rejected("200e000d 00000700" NODE_ID,
			"200f0018 00000700" OUR_NODE_ID "00130001 43 00280002 0041");
}

Test(bad_messages, e7_an_ie_that_runs_past_the_message_is_named)
{
	at_pgw();
	assert_rejected("4865001a 00000000 00000700 84000700 01c00002010001 84000701 01c000",
			"48660012 00000000 00000700 02000600 4300 84000001");
}

Test(bad_messages, e8_a_count_beyond_the_ie_is_an_invalid_length)
{
	at_pgw();
	assert_rejected("48650018 00000000 00000700 84000700 02c00002010001 03000100 05",
			"48660012 00000000 00000700 02000600 4300 84000000");
	assert_cause("48220013 00000001 00000700 84000701 11c000020c0002", 67, 132, 1);
	at_upf();
	assert_rejected("200e0018 00000700" NODE_ID "00410007 0fc00002010001",
			"200f0018 00000700" OUR_NODE_ID "00130001 44 00280002 0041");
}

Test(bad_messages, e10_a_reserved_node_id_type_spoils_the_whole_request)
{
	at_pgw();
	assert_rejected(
		"4865001e 00000000 00000700 84000700 01c00002010001 84000700 31c00002010001",
		"48660012 00000000 00000700 02000600 4500 84000000");
	at_upf();
	assert_rejected("200e0019 00000700" NODE_ID "00410008 f1c0000201000100",
			"200f0018 00000700" OUR_NODE_ID "00130001 45 00280002 0041");
}

Test(bad_messages, several_csids_outside_a_set_deletion_are_incorrect)
{
	at_pgw();
	assert_cause("48220015 00000001 00000700 84000901 02c000020c00020003", 69, 132, 1);
	assert_rejected("48c80015 00000001 00000700 84000901 02c000020c00020003",
			"48c90012 00000000 00000700 02000600 4500 84000001");
	at_upf();
	assert_cause("2134001a 0000000000000001 00000700 0041000a 02c000020b0002000300", 69, 65, 0);
}

Test(bad_messages, no_csid_outside_the_removal_forms_is_incorrect)
{
	at_pgw();
	assert_cause("48220011 00000001 00000700 84000501 0000000000", 69, 132, 1);
	at_upf();
	assert_cause("21340016 0000000000000001 00000700 00410006 00c000020100", 69, 65, 0);
	assert_cause("21320016 0000000000000000 00000700 00410006 000000000000", 69, 65, 0);
	assert_rejected("200e0011 00000700" NODE_ID "00410000",
			"200f0018 00000700" OUR_NODE_ID "00130001 45 00280002 0041");
}

Test(bad_messages, a_faulty_response_is_dropped)
{
	at_pgw();
	assert_dropped("48620013 00000001 00000700 84000701 31c000020c0002");
}

Test(bad_messages, g4_a_set_deletion_of_the_receivers_own_type_is_refused)
{
	at_pgw();
	assert_rejected(
		"4865001e 00000000 00000700 84000700 01c00002010001 84000702 01c00002030001",
		"4866000e 00000000 00000700 02000200 5e00");
	at_upf();
	assert_rejected("200e0019 00000700" NODE_ID "00410008 01c0000206000105",
			"200f0012 00000700" OUR_NODE_ID "00130001 40");
}

Test(bad_messages, g4_a_set_deletion_of_a_type_that_is_never_stored_is_refused)
{
	act_as(EPDG_1);
	assert_result(deliver(AT_PGW, DELETE_SETS, MME_1), 0);
	cr_assert_eq(answer_of(CSIDREG_GTPV2).cause, 94);
}

Test(bad_messages, g6_an_update_of_an_unknown_or_pending_connection_is_answered_with_teid_0)
{
	at_pgw();
	receive(AT_SGW, DELETE_SETS, MME_1);
	scene.exchange.peer_teid = 77;
	for (uint64_t id = 1; id <= 2; id++) {
		turn_to(id, NULL);
		assert_result(deliver(AT_SGW, GTP(UPDATE_SET_REQUEST, .sequence = 7), SGW_1), 0);
		assert_answer("48c9000e 00000000 00000700 02000200 4000");
		assert_result(deliver(AT_SGW, MODIFY, SGW_1), id == 1 ? -EBUSY : -ENOENT);
	}
}

Test(bad_messages, e9_e11_e12_e13_what_a_receiver_must_overlook_is_overlooked)
{
	at_pgw();
	assert_result(deliver_bytes(AT_SGW, CSIDREG_GTPV2,
				    from_hex("4b220035 00000001 00000700 f0000100 00"
					     "840009f1 01c000020c0002 ffff 84000701 01c00002630009"
					     "84000709 01c00002630009 00000100 00")),
		      0);
	cr_assert_eq(scene.outcome.verdict, CSIDREG_ACCEPT, "%s", csidreg_error());
	assert_stored(SGW_2 PGW_1 AT_SGW);
}
