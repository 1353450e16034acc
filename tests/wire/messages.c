#include "wire/packets.h"

#include <stdio.h>

static const char *found(enum csidreg_protocol protocol, const char *hex)
{
	const struct csidreg_message message = decode(protocol, hex, 1);

	return message_fqcsids_text(&message);
}

Test(messages, gtpv2_instances_give_the_node_type_of_each_message)
{
	static const char *const owners[256] = {
		[32] = "mme sgw epdg twan",
		[33] = "pgw sgw",
		[34] = "mme sgw",
		[35] = "pgw sgw",
		[95] = "pgw sgw",
		[96] = "mme sgw epdg twan",
		[97] = "pgw sgw",
		[98] = "mme sgw epdg twan",
		[99] = "pgw sgw",
		[100] = "mme sgw epdg twan",
		[101] = "mme sgw pgw epdg twan",
		[200] = "mme sgw",
		[201] = "pgw",
	};

	for (int type = 0; type < 256; type++) {
		const char *owner = owners[type] ? owners[type] : "";

		for (int instance = 0; instance < 16; instance++) {
			const int length = (int)strcspn(owner, " ");
			char hex[64], expected[64] = "";

			snprintf(hex, sizeof hex,
				 "48%02x0013 00000000 00000100 8400070%x 01c00002070009", type,
				 instance);
			if (length)
				snprintf(expected, sizeof expected, "%.*s/192.0.2.7/9", length,
					 owner);
			assert_text(found(CSIDREG_GTPV2, hex), expected);
			owner += length + (owner[length] == ' ');
		}
	}
}

Test(messages, an_untyped_pfcp_fqcsid_gets_the_type_that_its_message_tells)
{
	static const char *const expected[256] = {
		[14] = "any/192.0.2.7/9", [50] = "any/192.0.2.7/9", [51] = "upf/192.0.2.7/9",
		[52] = "any/192.0.2.7/9", [53] = "upf/192.0.2.7/9", [57] = "pgw/192.0.2.7/9",
	};

	for (int type = 0; type < 256; type++) {
		char hex[64];

		snprintf(hex, sizeof hex, "20%02x000f 00000100 00410007 01c00002070009", type);
		assert_text(found(CSIDREG_PFCP, hex), expected[type] ? expected[type] : "");
	}
}

Test(messages, gtpv2_fields_are_read)
{
	const struct csidreg_message message =
		decode(CSIDREG_GTPV2,
		       "4c200044 a1b2c3d4 7f010250 4d000400 00000020 03000100 fe 03000100 01"
		       "57001900 ca 00000063 c0000205 20010db8000000000000000000000005"
		       "57000901 87 00000000 c0000206",
		       1);

	cr_assert(message.header_id == 0xa1b2c3d4 && message.sequence == 0x7f0102);
	cr_assert(message.pause_off && !message.pause_on);
	cr_assert(message.has_recovery && message.recovery == 0xfe);
	cr_assert(message.sender.id == 0x63 && message.sender.interface_type == 10);
	cr_assert(message.sender.node_type == CSIDREG_MME && message.pgw.node_type == CSIDREG_PGW);
	cr_assert(message.sender.ipv4[3] == 5 && message.sender.ipv6[15] == 5);
	cr_assert(message.pgw.ipv4[3] == 6 && !message.pgw.has_ipv6);
}

Test(messages, a_cause_names_its_offending_ie)
{
	const struct csidreg_message gtpv2 =
		decode(CSIDREG_GTPV2, "48660012 00000000 00000700 02000600 4500 840000f4", 1);
	const struct csidreg_message pfcp =
		decode(CSIDREG_PFCP, "200f000f 00000700 00130001 44 00280002 0041", 1);

	cr_assert(gtpv2.response && csidreg_message_rejects(&gtpv2));
	cr_assert(gtpv2.cause == 69 && gtpv2.offending_ie == 132 && gtpv2.offending_instance == 4);
	cr_assert(pfcp.response && csidreg_message_rejects(&pfcp));
	cr_assert(pfcp.cause == 68 && pfcp.offending_ie == 65);
}

Test(messages, pfcp_fields_are_read_in_any_order)
{
	const struct csidreg_message message =
		decode(CSIDREG_PFCP,
		       "3b32002e 0102030405060708 fffffe30 00600004 e0000001"
		       "0039000d 02 1112131415161718 c0000205 003c0005 00c0000206",
		       1);

	cr_assert_eq(message.header_id, 0x0102030405060708);
	cr_assert_eq(message.sequence, 0xfffffe);
	cr_assert(message.has_recovery && message.recovery == 0xe0000001);
	cr_assert(message.sender.has_ipv4 && !message.sender.has_ipv6);
	cr_assert_eq(message.sender.id, 0x1112131415161718);
	assert_bytes(message.node_id, "00c0000206");
}

Test(messages, a_grouped_fqcsid_is_not_the_connections_own)
{
	assert_text(found(CSIDREG_GTPV2,
			  "48610022 00000001 00000100 d6000b00 84000700 01c00002070009"
			  "84000701 01c00002080003"),
		    "sgw/192.0.2.8/3");
	assert_text(found(CSIDREG_PFCP, "2134001c 0000000000000001 00000100"
					"0122000c 00410008 01c0000207000902"),
		    "");
}

Test(messages, e11_a_spare_node_type_or_an_undefined_instance_is_skipped_even_if_defective)
{
	assert_text(found(CSIDREG_PFCP, "200e001c 00000100 00410008 01c0000207000906"
					"00410008 01c0000207000a05"),
		    "upf/192.0.2.7/10");
	assert_text(found(CSIDREG_GTPV2,
			  "48650018 00000000 00000100 84000105 ff 84000702 01c00002070009"),
		    "pgw/192.0.2.7/9");
}

Test(messages, e12_of_a_repeated_fqcsid_the_first_counts)
{
	assert_text(
		found(CSIDREG_GTPV2,
		      "48220023 00000001 00000100 84000701 01c00002070009 84000701 01c0000207000a"
		      "84000101 ff"),
		"sgw/192.0.2.7/9");
	assert_text(found(CSIDREG_PFCP,
			  "21340030 0000000000000001 00000100 00410008 01c0000207000901"
			  "00410008 01c0000207000a01 00410008 01c0000207000b00"),
		    "sgw/192.0.2.7/9 mme/192.0.2.7/11");
}

static void assert_next(struct csidreg_datagram *datagram, uint8_t type, const char *fqcsids)
{
	struct csidreg_message message;

	assert_result(csidreg_message_next(datagram, &message), 1);
	cr_assert_eq(message.type, type);
	assert_text(message_fqcsids_text(&message), fqcsids);
}

Test(messages, a_piggybacked_message_has_its_own_instances)
{
	const struct csidreg_bytes bytes = from_hex(
		"58600013 00000001 00000100 84000702 01c00002070009"
		"4822001e 00000001 00000200 84000702 01c00002070009 84000700 01c00002080003");
	struct csidreg_datagram datagram = { CSIDREG_GTPV2, bytes.data, bytes.size };

	assert_next(&datagram, 96, "epdg/192.0.2.7/9");
	assert_next(&datagram, 34, "mme/192.0.2.8/3");
	assert_result(csidreg_message_next(&datagram, &(struct csidreg_message){ 0 }), 0);
}

Test(messages, bundled_messages_are_all_read)
{
	const struct csidreg_bytes bytes =
		from_hex("25340010 0000000000000001 00000100 00410000"
			 "2536000c 0000000000000002 00000200"
			 "21340016 0000000000000003 00000300 00410006 000000000004");
	struct csidreg_datagram datagram = { CSIDREG_PFCP, bytes.data, bytes.size };

	assert_next(&datagram, 52, "-all");
	assert_next(&datagram, 54, "");
	assert_next(&datagram, 52, "-twan");
	assert_result(csidreg_message_next(&datagram, &(struct csidreg_message){ 0 }), 0);
}

Test(messages, pmip_options_are_found_among_padding_and_other_vendors)
{
	const struct csidreg_message message =
		decode(CSIDREG_PMIP,
		       "3b060500 abcd 1234 8200 0384 00 0803 01 7565 1406 696e7465726e"
		       "1306 00000009 0500 130d 000028af 05fe 01c00002070009 0105 0000000000",
		       1);

	cr_assert(message.sequence == 0x1234 && message.lifetime == 900 && !message.response);
	cr_assert_eq(csidreg_message_purpose(&message), CSIDREG_PURPOSE_ESTABLISH);
	assert_bytes(message.mobile_id, "7565");
	assert_bytes(csidreg_message_find(&message, 20, 0), "696e7465726e");
	assert_text(message_fqcsids_text(&message), "any/192.0.2.7/9");
}

Test(messages, no_pmip_fragment_is_taken_for_a_whole_fqcsid)
{
	assert_text(found(CSIDREG_PMIP,
			  "3b071000 0000 0181 0001 a000 0100 130d 000028af 0501 01c00002070001 00"
			  "130d 000028af 0500 01c00002070002 00 130d 000028af 0500 01c00002070003"
			  "010100"),
		    "any/192.0.2.7/3");
}

Test(messages, pmip_purposes_follow_from_lifetime_status_and_g_bit)
{
	static const struct {
		const char *hex;
		enum csidreg_purpose purpose;
	} cases[] = {
		{ "3b010500 0000 0001 8200 0000 01020000", CSIDREG_PURPOSE_REMOVE },
		{ "3b010600 0000 0020 0001 0000 01020000", CSIDREG_PURPOSE_REMOVE },
		{ "3b010600 0000 8020 0001 0000 01020000", CSIDREG_PURPOSE_ESTABLISH },
		{ "3b011000 0000 0101 0001 8000 01020000", CSIDREG_PURPOSE_OTHER },
		{ "3b011000 0000 0181 0001 a000 01020000", CSIDREG_PURPOSE_DELETE_SETS },
		{ "3b010d00 0000 0000 00000001 01020000", CSIDREG_PURPOSE_PATH },
		{ "3b000000 0000 0000", CSIDREG_PURPOSE_OTHER },
	};

	for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
		const struct csidreg_message message = decode(CSIDREG_PMIP, cases[i].hex, 1);

		cr_assert_eq(csidreg_message_purpose(&message), cases[i].purpose, "%s",
			     cases[i].hex);
	}
}
