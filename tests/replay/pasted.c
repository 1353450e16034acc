/* Whole frames and packets as the HEX of decode and receive. */
#include "replay/capture.h"

#define MESSAGE "48650013 00000000 00000100 84000701 01 c0000202 0007"
#define UDP "084b084b 001f0000 " MESSAGE
#define ADDRESSES "40110000 c0000202 c0000203 "
#define PACKET "45000033 00010000 " ADDRESSES UDP
#define DECODED "[{\"type\": 101, \"sets\": [\"sgw/192.0.2.2/7\"], \"clear\": []}]\n"
#define DECODE(hex) "$ csidctl decode --json gtpv2 '" hex "'\n"

TestSuite(pasted, .fini = fixture_end);

Test(pasted, headers_are_taken_off)
{
	/* clang-format off */
	transcript(DECODE(UDP) DECODED
		   DECODE(PACKET) DECODED
		   DECODE("45000033 00010000 " ADDRESSES "2f5b2f5b 001f0000" MESSAGE) DECODED
		   DECODE("02000000" PACKET) DECODED
		   DECODE("486500130000 020000000001 81000064 0800" PACKET "00000000") DECODED
		   DECODE("0000 0001 0006 0200000000010000 0800" PACKET) DECODED
		   DECODE("0800 0000 00000002 0001 0006 0200000000010000" PACKET) DECODED
		   "$ echo " PACKET " | iconv -t UTF-16 | csidctl decode --json gtpv2 -\n" DECODED);
	/* clang-format on */
}

Test(pasted, a_packet_that_cannot_be_read_is_refused_as_a_packet)
{
	/* clang-format off */
	transcript(DECODE("45000033 00010000 " ADDRESSES "084b084b 001f0000 48650013")
		   "csidctl: this IP packet is cut short; give all of it\n[1]\n"
		   DECODE("4500001c 00012000 " ADDRESSES "084b084b 001f0000")
		   "csidctl: this is a fragment of an IP packet; ...\n[1]\n"
		   "$ csidctl decode pfcp '" PACKET "'\n"
		   "csidctl: by its UDP port, this packet has gtpv2 and not pfcp\n[1]\n");
	/* clang-format on */
}

Test(pasted, what_tshark_prints_is_decoded)
{
	need_program("tshark");
	capture_begin((struct format){ ETHERNET, .ipv6 = true });
	put_udp(2, 3, 2123, 2123, from_hex(MESSAGE));
	transcript(
		"$ tshark -r capture -P -x 2>/dev/null | csidctl decode --json gtpv2 -\n" DECODED);
}

Test(pasted, a_packet_names_its_sender)
{
	small_registry();
	transcript("$ csidctl --role pgw add 1 sgw/192.0.2.2/7 >/dev/null\n"
		   "$ csidctl receive gtpv2 '" PACKET "' | grep Effect\n"
		   "Effect        1 set deleted\n");
}
