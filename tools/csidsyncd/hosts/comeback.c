#include "hosts/comeback.h"

#include "cluster/manifest.h"
#include "hosts/announce.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct own_failure {
	char reason[CSIDREG_REASON_SIZE];
	enum csidreg_node_type role;
};

static bool is_the_failure(const struct csidreg_event *event, const void *context)
{
	const struct own_failure *failure = context;

	return event->role == failure->role && strcmp(event->reason, failure->reason) == 0;
}

/* The reason names the verdict, so that death before joining does not have it done twice. */
static bool fail_own_csids(struct sync *sync, const struct loss *loss, enum csidreg_node_type role)
{
	struct own_failure failure = { .role = role };
	struct csidreg_key *csids = NULL;
	struct csidreg_event event;
	const int count = manifest_csids(sync->me->documents[MANIFEST].value, role, &csids);
	bool done = count == 0;

	snprintf(failure.reason, sizeof failure.reason,
		 "the cluster failed this host, verdict %" PRIu64, loss->time_ns);
	if (count > 0) {
		const int found = local_find(&sync->local, is_the_failure, &failure, &event);
		struct csidreg *reg = found ? NULL : local_role(&sync->local, role);

		done = found > 0 ||
		       (reg &&
			local_check(&sync->local,
				    csidreg_fail_csids(reg, csids, (size_t)count, failure.reason),
				    "fail this host's CSIDs"));
	}
	free(csids);
	return done;
}

bool comeback_accept_verdict(struct sync *sync)
{
	if (!host_has(sync->me, VERDICT))
		return true;

	const struct loss loss = loss_by_verdict(sync->me);

	/* Joining removes the verdict, so whatever no survivor has finished falls to this host. */
	if (host_state(sync->me) == HOST_FAILING && announce(sync, &loss) == ANNOUNCEMENT_STUCK)
		return false;
	FOR_EACH_ROLE (role)
		if (!fail_own_csids(sync, &loss, role))
			return false;
	return true;
}

/* A host that is back before it is failed may still have lost its connections. */
bool comeback_announce_vanished(struct sync *sync)
{
	const json_int_t registry = (json_int_t)sync->local.info.created_ns;
	const struct loss loss = {
		.host = sync->me,
		.reason = "came back with a registry that lacks them",
		.time_ns = (uint64_t)registry,
		.kept = sync->census.manifest,
	};

	if (host_has(sync->me, VERDICT) || !sync->settings.fail_after_s ||
	    !json_is_false(host_field(sync->me, PROGRESS, "stopped")) ||
	    etcd_number(host_field(sync->me, PROGRESS, "outbox"), "registry") == registry)
		return true;
	return announce(sync, &loss) != ANNOUNCEMENT_STUCK;
}
