/* Wrong usage, and starts that cannot succeed. */
#include "csidctl/transcript.h"
#include "csidnode/nodes.h"

#include <stdlib.h>

TestSuite(usage, .fini = fixture_end);

Test(usage, wrong_usage_exits_with_2_and_names_the_cause)
{
	transcript("$ csidnode\n"
		   "csidnode: give one role: ...\n[2]\n"
		   "$ csidnode hss\n"
		   "csidnode: give one role: ...\n[2]\n"
		   "$ csidnode pgw --loud\n"
		   "csidnode: ...--loud...\ncsidnode: see csidnode --help\n[2]\n"
		   "$ csidnode pgw --workers 17\n"
		   "csidnode: --workers: \"17\" is no number from 1 to 16\n[2]\n"
		   "$ csidnode pgw --address 0.0.0.0\n"
		   "csidnode: --address: \"0.0.0.0\" is not the IPv4 or IPv6 address of one "
		   "node\n[2]\n"
		   "$ csidnode pgw --connections 5\n"
		   "csidnode: --connections is not for the role pgw\n[2]\n"
		   "$ csidnode pgw --upf ::1\n"
		   "csidnode: upf@::1 cannot be reached from 127.0.0.3: ...\n[2]\n");
}

Test(usage, the_manual_has_every_option)
{
	transcript("$ csidnode --help | grep -o '^  --[a-z-]*' >options; grep -c . options\n22\n"
		   "$ for name in $(cat options); do grep -qF -- \"*$name*\" " SOURCE_DIR
		   "/docs/man/csidnode.1.scd || echo $name; done\n");
}

Test(usage, a_start_that_fails_exits_with_1_and_leaves_a_running_node_alone)
{
	struct node pgw = node_at(CSIDREG_PGW, 3), other = node_at(CSIDREG_PGW, 4);

	setenv("TAKEN", pgw.address, 1);
	setenv("FREE", other.address, 1);
	transcript("$ csidnode pgw --address $FREE\n"
		   "csidnode: there is no registry at ...\n[1]\n");
	small_registry();
	pgw.capture = scratch_path("kept.pcap");
	node_start(&pgw, NULL);
	transcript("$ csidnode pgw --address $TAKEN\n"
		   "csidnode: cannot bind to ... port 2123: Address already in use\n[1]\n"
		   "$ csidnode pgw --address $FREE --workers 1\n"
		   "csidnode: ...; two nodes of one role need a --registry each\n[1]\n"
		   "$ csidnode pgw --address $FREE --commands absent\n"
		   "csidnode: cannot read absent: No such file or directory\n[1]\n"
		   "$ csidnode pgw --address $FREE --capture absent/file\n"
		   "csidnode: cannot write absent/file: No such file or directory\n[1]\n");
	cr_assert_eq(node_status(&pgw).owners_attached, 4);
	node_stop(&pgw);
}

Test(usage, a_bad_command_is_named_and_the_next_one_runs)
{
	struct node pgw = node_at(CSIDREG_PGW, 3), twan = node_at(CSIDREG_TWAN, 5);

	small_registry();
	node_start(&pgw, NULL);
	node_start(&twan, ARGV("--pgw", pgw.address));
	node_command(&twan, "twan: connected 1 of 1",
		     "dance\nconnect\nconnect 0\nconnect 9-8\nconnect 1 x\nrelocate 1 %s\n%300s\n"
		     "# a comment\n\nconnect 7\r",
		     pgw.address, "long");
	setenv("ERRORS", twan.errors, 1);
	transcript("$ cat $ERRORS\n"
		   "csidnode: \"dance\" is no command; use connect, relocate, disconnect or lose\n"
		   "csidnode: connect takes SUBSCRIBERS [ADDRESS]\n"
		   "csidnode: connect: \"0\" is no number from 1 to 999999999\n"
		   "csidnode: connect: \"8\" is no number from 9 to 999999999\n"
		   "csidnode: connect: \"x\" is not the IPv4 or IPv6 address of one node\n"
		   "csidnode: relocate is not for the role twan\n"
		   "csidnode: a command has at most 255 characters\n");
	node_stop(&twan);
	node_stop(&pgw);
}
