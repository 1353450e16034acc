/* Finding the signalling in frames. */
#include "replay/capture.h"

#include <netinet/in.h>

#define SET_DELETION "48650013 00000000 00000100 84000701 01 c0000202 0002"

TestSuite(frames, .fini = fixture_end);

static void assert_read_in(struct format each)
{
	/* The calls take turns at the other variants. */
	static unsigned calls;

	calls++;
	for (unsigned ipv6 = 0; ipv6 < 2; ipv6++) {
		each.ipv6 = ipv6;
		each.options = calls & 1;
		each.pcapng = (calls + ipv6) & 1;
		capture_begin(each);
		put_failure();
		assert_totals(7, 7, 1, 2);
	}
}

Test(frames, every_link_type_in_both_families_and_both_file_formats)
{
	const enum link_type links[] = { ETHERNET, COOKED, COOKED_V2, RAW_IP, LOOPBACK };

	for (size_t i = 0; i < sizeof links / sizeof *links; i++)
		assert_read_in((struct format){ links[i] });
	assert_node("pgw@2001:db8::3", 1, 2);
}

Test(frames, vlan_tags)
{
	assert_read_in((struct format){ ETHERNET, .vlans = 1 });
	assert_read_in((struct format){ ETHERNET, .vlans = 2 });
	assert_read_in((struct format){ COOKED, .vlans = 1 });
}

Test(frames, fragments_in_any_order_and_repeated)
{
	assert_read_in((struct format){ ETHERNET, .fragment_size = 8 });
	assert_read_in((struct format){ ETHERNET, .fragment_size = 24, .backwards = true });
	assert_read_in((struct format){ RAW_IP, .fragment_size = 16, .doubled = true });
	assert_read_in((struct format){ RAW_IP, .fragment_size = 1000 });
}

Test(frames, a_packet_that_lacks_a_fragment_is_skipped_with_a_warning)
{
	capture_begin((struct format){ RAW_IP, .fragment_size = 8, .lossy = true });
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	format.lossy = false;
	put_failure();
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: skipped 1 packet with a fragment missing\n"
		   "{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2, ...\n");
}

Test(frames, an_id_that_comes_round_again_starts_a_new_packet)
{
	capture_begin((struct format){ RAW_IP, .fragment_size = 16, .lossy = true });
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	format = (struct format){ RAW_IP };
	for (int i = 0; i < UINT16_MAX; i++)
		put_ip(8, 9, IPPROTO_TCP, (struct csidreg_bytes){ (const uint8_t *)"", 1 });
	format.fragment_size = 16;
	put_failure();
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: skipped 1 packet with a fragment missing\n"
		   "{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2, ...\n");
}

Test(frames, a_datagram_beyond_the_snap_length_is_skipped_with_a_warning)
{
	capture_begin((struct format){ RAW_IP });
	put_failure();
	format.snap_length = 40;
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	put_udp(2, 3, 2152, 2152, from_hex(SET_DELETION));
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: skipped 1 datagram cut short; capture whole packets\n"
		   "{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2, ...\n");
}

Test(frames, other_traffic_and_icmp_quotes_are_skipped)
{
	capture_begin((struct format){ ETHERNET });
	put_failure();
	put_ip(3, 2, IPPROTO_ICMP,
	       from_hex("03030000 00000000 45000033 00010000 40110000 c0000202 c0000203"
			"084b084b 001f0000" SET_DELETION));
	put_ip(2, 3, IPPROTO_TCP, from_hex("084b084b 001f0000" SET_DELETION));
	put_udp(2, 3, 2152, 2152, from_hex(SET_DELETION));
	put_udp(2, 3, 2123, 2123, from_hex("32010004 00000000 00010000")); /* GTPv1 */
	put_udp(2, 3, 8805, 53, from_hex("00010100 00010000 00000000 00 00010001"));
	format.ipv6 = true;
	put_ip(3, 2, IPPROTO_ICMPV6,
	       from_hex("01040000 00000000 60000000 001f1140 20010db8000000000000000000000002"
			"20010db8000000000000000000000003 084b084b 001f0000" SET_DELETION));
	assert_totals(7, 7, 1, 2);

	format.ipv6 = false;
	put_udp(2, 3, 40000, 2123, from_hex(SET_DELETION));
	assert_totals(8, 8, 0, 3);
}

Test(frames, pmip_straight_over_ipv6)
{
	const struct csidreg_message update = { CSIDREG_PMIP, 5, .lifetime = 9 };
	const struct csidreg_message revocation = { CSIDREG_PMIP, 16, .global = true };

	capture_begin((struct format){ ETHERNET, .ipv6 = true });
	put_ip(2, 3, IPPROTO_MH, encode(update, "sgw/192.0.2.2/1"));
	assert_totals(1, 1, 1, 0);
	put_ip(2, 3, IPPROTO_MH, encode(revocation, "sgw/192.0.2.2/1"));
	assert_totals(2, 2, 0, 1);
}

Test(frames, further_ports_can_be_named)
{
	capture_begin((struct format){ RAW_IP });
	put_failure();
	put_udp(2, 3, 9000, 9000, from_hex(SET_DELETION));
	transcript("$ csidctl replay --json capture --port pfcp=9001 --port GTPv2=9000\n"
		   "{\"messages\": 8, \"fqcsids\": 8, \"connections\": 0, \"deleted\": 3, ...\n"
		   "$ csidctl replay capture --port 9000\n"
		   "csidctl: --port takes PROTOCOL=PORT, not \"9000\"\n[2]\n"
		   "$ csidctl replay capture --port sip=9000\n"
		   "csidctl: ...sip...\n[2]\n"
		   "$ csidctl replay capture --port pfcp=65536\n"
		   "csidctl: ...65536...\n[2]\n");
}
