/* The command's input and output. */
#include "replay/capture.h"

TestSuite(files, .fini = fixture_end);

Test(files, the_report_names_nodes_failures_and_connections)
{
	capture_begin((struct format){ ETHERNET });
	put_failure();
	transcript("$ csidctl replay capture --list\n"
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
	capture_begin((struct format){ 105 });
	transcript("$ csidctl replay capture\n"
		   "csidctl: capture has the link type 802.11, not Ethernet, ...\n[1]\n"
		   "$ csidctl replay absent\n"
		   "csidctl: cannot read absent: No such file or directory\n[1]\n"
		   "$ seq 100 >text; csidctl replay text\n"
		   "csidctl: text is no pcap or pcapng file: ...\n[1]\n"
		   "$ csidctl replay /dev/null\n"
		   "csidctl: /dev/null is no pcap or pcapng file: ...\n[1]\n");
}

Test(files, an_empty_capture_is_a_success)
{
	capture_begin((struct format){ ETHERNET });
	assert_totals(0, 0, 0, 0);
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
