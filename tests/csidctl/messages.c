/* decode and receive. The rules themselves are tested in tests/procedures. */
#include "transcript.h"

#define CREATE "'4820001e 00000000 00000100 84000700 01c00002010007 84000701 01c00002020008'"
#define CREATE_AT_SGW "'48200013 00000000 00000100 84000700 01c00002010007'"
#define CREATED "'48210019 00000001 00000100 02000200 1000 84000700 01c00002030009'"
#define MME_FAILED "'48650013 00000000 00000200 84000700 01c00002010007'"
#define AT_PGW "csidctl --role pgw receive gtpv2 --from sgw@198.51.100.2 "

TestSuite(decode, .fini = fixture_end);

Test(decode, shows_the_sets_of_each_message_without_a_registry)
{
	transcript(
		"$ csidctl decode gtpv2 " CREATE "\n"
		"Message       Create Session Request (32), sequence 1\n"
		"Sets          mme/192.0.2.1/7 sgw/192.0.2.2/8\n"
		"$ echo 58600013 00000001 00000100 84000702 01c00002040001 "
		"48220008 00000001 00000200 | csidctl decode gtpv2 - --json\n"
		"[{\"type\": 96, \"sets\": [\"epdg/192.0.2.4/1\"], \"clear\": []}, "
		"{\"type\": 34, \"sets\": [], \"clear\": []}]\n"
		"$ csidctl decode pmip --json "
		"'3b031000 0000 0181 0001 a000 0100 130d 000028af 0500 01 c0000202 0001 010100'\n"
		"[{\"type\": 16, \"sets\": [\"any/192.0.2.2/1\"], \"clear\": []}]\n");
}

Test(decode, takes_one_ie_and_shows_removals)
{
	transcript("$ csidctl decode gtpv2 --ie 84:00:09:01:22:3f:f7:11:23:00:00:ff:ff\n"
		   "Sets          any/262-01-291/0 any/262-01-291/65535\n"
		   "$ csidctl decode pfcp --ie '0041 0006 00 00000000 01' --json\n"
		   "[{\"type\": null, \"sets\": [], \"clear\": [\"sgw\"]}]\n"
		   "$ csidctl decode pfcp --ie 00410000\n"
		   "Clear         all\n");
}

Test(decode, names_what_is_malformed)
{
	transcript(
		"$ csidctl decode pfcp --ie '0041 0007 0f c0000201 0001' --json\n"
		"csidctl: an FQ-CSID is too short: it has 7 bytes, and its node-ID and 15 CSIDs "
		"need 35\n[1]\n"
		"$ csidctl decode gtpv2 --ie '84000700 31 c0000201 0001'\n"
		"csidctl: an FQ-CSID has the reserved node-ID type 3; 0 to 2 are defined\n[1]\n"
		"$ csidctl decode gtpv2 --ie '84000700 01 c0000201 0001 00'\n"
		"csidctl: the IE gives its size as 11 bytes, but there are 12\n[1]\n"
		"$ csidctl decode gtpv2 '48650013 00000000 00000200'\n"
		"csidctl: the header gives the message a length of 23 bytes, but it has 12\n[1]\n"
		"$ csidctl decode sctp 00\n"
		"csidctl: ...sctp...\n[2]\n");
}

TestSuite(receive, .init = small_registry, .fini = fixture_end);

Test(receive, a_pgw_stores_a_connection_and_answers_its_deletion_once)
{
	transcript(
		"$ " AT_PGW CREATE " --id 1 --owner worker --own pgw/192.0.2.3/9\n"
		"Message       Create Session Request (32), sequence 1\n"
		"Verdict       accept\n"
		"Effect        registered\n"
		"Feature       on\n"
		"Include       pgw/192.0.2.3/9\n"
		"UP stores     mme/192.0.2.1/7 sgw/192.0.2.2/8 pgw/192.0.2.3/9\n"
		"$ " AT_PGW MME_FAILED "\n"
		"Message       Delete PDN Connection Set Request (101), sequence 2\n"
		"Verdict       accept\n"
		"Effect        1 set deleted\n"
		"Answer        4866000e0000000000000200020002001000\n"
		"$ " AT_PGW CREATE " --id 2 --owner worker --json\n"
		"{\"answer\": null, \"include\": [], \"send\": [], ...}\n"
		"$ " AT_PGW MME_FAILED " --json\n"
		"{\"answer\": \"4866000e0000000000000200020002001000\", ...\"retransmission\"...}\n"
		"$ csidctl status --json\n"
		"{...\"connections\": 1, \"pending\": 1, ...}\n");
}

Test(receive, an_sgw_shows_what_it_sends_on_and_keeps_it_owed_if_it_cannot_be_shown)
{
	transcript(
		"$ csidctl --role sgw receive gtpv2 " CREATE_AT_SGW
		" --from mme@198.51.100.1 --id 1 --own sgw/192.0.2.2/8 --json\n"
		"...\"onward\": [\"mme/192.0.2.1/7\", \"sgw/192.0.2.2/8\"]...\n"
		"$ csidctl receive gtpv2 " CREATED " --from pgw@198.51.100.3 --port 12123 --json\n"
		"...\"include\": [\"sgw/192.0.2.2/8\", \"pgw/192.0.2.3/9\"]...\n"
		"$ csidctl receive gtpv2 " MME_FAILED " --from mme@198.51.100.1 >/dev/full\n"
		"csidctl: ...No space left on device\n[1]\n"
		"$ csidctl receive gtpv2 " MME_FAILED " --from mme@198.51.100.1 --json\n"
		"...\"send\": [{\"to\": \"pgw@198.51.100.3\", \"protocol\": \"gtpv2\", "
		"\"hex\": \"4865001300000000...008400070001c00002010007\", \"port\": 12123}]...\n"
		"$ csidctl notices --json\n"
		"[]\n");
}

Test(receive, a_rejection_is_a_success_of_the_command)
{
	transcript("$ csidctl --role upf receive pfcp --from pgw@198.51.100.3 "
		   "'200e000d 00000700 003c0005 00c0000203'\n"
		   "Message       Session Set Deletion Request (14), sequence 7\n"
		   "Verdict       reject: the set deletion names no FQ-CSID\n"
		   "Cause         67, for IE 65, instance 0\n"
		   "Effect        none\n"
		   "Answer        200f001800000700003c0005007f0000010013000143002800020041\n"
		   "$ csidctl --role pgw add 1 mme/192.0.2.1/7 sgw@198.51.100.12\n"
		   "$ " AT_PGW MME_FAILED " --strict-sender --json\n"
		   "...\"verdict\": \"reject\", ...\"cause\": 94, ...\n");
}

Test(receive, wrong_usage_and_unknown_connections_are_named)
{
	transcript("$ csidctl --role pgw receive gtpv2 " CREATE "\n"
		   "csidctl: receive needs the sender: --from TYPE@ADDRESS\n[2]\n"
		   "$ " AT_PGW CREATE "\n"
		   "csidctl: this message is about one connection; name it with --id\n[2]\n"
		   "$ " AT_PGW CREATE " --id 1 --own sgw/192.0.2.2/8\n"
		   "csidctl: the node's own set must be one FQ-CSID of type pgw\n[2]\n"
		   "$ " AT_PGW "'48220008 00000005 00000100'\n"
		   "csidctl: pgw 0x5: ...\n[1]\n");
}
