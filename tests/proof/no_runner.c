/* For cr_assert() in a program that has a main() of its own, in place of Criterion's runner. */
#include "support/fixture.h"

#include <unistd.h>

void criterion_send_assert(struct criterion_assert_stats *stats)
{
	fprintf(stderr, "%s:%u: %s\n", stats->file, stats->line, stats->message);
}

void criterion_abort_test(void)
{
	fixture_end();
	_exit(1);
}
