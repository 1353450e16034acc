#include "csidnode/lab.h"

/* Sanitizers slow the 45 processes down too much for the full number. */
#ifdef __SANITIZE_ADDRESS__
#define SUBSCRIBERS 10000
#else
#define SUBSCRIBERS 100000
#endif

TestSuite(end_to_end, .fini = fixture_end);

Test(end_to_end, exactly_a_killed_workers_connections_vanish_from_every_node)
{
	lab_start(SUBSCRIBERS, false);
	cr_assert_eq(node_status(&lab.nodes[PGW]).connections, SUBSCRIBERS);
	lab_fail_each();
	lab_stop();
}
