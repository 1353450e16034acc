#include "worker/batch.h"

#include "worker/release.h"
#include "worker/requests.h"
#include "worker/setup.h"

static struct job rest;
static uint32_t under_way, successes;

void batch_begin(const struct job *job)
{
	rest = *job;
	successes = 0;
}

bool batch_advance(uint32_t *succeeded)
{
	if (rest.verb == NO_JOB)
		return false;
	for (; rest.first <= rest.last && requests_allow_own_work(); rest.first++) {
		if (worker_of(rest.first) != worker.index)
			continue;
		under_way++;
		if (rest.verb == DISCONNECT)
			release_originate(rest.first);
		else
			setup_originate(rest.first, rest.verb == CONNECT ? CREATE : MOVE,
					rest.through.kind ? &rest.through : pgw_of(rest.first));
	}
	if (rest.first <= rest.last || under_way)
		return false;
	rest.verb = NO_JOB;
	*succeeded = successes;
	return true;
}

void batch_count(bool success)
{
	under_way--;
	successes += success;
}
