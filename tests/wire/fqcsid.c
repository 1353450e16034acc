#include "wire/packets.h"

#include <errno.h>

static struct csidreg_fqcsid fqcsid_ie;

static int decode_ie(enum csidreg_protocol protocol, const char *hex)
{
	const struct csidreg_bytes bytes = from_hex(hex);

	return csidreg_fqcsid_decode(protocol, bytes.data, bytes.size, &fqcsid_ie);
}

static const char *ie_text(enum csidreg_protocol protocol, const char *hex)
{
	assert_result(decode_ie(protocol, hex), from_hex(hex).size);
	return fqcsids_text(&fqcsid_ie, 1);
}

static int encode_ie(enum csidreg_protocol protocol, struct csidreg_fqcsid value, size_t room)
{
	uint8_t bytes[CSIDREG_MAX_FQCSID_SIZE];

	return csidreg_fqcsid_encode(protocol, &value, bytes, room);
}

Test(fqcsid, reads_all_three_node_id_types)
{
	assert_text(ie_text(CSIDREG_GTPV2, "84000700 01 c6336401 0000"), "any/198.51.100.1/0");
	assert_text(ie_text(CSIDREG_GTPV2, "84001300 11 20010db8000000000000000000000009 ffff"),
		    "any/2001:db8::9/65535");
	assert_text(ie_text(CSIDREG_GTPV2, "84000700 21 3ff71011 0007"), "any/262-01-17/7");
}

Test(fqcsid, ignores_spare_bits_and_extra_octets)
{
	assert_text(ie_text(CSIDREG_GTPV2, "840009f3 01 c6336401 0005 0006"), "any/198.51.100.1/5");
	cr_assert_eq(fqcsid_ie.instance, 3);
	assert_text(ie_text(CSIDREG_PFCP, "0041000a 01 c6336401 0005 f1 0006"),
		    "sgw/198.51.100.1/5");
}

Test(fqcsid, pfcp_without_a_node_type_is_untyped)
{
	assert_text(ie_text(CSIDREG_PFCP, "00410007 01 c6336401 0005"), "any/198.51.100.1/5");
	cr_assert_not(fqcsid_ie.has_node_type);
	assert_text(ie_text(CSIDREG_PFCP, "00410008 01 c6336401 0005 00"), "mme/198.51.100.1/5");
	cr_assert(fqcsid_ie.has_node_type);
}

Test(fqcsid, pfcp_has_six_node_types_and_the_rest_are_spare)
{
	static const uint8_t types[16] = { CSIDREG_MME,	 CSIDREG_SGW,  CSIDREG_PGW,
					   CSIDREG_EPDG, CSIDREG_TWAN, CSIDREG_UPF };

	for (uint8_t octet = 0; octet < 16; octet++) {
		const uint8_t bytes[] = { 0, 65, 0, 8, 1, 198, 51, 100, 1, 0, 5, octet };

		assert_result(csidreg_fqcsid_decode(CSIDREG_PFCP, bytes, 12, &fqcsid_ie), 12);
		cr_assert_eq(fqcsid_ie.node_type, types[octet]);
		cr_assert_eq(fqcsid_ie.form,
			     octet < 6 ? CSIDREG_FQCSID_SETS : CSIDREG_FQCSID_IGNORED);
	}
}

Test(fqcsid, pfcp_removals_are_told_from_what_resembles_them)
{
	assert_text(ie_text(CSIDREG_PFCP, "00410006 00 00000000 03"), "-epdg");
	assert_text(ie_text(CSIDREG_PFCP, "00410000"), "-all");
	assert_text(ie_text(CSIDREG_PFCP, "00410006 00 c6336401 03"), "");
	cr_assert_eq(fqcsid_ie.form, CSIDREG_FQCSID_SETS);
	assert_text(ie_text(CSIDREG_PFCP, "00410005 00 00000000"), "");
	cr_assert_eq(fqcsid_ie.form, CSIDREG_FQCSID_IGNORED);
}

Test(fqcsid, a_count_beyond_the_ie_reads_nothing_past_it)
{
	assert_result(decode_ie(CSIDREG_PFCP, "0041 0007 0f c0000201 0001"), -EMSGSIZE);
	cr_assert_not_null(strstr(csidreg_error(), "15 CSIDs"));
	assert_result(decode_ie(CSIDREG_GTPV2, "84000700 02 c0000201 0001 03000100 05"), -EMSGSIZE);
}

Test(fqcsid, each_kind_of_bad_input_has_its_own_error)
{
	assert_result(decode_ie(CSIDREG_GTPV2, "84000700 31 c0000201 0001"), -EAFNOSUPPORT);
	assert_result(decode_ie(CSIDREG_PFCP, "00410001 f1"), -EAFNOSUPPORT);
	assert_result(decode_ie(CSIDREG_GTPV2, "84000000"), -EMSGSIZE);
	assert_result(decode_ie(CSIDREG_PMIP, "1305 000028af 05"), -EMSGSIZE);
	assert_result(decode_ie(CSIDREG_GTPV2, "03000100 05"), -EBADMSG);
	assert_result(decode_ie(CSIDREG_PMIP, "130d 000028af 06 00 01c00002010001"), -EBADMSG);
	assert_result(decode_ie(CSIDREG_NO_PROTOCOL, "00410000"), -EINVAL);
}

static void assert_round_trip(enum csidreg_protocol protocol, uint8_t id_type, uint8_t count)
{
	struct csidreg_fqcsid value = { .id_type = id_type, .count = count };
	uint8_t bytes[CSIDREG_MAX_FQCSID_SIZE];

	value.node_type = protocol == CSIDREG_PFCP ? count % CSIDREG_NODE_TYPES : CSIDREG_ANY;
	value.has_node_type = value.node_type != CSIDREG_ANY;
	value.instance = protocol == CSIDREG_GTPV2 ? count : 0;
	memset(value.node_id, 0xa5, id_type == CSIDREG_ID_IPV6 ? 16 : 4);
	for (uint8_t i = 0; i < count; i++)
		value.csids[i] = 4681 * i;

	const int size = csidreg_fqcsid_encode(protocol, &value, bytes, sizeof bytes);

	assert_result(csidreg_fqcsid_decode(protocol, bytes, size, &fqcsid_ie), size);
	cr_assert_arr_eq(&fqcsid_ie, &value, sizeof value);
	for (int cut = 0; cut < size; cut++) {
		assert_result(decode_ie(protocol, to_hex(bytes, cut)), -EMSGSIZE);
		assert_result(encode_ie(protocol, value, cut), -ENOBUFS);
	}
}

Test(fqcsid, every_shape_survives_a_round_trip_and_no_part_of_it_decodes)
{
	for (int protocol = CSIDREG_GTPV2; protocol <= CSIDREG_PMIP; protocol++)
		for (int id_type = CSIDREG_ID_IPV4; id_type <= CSIDREG_ID_PLMN; id_type++)
			for (int count = 1; count <= CSIDREG_MAX_CSIDS; count++)
				assert_round_trip(protocol, id_type, count);
}

Test(fqcsid, encoding_refuses_what_the_wire_cannot_say)
{
	const struct csidreg_fqcsid refused[] = {
		{ .count = 0 },
		{ .count = 16 },
		{ .count = 1, .instance = 16 },
		{ .count = 1, .node_type = CSIDREG_NODE_TYPES },
		{ .form = CSIDREG_FQCSID_REMOVE, .node_type = CSIDREG_ANY },
		{ .form = CSIDREG_FQCSID_IGNORED },
	};
	const struct csidreg_fqcsid reserved = { .count = 1, .id_type = 3 };
	const struct csidreg_fqcsid removal = { .form = CSIDREG_FQCSID_REMOVE_ALL };

	for (size_t i = 0; i < sizeof refused / sizeof *refused; i++)
		assert_result(encode_ie(CSIDREG_PFCP, refused[i], 55), -EINVAL);
	assert_result(encode_ie(CSIDREG_PFCP, reserved, 55), -EAFNOSUPPORT);
	assert_result(encode_ie(CSIDREG_GTPV2, removal, 55), -EINVAL);
}
