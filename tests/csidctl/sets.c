#include "transcript.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void populate(void)
{
	small_registry();
	transcript("$ csidctl --role pgw add 1 mme/192.0.2.1/7 sgw@192.0.2.2 --owner worker-1\n"
		   "$ csidctl --role pgw add 2 mme/192.0.2.1/7 --owner worker-2\n"
		   "$ csidctl --role pgw add 3 mme/192.0.2.1/10 sgw@192.0.2.2 --owner worker-2\n"
		   "$ csidctl --role sgw add 1 mme/192.0.2.1/7\n");
}

TestSuite(sets, .init = populate, .fini = fixture_end);

Test(sets, listings_span_the_roles)
{
	transcript("$ csidctl sets\n"
		   "ROLE  SET               CONNECTIONS\n"
		   "sgw   mme/192.0.2.1/7             1\n"
		   "pgw   mme/192.0.2.1/7             2\n"
		   "pgw   mme/192.0.2.1/10            1\n"
		   "pgw   sgw@192.0.2.2               2\n"
		   "$ csidctl sets 'any/192.0.2.1/*' --role sgw --json\n"
		   "[\n"
		   "{\"role\": \"sgw\", \"set\": \"mme/192.0.2.1/7\", \"connections\": 1}\n"
		   "]\n"
		   "$ csidctl members mme/192.0.2.1/7\n"
		   "ROLE  ID   OWNER     SETS\n"
		   "sgw   0x1  -         mme/192.0.2.1/7\n"
		   "pgw   0x1  worker-1  mme/192.0.2.1/7 sgw@192.0.2.2\n"
		   "pgw   0x2  worker-2  mme/192.0.2.1/7\n"
		   "$ csidctl members mme/192.0.2.9/7; csidctl --json members mme/192.0.2.9/7\n"
		   "[]\n");
}

Test(sets, deleting_needs_consent_and_counts_each_connection_once)
{
	transcript(
		"$ csidctl --role pgw delete-set mme/192.0.2.1/7\n"
		"csidctl: delete-set needs --yes when there is no terminal to ask on\n"
		"[2]\n"
		"$ csidctl --role pgw delete-set 'mme/192.0.2.1/*' sgw@192.0.2.2 --dry-run --json\n"
		"{\"sets\": 3, \"connections\": 3}\n"
		"$ csidctl pending; csidctl events\n"
		"$ csidctl --role pgw delete-set mme/192.0.2.1/7 --yes\n"
		"Deleted 1 set with 2 connections.\n"
		"$ csidctl --role pgw delete-set mme/192.0.2.1/7 --yes --json\n"
		"{\"sets\": 0, \"connections\": 0}\n"
		"$ csidctl pending --owner worker-2 --json\n"
		"[\n"
		"{\"role\": \"pgw\", \"id\": \"0x2\", \"owner\": \"worker-2\", \"state\": "
		"\"pending\", ...}\n"
		"]\n"
		"$ csidctl --role pgw remove 2\n"
		"csidctl: pgw 0x2: ...pending...\n"
		"[1]\n"
		"$ csidctl export | cut -d, -f1,2\n"
		"role,id\n"
		"sgw,0x1\n"
		"pgw,0x3\n");
}

Test(sets, an_event_keeps_the_reason_as_text)
{
	transcript(
		"$ csidctl --role sgw delete-set 'mme/192.0.2.1/*' --yes --reason "
		"$'\"\\xc3\\xbc\" \\e[2J\\xc2\\x9b\\xff'\n"
		"Deleted 1 set with 1 connection.\n"
		"$ csidctl events\n"
		"20...UTC  #...  sgw  requested  1 set deleted\n"
		"  sets        mme/192.0.2.1/*\n"
		"  by          csidctl, pid ...\n"
		"  reason      \"ü\" \\x1b[2J\\xc2\\x9b\\xff\n"
		"$ csidctl events --json | tr -d '\\302\\233'\n"
		"[\n"
		"{\"number\": ..., \"time\": \"20...Z\", \"role\": \"sgw\", \"cause\": "
		"\"requested\", \"sets\": [\"mme/192.0.2.1/*\"], \"sets_deleted\": 1, \"process\": "
		"\"csidctl\", ...\"from\": null, ...\"reason\": \"\\\"ü\\\" \\u001B[2J�\", "
		"\"notice\": \"none\", \"tell\": [], \"origin\": null, \"failed_host\": null}\n"
		"]\n"
		"$ csidctl events --role pgw --json\n"
		"[]\n"
		"$ csidctl --role pgw delete-set sgw@::1 --yes --reason $(printf %064d 0)\n"
		"csidctl: only the first 63 bytes of the reason are kept\n"
		"Deleted 0 sets with 0 connections.\n");
}

static bool followed(const char *text)
{
	char *output = read_file(scratch_path("followed"), NULL);
	const bool found = strstr(output, text);

	free(output);
	return found;
}

Test(sets, events_are_followed_into_a_new_file)
{
	write_file(scratch_path("followed"), "", 0);
	spawn(ARGV("csidctl", "events", "--follow", "--json"), NULL, scratch_path("followed"),
	      NULL);
	transcript("$ csidctl --role pgw delete-set sgw@192.0.2.2 --yes --reason first\n"
		   "Deleted 1 set with 2 connections.\n");
	assert_eventually(followed("first"));

	cr_assert_eq(unlink(registry_path()), 0);
	populate();
	transcript("$ csidctl --role pgw delete-set sgw@192.0.2.2 --yes --reason second\n"
		   "Deleted 1 set with 2 connections.\n");
	assert_eventually(followed("second"));
	transcript("$ cat followed\n"
		   "{\"number\": ...\"first\"...}\n"
		   "{\"number\": ...\"second\"...}\n");
}
