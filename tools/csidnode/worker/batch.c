#include "worker/batch.h"

#include "worker/release.h"
#include "worker/requests.h"
#include "worker/setup.h"

static struct job rest;
static struct tally tally;

void batch_begin(const struct job *job)
{
	rest = *job;
	tally.succeeded = 0;
}

bool batch_advance(uint32_t *succeeded)
{
	static const struct asker user = { .tally = &tally };

	if (rest.verb == NO_JOB || !sessions_are_at_hand())
		return false;
	for (; rest.first <= rest.last && requests_allow_own_work(); rest.first++) {
		if (worker_of(rest.first) != worker.index)
			continue;

		const struct csidreg_connection connection = connection_find(rest.first);

		tally.under_way++;
		if (rest.verb != CONNECT && connection.state != CSIDREG_LIVE)
			answer(&user, NOT_FOUND);
		else if (rest.verb == DISCONNECT)
			release_connection(&connection, END, &user, ACCEPTED);
		else
			setup_originate(&user, &connection, rest.verb == CONNECT ? CREATE : MOVE,
					rest.through.kind ? &rest.through : pgw_of(rest.first));
	}
	if (rest.first <= rest.last || tally.under_way)
		return false;
	rest.verb = NO_JOB;
	*succeeded = tally.succeeded;
	return true;
}
