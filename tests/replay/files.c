/* The command's input and output. */
#include "replay/capture.h"

TestSuite(files, .fini = fixture_end);

Test(files, the_report_names_nodes_failures_and_connections)
{
	capture_begin((struct format){ ETHERNET });
	put_failure();
	transcript("$ csidctl replay capture --list\n"
		   "Frames        7 (0 skipped)\n"
		   "Messages      7 (0 retransmitted, 0 malformed, 0 for unknown connections)\n"
		   "FQ-CSIDs      7\n"
		   "Connections   1 left at the end\n"
		   "Deleted       2 by failures\n\n"
		   "NODE           CONNECTIONS  DELETED  REFUSED\n"
		   "sgw@192.0.2.2            1        2        0\n"
		   "pgw@192.0.2.3            1        2        0\n\n"
		   "FRAME  NODE           MESSAGE             DELETED  FAILURE\n"
		   "    7  sgw@192.0.2.2  to pgw@192.0.2.3          2  sgw/192.0.2.2/1\n"
		   "    7  pgw@192.0.2.3  from sgw@192.0.2.2        2  sgw/192.0.2.2/1\n\n"
		   "FRAME  NODE           ESTABLISHED  IMSI\n"
		   "    7  sgw@192.0.2.2            1  001010000000001\n"
		   "    7  sgw@192.0.2.2            5  001010000000003\n"
		   "    7  pgw@192.0.2.3            1  001010000000001\n"
		   "    7  pgw@192.0.2.3            5  001010000000003\n");
	assert_replay("{'frame': 7, 'time': '2023-11-14T22:13:20");
	assert_replay("'node': 'pgw@192.0.2.3', 'peer': 'sgw@192.0.2.2', 'sent': false, "
		      "'restart': false, 'sets': ['sgw/192.0.2.2/1'], 'deleted': 2, 'connections': "
		      "[{'frame': 1, 'imsi': '001010000000001'}, {'frame': 5,");
}

Test(files, a_pipe_is_read_and_a_cut_off_file_as_far_as_it_goes)
{
	for (int pcapng = 0; pcapng < 2; pcapng++) {
		capture_begin((struct format){ ETHERNET, .pcapng = pcapng });
		put_failure();
		transcript("$ cat capture | csidctl replay --json -\n"
			   "{\"messages\": 7, \"fqcsids\": 7, \"connections\": 1, \"deleted\": 2, "
			   "...\n"
			   "$ head -c -9 capture >cut; csidctl replay --json cut\n"
			   "csidctl: warning: cut is cut off after frame 6\n"
			   "{\"messages\": 6, \"fqcsids\": 6, \"connections\": 3, \"deleted\": 0, "
			   "...\n");
	}
}

Test(files, damage_is_an_error_after_what_could_be_read)
{
	capture_begin((struct format){ ETHERNET });
	put_failure();
	transcript("$ seq 1000 >>capture; csidctl replay --json capture\n"
		   "csidctl: cannot read capture beyond frame 7: ...\n"
		   "{\"messages\": 7, ...\n[1]\n");
}

Test(files, what_is_no_capture_is_refused)
{
	transcript(
		"$ csidctl replay absent\n"
		"csidctl: cannot read absent: No such file or directory\n[1]\n"
		"$ seq 100 >text; csidctl replay text\n"
		"csidctl: text is no pcap or pcapng file: ...\n[1]\n"
		"$ csidctl replay /dev/null\n"
		"csidctl: /dev/null is no pcap or pcapng file: it is empty\n[1]\n"
		"$ printf 'PK\\3\\4' | csidctl replay -\n"
		"csidctl: standard input is no pcap or pcapng file: it is a zip archive; ...\n[1]\n"
		"$ csidctl replay .\n"
		"csidctl: cannot read .: Is a directory\n[1]\n");
}

Test(files, an_empty_capture_is_a_success_with_a_warning)
{
	capture_begin((struct format){ ETHERNET });
	transcript("$ csidctl replay --json capture\n"
		   "csidctl: warning: found no signalling: the capture has no frames\n"
		   "{\"messages\": 0, ...\n");
}

Test(files, compression_is_told_by_content)
{
	capture_begin((struct format){ ETHERNET, .pcapng = true });
	put_failure();
	transcript("$ for z in gzip zstd xz; do $z <capture >a.pcap; csidctl replay a.pcap; "
		   "csidctl replay - <a.pcap; done | grep -c 'Deleted  *2 '\n"
		   "6\n"
		   "$ gzip <capture | head -c 60 | csidctl replay -\n"
		   "csidctl: cannot read standard input: truncated gzip input\n[1]\n");
}

/* Between the two sections is a block of 64 MiB, far more than is ever kept. */
Test(files, a_small_file_that_unpacks_to_a_huge_one_is_streamed)
{
	capture_begin((struct format){ ETHERNET, .pcapng = true });
	put_failure();
	transcript("$ (cat capture; printf '\\0\\0\\0\\52\\4\\0\\0\\14'; head -c 64M /dev/zero; "
		   "printf '\\4\\0\\0\\14'; cat capture) | zstd -1 | csidctl replay - | head -1\n"
		   "Frames        14 (7 skipped: 7 captured twice)\n");
}

Test(files, sections_interfaces_and_clocks_may_all_differ)
{
	need_program("mergecap");
	capture_begin((struct format){ 105 });
	put_session(9, "", "");
	transcript("$ mv capture radio\n");
	capture_begin((struct format){ COOKED_V2 });
	put_session(4, "sgw/192.0.2.2/1", "pgw/192.0.2.3/9");
	transcript("$ editcap -F nsecpcap -s 200 capture cooked\n");
	capture_seconds += 5;
	capture_begin((struct format){ ETHERNET, .pcapng = true });
	put_failure();
	transcript("$ mergecap -w merged radio capture cooked; csidctl replay merged | head -5\n"
		   "Frames        11 (2 skipped: 2 of another link type)\n"
		   "Messages      9 ...\nFQ-CSIDs      9\n"
		   "Connections   1 left at the end\nDeleted       3 by failures\n"
		   "$ editcap -F pcapng cooked little; editcap -F modpcap -T ppp radio extended\n"
		   "$ cat little extended capture | csidctl replay --json -\n"
		   "{\"messages\": 9, ...{\"frame\": 11, \"time\": \"2023-11-14T22:13:25...\n"
		   "$ editcap -F nsecpcap -t 0.25 capture fine; mergecap -w - fine | csidctl "
		   "replay --json -\n"
		   "...{\"frame\": 7, \"time\": \"2023-11-14T22:13:25.25...\n");
}

Test(files, wiresharks_exported_pdus_are_read)
{
	need_program("tshark");
	capture_begin((struct format){ ETHERNET, .ipv6 = true });
	put_failure();
	transcript(
		"$ for tap in 'OSI layer 4' IP; do tshark -r capture -U \"$tap\" -w pdus "
		"2>/dev/null; csidctl replay pdus 2>&1 | grep ^pgw; done\n"
		"pgw@2001:db8::3            1        2        0\n"
		"pgw@2001:db8::3            1        2        0\n"
		"$ echo 0 48 65 00 13 00 00 00 00 00 00 01 00 84 00 07 01 01 c0 00 02 02 00 07 | "
		"sed s/^/000/ | text2pcap -q -P gtpv2 - bare 2>/dev/null; csidctl replay --json "
		"bare\n"
		"{\"messages\": 1, \"fqcsids\": 1, ...\n");
}

Test(files, no_live_registry_is_touched_and_no_file_is_left)
{
	capture_begin((struct format){ ETHERNET });
	put_failure();
	small_registry();
	transcript(
		"$ csidctl --role pgw add 1 sgw/192.0.2.2/1 >/dev/null; cp registry before\n"
		"$ mkdir tmp; TMPDIR=tmp csidctl replay capture | grep Deleted\n"
		"Deleted       2 by failures\n"
		"$ cmp registry before && rmdir tmp\n"
		"$ TMPDIR=tmp csidctl replay capture\n"
		"csidctl: cannot make a directory in tmp: No such file or directory; set TMPDIR\n"
		"[1]\n");
}
