#include "transcript.h"

TestSuite(connections, .init = small_registry, .fini = fixture_end);

Test(connections, are_added_changed_and_removed)
{
	transcript(
		"$ csidctl --role SMF add 4097 sgw@192.0.2.2 pgw/262-01-17/7 epdg/::1/1 --owner w "
		"--data ca:fe\n"
		"$ csidctl get 0x1001\n"
		"Role          pgw\n"
		"Id            0x1001\n"
		"Owner         w\n"
		"State         live\n"
		"Sets          epdg/::1/1 pgw/262-01-17/7 sgw@192.0.2.2\n"
		"Data          cafe000000000000000000000000000000000000000000000000000000000000\n"
		"$ echo '{ 0x1, 0x02 }' | csidctl update 4097 pgw/::2/8 --clear epdg --clear sgw "
		"--data -\n"
		"$ csidctl get 4097 --json\n"
		"{\"role\": \"pgw\", \"id\": \"0x1001\", \"owner\": \"w\", \"state\": \"live\", "
		"\"sets\": [\"pgw/::2/8\", \"sgw@192.0.2.2\"], \"data\": \"010200...00\"}\n"
		"$ csidctl --json update 4097 --clear sgw@ --owner v\n"
		"{...\"owner\": \"v\", \"state\": \"live\", \"sets\": [\"pgw/::2/8\"], \"data\": "
		"\"010200...00\"}\n"
		"$ csidctl update 4097 mme@::3 --clear all; csidctl --json remove 4097\n"
		"{...\"sets\": [\"mme@::3\"]...}\n"
		"$ csidctl get 4097\n"
		"csidctl: ...0x1001...\n"
		"[1]\n"
		"$ csidctl --json add 0xffffffffffffffff\n"
		"{\"role\": \"pgw\", \"id\": \"0xffffffffffffffff\", \"owner\": null, \"state\": "
		"\"live\", \"sets\": [], ...}\n");
}

Test(connections, refusals_change_nothing)
{
	transcript("$ csidctl --role pgw add 1 mme/192.0.2.1/7; csidctl export > before\n"
		   "$ csidctl add 1\n"
		   "csidctl: pgw 0x1: ...\n"
		   "[1]\n"
		   "$ csidctl add 2 any/192.0.2.1/{1..9}\n"
		   "csidctl: any/192.0.2.1/9 is a ninth set; a connection can be in at most 8\n"
		   "[1]\n"
		   "$ csidctl add 2 mme/192.0.2.1/{1,2}\n"
		   "csidctl: ...\n"
		   "[1]\n"
		   "$ csidctl add 2 'mme/192.0.2.1/*'\n"
		   "csidctl: one CSID is needed here...\n"
		   "[2]\n"
		   "$ csidctl update 1 --data $(printf %066d 1)\n"
		   "csidctl: --data has 33 bytes, and this registry keeps 32 for a connection\n"
		   "[1]\n"
		   "$ csidctl update 2 --data 01\n"
		   "csidctl: pgw 0x2: ...\n"
		   "[1]\n"
		   "$ csidctl export | diff before -\n");
}

Test(connections, the_role_is_the_only_one_in_use)
{
	transcript("$ csidctl add 1\n"
		   "csidctl: no role is in use yet; give one with --role ...\n"
		   "[2]\n"
		   "$ CSIDREG_ROLE=mme csidctl add 1; csidctl add 2; CSIDREG_ROLE=mme csidctl add "
		   "1 --role sgw\n"
		   "$ csidctl get 1\n"
		   "csidctl: several roles are in use (mme, sgw); choose with --role or "
		   "$CSIDREG_ROLE\n"
		   "[2]\n"
		   "$ csidctl --role sgw remove 1; csidctl get 2 --json\n"
		   "{\"role\": \"mme\", \"id\": \"0x2\", ...}\n");
}
