#include "agent/chores/own_csid.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/losses.h"
#include "deletion/deletion.h"

#include <csidreg/owner.h>

#define MOST_HELD 64
#define RETRY_NS (5 * NS_PER_SECOND)

void own_csid_settle(struct csidreg_agent *agent)
{
	struct csidreg_key held[MOST_HELD];
	struct csidreg_key own = agent->node_id;

	if (agent_has(agent, CSIDREG_AGENT_NO_FQCSID))
		return;
	agent->counts.own = (struct csidreg_key){ 0 };

	/* A failure that has only begun has yet to retire its CSIDs. */
	const int count =
		checked(agent, deletion_close_all(agent->reg)
				       ?: csidreg_csid_list(agent->reg, NULL, held, MOST_HELD));

	for (int i = 0; i < count && i < MOST_HELD; i++) {
		if (same_address(&held[i], &own)) {
			agent->counts.own = held[i];
			return;
		}
	}
	if (count >= 0 && checked(agent, csidreg_csid_allocate(agent->reg, NULL, &own)) >= 0)
		agent->counts.own = own;
}

void own_csid_run(struct csidreg_agent *agent, uint64_t now_ns)
{
	if (!agent->reg || agent->counts.own.kind || agent_has(agent, CSIDREG_AGENT_NO_FQCSID))
		return;
	if (now_ns >= agent->csid_ns) {
		agent->csid_ns = now_ns + RETRY_NS;
		own_csid_settle(agent);
	}
	wake_at(agent, agent->csid_ns);
}

void follow_events(struct csidreg_agent *agent)
{
	if (checked(agent, losses_follow(agent)) > 0)
		own_csid_settle(agent);
}
