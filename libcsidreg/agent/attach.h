/* Opening the registry: at first, after it was replaced, and until it can be done. */
#ifndef CSIDREG_AGENT_ATTACH_H
#define CSIDREG_AGENT_ATTACH_H

#include "agent/base/state.h"
#include "deletion/journal.h"

void attach_again(struct csidreg_agent *agent);

/* The start of every call: follows a replaced file, and the failure of the worker's CSID. */
static inline void attach_refresh(struct csidreg_agent *agent)
{
	if (unlikely(!agent->reg || !handle_is_current(agent->reg) ||
		     journal_latest(agent->reg) != agent->losses.journal_seen))
		attach_again(agent);
}

/* Lets the connection's cache miss pass while the message is decoded. */
static inline void attach_prefetch(const struct csidreg_agent *agent, uint64_t id)
{
	if (agent && agent->reg && id)
		csidreg_prefetch(agent->reg, id);
}

#endif
