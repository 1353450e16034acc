#include "transcript.h"

TestSuite(owners, .init = small_registry, .fini = fixture_end);

Test(owners, only_an_absent_one_is_released_for)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker-10");

	transcript("$ csidctl add 1 mme/192.0.2.1/7 --owner worker-10; csidctl add 3 --owner "
		   "worker-9\n"
		   "$ csidctl add 2 mme/192.0.2.1/7 --owner worker-9\n"
		   "$ csidctl delete-set mme/192.0.2.1/7 --yes --json\n"
		   "{\"sets\": 1, \"connections\": 2}\n"
		   "$ csidctl owners\n"
		   "ROLE  OWNER      STATE     CONNECTIONS  PENDING  BEHIND\n"
		   "pgw   worker-9   absent              1        1 ... s\n"
		   "pgw   worker-10  attached            0        1 ... s\n"
		   "$ csidctl | tail -n 6\n"
		   "Connections   1 live, 2 pending\n"
		   "Sets          0\n"
		   "Owners        1 attached, 1 absent\n"
		   "Behind        pgw worker-9 (absent): 1 pending for ... s\n"
		   "              pgw worker-10 (attached): 1 pending for ... s\n"
		   "Notices       0\n"
		   "$ csidctl release --owner worker-10\n"
		   "csidctl: ...worker-10...\n"
		   "[1]\n"
		   "$ csidctl release --owner nobody\n"
		   "csidctl: ...nobody...\n"
		   "[1]\n"
		   "$ csidctl release --owner worker-9 --json\n"
		   "{\"released\": 1}\n"
		   "$ csidctl owners --json\n"
		   "[\n"
		   "{\"role\": \"pgw\", \"owner\": \"worker-9\", \"attached\": false, "
		   "\"connections\": 1, \"pending\": 0, \"behind_seconds\": 0, \"fail_after_ms\": "
		   "null},\n"
		   "{\"role\": \"pgw\", \"owner\": \"worker-10\", \"attached\": true, "
		   "\"connections\": 0, \"pending\": 1, ...}\n"
		   "]\n"
		   "$ csidctl fail-owner worker-10 --yes\n"
		   "csidctl: ...worker-10...\n"
		   "[1]\n");
	csidreg_close(reg);
}

Test(owners, a_failure_leaves_a_notice_that_an_operator_can_end)
{
	transcript("$ csidctl --role pgw allocate 192.0.2.3 --owner w | tee own\n"
		   "pgw/192.0.2.3/...\n"
		   "$ csidctl allocate 262-01-17 --owner v --json\n"
		   "{\"set\": \"pgw/262-01-17/...\"}\n"
		   "$ csidctl add 1 $(<own) sgw/192.0.2.2/5 sgw@192.0.2.2 --owner w\n"
		   "$ csidctl fail-owner w\n"
		   "csidctl: fail-owner needs --yes when there is no terminal to ask on\n"
		   "[2]\n"
		   "$ csidctl fail-owner w --yes --reason gone\n"
		   "Declared w failed and removed 1 connection.\n"
		   "$ csidctl notices --json | tee notices\n"
		   "[\n"
		   "{...\"cause\": \"owner-failure\"...\"failed_owner\": \"w\", \"reason\": "
		   "\"gone\", \"notice\": \"waiting\"...}\n"
		   "]\n"
		   "$ csidctl | tail -n 1\n"
		   "Notices       1 unacknowledged; see csidctl notices\n"
		   "$ csidctl notices --acknowledge 999999\n"
		   "csidctl: ...999999...\n"
		   "[1]\n"
		   "$ csidctl notices --acknowledge $(tr -d , < notices | awk 'NF > 1 { print $2 "
		   "}') | tail -n 2\n"
		   "  tell        sgw@192.0.2.2\n"
		   "  notice      acknowledged\n"
		   "$ csidctl notices; csidctl notices --acknowledge all --json\n"
		   "[]\n");
}

Test(owners, a_csid_without_connections_can_be_retired)
{
	transcript("$ csidctl --role pgw allocate 192.0.2.3 --owner w > own\n"
		   "$ csidctl csids --owner w | cmp - own; csidctl add 1 $(<own)\n"
		   "$ csidctl retire $(<own)\n"
		   "csidctl: pgw/192.0.2.3/... still has connections; ...\n"
		   "[1]\n"
		   "$ csidctl remove 1; csidctl retire $(<own) $(<own) --json\n"
		   "{\"retired\": 1}\n"
		   "$ csidctl csids --owner w --json; csidctl retire $(<own)\n"
		   "[]\n"
		   "csidctl: no owner of the pgw holds pgw/192.0.2.3/...\n"
		   "[1]\n");
}
