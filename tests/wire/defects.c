#include "wire/packets.h"

#include <errno.h>

static void assert_defect(enum csidreg_protocol protocol, const char *hex, int error,
			  enum csidreg_defect defect, uint16_t ie)
{
	const struct csidreg_message message = decode(protocol, hex, error);

	cr_assert_eq(message.defect, defect, "%s has defect %u", hex, message.defect);
	cr_assert_eq(message.defective_ie, ie, "%s", hex);
}

Test(defects, of_the_header)
{
	assert_defect(CSIDREG_GTPV2, "", -EBADMSG, CSIDREG_DEFECT_HEADER, 0);
	assert_defect(CSIDREG_GTPV2, "48650004 00000000 000001", -EBADMSG, CSIDREG_DEFECT_HEADER,
		      0);
	assert_defect(CSIDREG_GTPV2, "32010004 00000000 00010000", -EBADMSG, CSIDREG_DEFECT_HEADER,
		      0);
	assert_defect(CSIDREG_GTPV2, "60010004 00000100", -EBADMSG, CSIDREG_DEFECT_VERSION, 0);
	assert_defect(CSIDREG_PFCP, "40010004 00000100", -EBADMSG, CSIDREG_DEFECT_VERSION, 0);
	assert_defect(CSIDREG_PMIP, "3b001000 0000 0181", -EBADMSG, CSIDREG_DEFECT_HEADER, 0);
	assert_defect(CSIDREG_PMIP, "11011000 0000 0181 0001 a000 01020000", -EBADMSG,
		      CSIDREG_DEFECT_HEADER, 0);
	assert_defect(CSIDREG_PMIP, "3b011000 0000 0381 0001 a000 01020000", -EBADMSG,
		      CSIDREG_DEFECT_HEADER, 0);
}

Test(defects, of_the_length)
{
	assert_defect(CSIDREG_GTPV2, "48650009 00000000 00000100", -EBADMSG, CSIDREG_DEFECT_LENGTH,
		      0);
	assert_defect(CSIDREG_GTPV2, "48650008 00000000 00000100 00", -EBADMSG,
		      CSIDREG_DEFECT_LENGTH, 0);
	assert_defect(CSIDREG_PFCP, "24010000 00000100", -EBADMSG, CSIDREG_DEFECT_LENGTH, 0);
	assert_defect(CSIDREG_PMIP, "3b021000 0000 0181 0001 a000 01020000", -EBADMSG,
		      CSIDREG_DEFECT_LENGTH, 0);
}

Test(defects, of_an_ie)
{
	assert_defect(CSIDREG_GTPV2, "4865000d 00000000 00000100 03000200 05", -EMSGSIZE,
		      CSIDREG_DEFECT_IE_OVERRUN, 3);
	assert_defect(CSIDREG_PFCP, "200e0006 00000100 0041", -EMSGSIZE, CSIDREG_DEFECT_IE_OVERRUN,
		      65);
	assert_defect(CSIDREG_PFCP, "200e000b 00000100 003c0003 00c000", -EMSGSIZE,
		      CSIDREG_DEFECT_IE_SHORT, 60);
	assert_defect(CSIDREG_PFCP, "200e000b 00000100 003c0003 07c000", -EBADMSG,
		      CSIDREG_DEFECT_IE_INCORRECT, 60);
	assert_defect(CSIDREG_GTPV2, "48650013 00000000 00000100 84000700 41c00002070009",
		      -EAFNOSUPPORT, CSIDREG_DEFECT_IE_INCORRECT, 132);
}

Test(defects, the_gravest_is_reported_wherever_it_stands)
{
	const struct csidreg_message message =
		decode(CSIDREG_GTPV2,
		       "48650017 00000000 00000100 84000100 41 84000103 01 84000104 51", -EMSGSIZE);

	cr_assert(message.defect == CSIDREG_DEFECT_IE_SHORT && message.defective_instance == 3);
	cr_assert_not_null(strstr(csidreg_error(), "too short"));
}

Test(defects, a_short_ie_of_another_type_counts_as_absent)
{
	const struct csidreg_message message = decode(
		CSIDREG_GTPV2, "48220016 00000001 00000100 03000000 57000600 86 00000001 c0", 1);

	cr_assert(!message.has_recovery && !message.sender.has_ipv4);
}

Test(defects, a_bad_ie_does_not_hide_the_next_message_but_a_bad_length_ends_the_walk)
{
	const struct csidreg_bytes bytes =
		from_hex("5821000d 00000001 00000100 84000100 01 485f0020 00000001 00000200");
	struct csidreg_datagram datagram = { CSIDREG_GTPV2, bytes.data, bytes.size };
	struct csidreg_message message;

	assert_result(csidreg_message_next(&datagram, &message), -EMSGSIZE);
	assert_result(csidreg_message_next(&datagram, &message), -EBADMSG);
	cr_assert(message.type == 95 && message.defect == CSIDREG_DEFECT_PAIR_LENGTH);
	assert_result(csidreg_message_next(&datagram, &message), 0);
}

Test(defects, a_promised_message_that_is_missing_is_an_error)
{
	const struct csidreg_bytes bytes = from_hex("2536000c 0000000000000002 00000200");
	struct csidreg_datagram datagram = { CSIDREG_PFCP, bytes.data, bytes.size };
	struct csidreg_message message;

	assert_result(csidreg_message_next(&datagram, &message), 1);
	assert_result(csidreg_message_next(&datagram, &message), -EBADMSG);
	assert_result(csidreg_message_next(&datagram, &message), 0);
}
