/* Mirror ports and tunnels: scapy wraps the packets, and tshark judges that it did so rightly. */
#include "replay/capture.h"

#define PYTHON "/usr/bin/python3"

TestSuite(wrappings, .fini = fixture_end);

/* Of 20 times 7 messages tshark misses 7: it takes the MAC address of bare-pseudowire for IPv4. */
Test(wrappings, each_replays_like_the_bare_packets)
{
	need_program("tshark");
	if (run_program(ARGV(PYTHON, "-c", "import scapy"), NULL).status != 0)
		skip_test("scapy is not installed");
	capture_begin((struct format){ RAW_IP });
	put_failure();
	transcript("$ " PYTHON " -B " SOURCE_DIR
		   "/tests/replay/wrap.py capture; ls *.wrapped | wc -l\n"
		   "19\n"
		   "$ for file in *.wrapped; do csidctl replay --json $file | grep -q "
		   "'^{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2,' "
		   "|| echo $file; done\n"
		   "$ mergecap -a -w - *.wrapped | tshark -r - -Y gtpv2 2>/dev/null | wc -l\n"
		   "133\n");
}

Test(wrappings, a_tunnels_port_can_be_named)
{
	capture_begin((struct format){ RAW_IP });
	put_udp(8, 9, 50000, 4000,
		from_hex("08000000 00000100 000000000000 000000000000 0800"
			 "45000033 00010000 40110000 c0000202 c0000203 084b084b 001f0000"
			 "48650013 00000000 00000100 84000701 01 c0000202 0002"));
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: found no GTPv2-C, PFCP or PMIPv6 in 1 frame\n"
		   "csidctl: warning: skipped 1 frame on other UDP ports; ... name it with --port\n"
		   "{\"messages\": 0, ...\n"
		   "$ csidctl replay --json capture --port vxlan=4000\n"
		   "{\"messages\": 1, ...\n");
}
