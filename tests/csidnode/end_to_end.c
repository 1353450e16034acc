#include "csidnode/lab.h"

TestSuite(end_to_end, .fini = fixture_end);

Test(end_to_end, exactly_a_killed_workers_connections_vanish_from_every_node)
{
	lab_start(4000, false);
	cr_assert_eq(node_status(&lab.nodes[PGW]).connections, lab.count);
	lab_fail_each();
	lab_stop();
}
