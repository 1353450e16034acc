#include "wire/packets.h"

#include <errno.h>

#define MESSAGE(...) ((struct csidreg_message){ __VA_ARGS__ })

Test(encode, gtpv2_set_deletion_and_its_answer)
{
	assert_bytes(
		encode(MESSAGE(CSIDREG_GTPV2, 101, .sequence = 0x123456), "twan/192.0.2.7/9,256"),
		"48650015 00000000 12345600 84000904 02 c0000207 0009 0100");
	assert_bytes(encode(MESSAGE(CSIDREG_GTPV2, 102, .sequence = 7, .cause = 69,
				    .offending_ie = 132, .offending_instance = 4),
			    ""),
		     "48660012 00000000 00000700 02000600 4500 84000004");
	assert_bytes(encode(MESSAGE(CSIDREG_GTPV2, 1, .has_recovery = true, .recovery = 9), ""),
		     "40010009 00000000 03000100 09");
}

Test(encode, pfcp_removals)
{
	assert_bytes(encode(MESSAGE(CSIDREG_PFCP, 52, .header_id = 3, .sequence = 2), "-pgw -all"),
		     "2134001a 0000000000000003 00000200 00410006 00 00000000 02 00410000");
}

Test(encode, pmip_options_are_aligned_and_the_message_is_padded)
{
	static const char name[] = "abcdefgh";

	for (size_t length = 0; length < sizeof name; length++) {
		const struct csidreg_bytes bytes =
			encode(MESSAGE(CSIDREG_PMIP, 16, .global = true,
				       .mobile_id = { (const uint8_t *)name, length }),
			       "sgw/192.0.2.7/9");
		const struct csidreg_message message = decode_bytes(CSIDREG_PMIP, bytes, 1);
		const uint8_t *option = csidreg_message_find(&message, 19, 0).data - 2;

		cr_assert_eq((option - bytes.data) % 4, 2);
		cr_assert_eq(bytes.size % 8, 0);
		assert_text(message_fqcsids_text(&message), "any/192.0.2.7/9");
	}
}

Test(encode, appending_gives_a_whole_message_or_changes_nothing)
{
	static const uint8_t types[] = {
		[CSIDREG_GTPV2] = 33, [CSIDREG_PFCP] = 50, [CSIDREG_PMIP] = 6
	};
	struct csidreg_fqcsid own;

	parse_fqcsids("pgw/2001:db8::7/9", &own);
	for (int protocol = CSIDREG_GTPV2; protocol <= CSIDREG_PMIP; protocol++) {
		const struct csidreg_bytes plain =
			encode(MESSAGE(protocol, types[protocol], .has_recovery = true), "");
		uint8_t bytes[100];

		memcpy(bytes, plain.data, plain.size);
		assert_result(csidreg_message_append(protocol, bytes, plain.size, plain.size + 20,
						     &own, 1),
			      -ENOBUFS);
		assert_result(csidreg_message_append(protocol, bytes, plain.size - 1, 100, &own, 1),
			      -EBADMSG);
		cr_assert_arr_eq(bytes, plain.data, plain.size);

		const int size = csidreg_message_append(protocol, bytes, plain.size, 100, &own, 1);
		const struct csidreg_message message = decode(protocol, to_hex(bytes, size), 1);

		cr_assert(message.has_recovery);
		assert_text(message_fqcsids_text(&message), "pgw/2001:db8::7/9");
	}
}

Test(encode, c5_a_user_plane_fqcsid_has_no_place_in_gtpv2)
{
	struct csidreg_fqcsid value;
	const struct csidreg_message message = { CSIDREG_GTPV2, 101, .fqcsids = &value,
						 .fqcsid_count = 1 };
	uint8_t bytes[100];

	parse_fqcsids("upf/192.0.2.7/9", &value);
	assert_result(csidreg_message_encode(&message, bytes, sizeof bytes), -EINVAL);
}

Test(encode, a_message_cannot_outgrow_its_length_field)
{
	static uint8_t zeros[70000], bytes[80000];
	struct csidreg_message message = { CSIDREG_PMIP, 5, .extra = { zeros, 2048 - 12 } };

	assert_result(csidreg_message_encode(&message, bytes, sizeof bytes), 2048);
	message.extra.size++;
	assert_result(csidreg_message_encode(&message, bytes, sizeof bytes), -E2BIG);
	message = MESSAGE(CSIDREG_PFCP, 14, .extra = { zeros, sizeof zeros });
	assert_result(csidreg_message_encode(&message, bytes, sizeof bytes), -E2BIG);
}

static struct csidreg_bytes node_id(const char *text)
{
	static uint8_t value[CSIDREG_MAX_NODE_ID_SIZE];
	const int size = csidreg_pfcp_node_id(text, value, sizeof value);

	return (struct csidreg_bytes){ value, size < 0 ? 0 : size };
}

Test(encode, a_node_id_is_an_address_or_a_domain_name)
{
	assert_bytes(node_id("192.0.2.7"), "00 c0000207");
	assert_bytes(node_id("2001:db8::7"), "01 20010db8000000000000000000000007");
	assert_bytes(node_id("u1.test."), "02 02 7531 04 74657374");
	for (const char *const *text =
		     (const char *const[]){ "", "a..b", "a b", "192.0.2", "1::2::3", NULL };
	     *text; text++)
		cr_assert_eq(node_id(*text).size, 0, "%s", *text);
}
