#include "transcript.h"

#include <signal.h>
#include <unistd.h>

TestSuite(maintenance, .init = small_registry, .fini = fixture_end);

Test(maintenance, status_is_the_default)
{
	transcript("$ csidctl --role pgw add 1 mme/192.0.2.1/7 sgw@192.0.2.2; csidctl --role mme "
		   "add 1\n"
		   "$ csidctl --json\n"
		   "{\"registry\": \"...\", \"daemon\": false, \"connections\": 2, \"pending\": 0, "
		   "\"sets\": 2, ...\"capacity\": ...\"roles\": [\"mme\", \"pgw\"], "
		   "...\"snapshot_time\": null, ...}\n"
		   "$ csidctl status --role mme\n"
		   "Registry      .../registry (... MB)\n"
		   "Daemon        not running\n"
		   "Roles         mme, pgw\n"
		   "Fill          0.2% of 1,000 connections, growable to 16,000\n"
		   "              0.2% of 1,024 sets\n"
		   "Snapshot      none\n"
		   "\n"
		   "Role          mme\n"
		   "Connections   1 live, 0 pending\n"
		   "Sets          0\n"
		   "Owners        0 attached, 0 absent\n"
		   "Notices       0\n");
}

Test(maintenance, check_tells_a_sound_registry_from_a_damaged_one)
{
	transcript("$ csidctl --role pgw add 1 mme/192.0.2.1/7; csidctl check --json\n"
		   "{\"ok\": true, \"leaked\": 0, \"connections\": 1, \"faults\": []}\n"
		   "$ yes | head -c 4096 | dd of=registry bs=4096 conv=notrunc status=none "
		   "seek=$(($(stat -c %s registry) / 4096 - 2))\n"
		   "$ csidctl check --json 2> /dev/null\n"
		   "{\"ok\": false, ...\"faults\": [\"...\"]}\n"
		   "[3]\n");
}

Test(maintenance, grow_never_shrinks)
{
	transcript("$ csidctl grow 10\n"
		   "The capacity is already ... connections.\n"
		   "$ test $(csidctl grow 10000 --json | tr -cd 0-9) -ge 10000\n"
		   "$ csidctl grow 1000000000\n"
		   "csidctl: ...\n"
		   "[1]\n");
}

Test(maintenance, a_snapshot_needs_the_daemon_and_shows_after_a_restore)
{
	transcript("$ csidctl --role pgw add 1; csidctl snapshot\n"
		   "csidctl: ...\n"
		   "[1]\n");

	const char *const *options =
		ARGV("--capacity", "1000", "--state-dir", scratch_path("state"));
	const pid_t daemon = start_daemon(options);

	transcript("$ csidctl snapshot --json; csidctl | grep -E 'Daemon|Snapshot|Restored'\n"
		   "{\"snapshot_time\": \"20...Z\"}\n"
		   "Daemon        running\n"
		   "Snapshot      20... UTC, ... s ago\n");
	end_child(daemon, SIGKILL);
	cr_assert_eq(unlink(registry_path()), 0);
	start_daemon(options);
	transcript("$ csidctl | grep Restored\n"
		   "Restored      20... UTC, from a snapshot then ... s old\n");
}

Test(maintenance, top_prints_plain_frames_into_a_pipe)
{
	transcript(
		"$ csidctl --role pgw add 1 mme/192.0.2.1/7 sgw@192.0.2.2 --owner w; csidctl add 2 "
		"sgw@192.0.2.2\n"
		"$ csidctl top | tail -n 6\n"
		"ROLE  LARGEST SETS     CONNECTIONS\n"
		"pgw   sgw@192.0.2.2              2  ###########################################\n"
		"pgw   mme/192.0.2.1/7            1  ######################.....................\n"
		"\n"
		"ROLE  OWNER  STATE     CONNECTIONS     PENDING       BEHIND\n"
		"pgw   w      absent              1           0            -\n"
		"$ csidctl top --json --count 2 --interval 0.1\n"
		"{\"time\": ...\"connections\": 2, ...\"rates\": {\"registered\": 0.0, ...}, "
		"\"largest_sets\": [{\"role\": \"pgw\", \"set\": \"sgw@192.0.2.2\", ...}\n"
		"{\"time\": ...}\n");
}
