/* Traces that outgrow what a replay starts with. tools/proofs/replay.sh has the long ones. */
#include "replay/capture.h"

#define COMPARED " 2>truth | csidctl replay --json - >report; grep -c -F -f truth report\n1\n"

TestSuite(size, .fini = fixture_end);

Test(size, registries_grow_with_the_live_connections)
{
	transcript("$ " CHURN " 70000 2500" COMPARED);
}

Test(size, more_nodes_than_can_be_open_take_turns)
{
	transcript("$ ulimit -n 32; " CHURN " 1000 50 40" COMPARED);
}

Test(size, a_signal_leaves_no_file)
{
	transcript(
		"$ mkdir tmp; " CHURN
		" 10000000000 100 2>/dev/null | TMPDIR=tmp csidctl replay - & "
		"until ls tmp/*/3 >/dev/null 2>&1; do sleep 0.01; done; kill $!; wait; ls tmp\n");
}
