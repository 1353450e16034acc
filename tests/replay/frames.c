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

Test(frames, what_was_captured_twice_counts_once)
{
	for (size_t size = 0; size <= 32; size += 32) {
		capture_begin((struct format){ COOKED, .fragment_size = size, .doubled = true });
		put_failure();
		assert_totals(7, 7, 1, 2);
		assert_replay("'retransmissions': 0,");
	}
	/* On both sides of a router that fragments, and again by a host whose clock is ahead. */
	capture_begin((struct format){ RAW_IP });
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	capture_ip_id--;
	format.fragment_size = 16;
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	capture_ip_id--;
	capture_seconds += 2;
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	transcript("$ csidctl replay capture | head -2\n"
		   "Frames        5 (2 skipped: 2 captured twice)\n"
		   "Messages      2 (1 retransmitted, ...\n");
}

Test(frames, without_signalling_the_likely_cause_is_named)
{
	capture_begin((struct format){ RAW_IP });
	put_udp(2, 3, 40000, 12123, from_hex(SET_DELETION));
	put_udp(3, 2, 12123, 40000, from_hex("4866000e 00000000 00000100 02000200 1000"));
	put_ip(2, 3, IPPROTO_ESP, from_hex(SET_DELETION));
	put_udp(2, 3, 4500, 4500, from_hex("00000001 00000001"));
	format.snap_length = 24;
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	transcript("$ csidctl replay capture >out; head -1 out\n"
		   "csidctl: warning: found no GTPv2-C, PFCP or PMIPv6 in 5 frames\n"
		   "csidctl: warning: skipped 2 datagrams of gtpv2 on UDP port 12123; add --port "
		   "gtpv2=12123\n"
		   "csidctl: warning: skipped 1 frame cut short, to as little as 24 bytes; ...snap "
		   "length...\n"
		   "csidctl: warning: skipped 2 frames in IPsec; ...\n"
		   "Frames        5 (5 skipped: 2 on other UDP ports, 2 in IPsec, 1 cut short)\n");
	capture_begin((struct format){ 105 });
	put_failure();
	transcript("$ csidctl replay capture >/dev/null\n"
		   "csidctl: warning: found no GTPv2-C, PFCP or PMIPv6 in 7 frames\n"
		   "csidctl: warning: skipped 7 frames of link type 105; ...\n");
}

Test(frames, a_packet_that_lacks_a_fragment_is_skipped_with_a_warning)
{
	capture_begin((struct format){ RAW_IP, .fragment_size = 8, .lossy = true });
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	format.lossy = false;
	put_failure();
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: skipped ... of packets with a fragment missing; ...\n"
		   "{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2, ...\n");
}

Test(frames, an_id_that_comes_round_again_starts_a_new_packet)
{
	capture_begin((struct format){ RAW_IP, .fragment_size = 16, .lossy = true });
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	format.lossy = false;
	capture_ip_id--;
	put_failure();
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: skipped ... of packets with a fragment missing; ...\n"
		   "{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2, ...\n");
}

Test(frames, a_datagram_beyond_the_snap_length_is_skipped_with_a_warning)
{
	capture_begin((struct format){ RAW_IP });
	put_failure();
	format.snap_length = 40;
	put_udp(2, 3, 2123, 2123, from_hex(SET_DELETION));
	put_udp(2, 3, 2152, 2152, from_hex("30ff0008 00000001 45000000 00000000"));
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: skipped 1 datagram cut short, to as little as 40 bytes; "
		   "capture with a larger snap length, ...\n"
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
	put_udp(2, 3, 2152, 2152, from_hex("30ff0004 00000001 45000000"));
	put_udp(2, 3, 2123, 2123, from_hex("32010004 00000000 00010000")); /* GTPv1 */
	put_udp(2, 3, 8805, 53, from_hex("00010100 00010000 00000000 00 00010001"));
	format.ipv6 = true;
	put_ip(3, 2, IPPROTO_ICMPV6,
	       from_hex("01040000 00000000 60000000 001f1140 20010db8000000000000000000000002"
			"20010db8000000000000000000000003 084b084b 001f0000" SET_DELETION));
	assert_totals(7, 7, 1, 2);
	assert_replay("'frames': 13, 'skipped': {'link_type': 0, 'not_ip': 0, 'other_protocol': 3, "
		      "'other_port': 1, 'other_version': 2, 'ipsec': 0,");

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
