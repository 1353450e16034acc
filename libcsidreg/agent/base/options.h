/* Checking an agent's options, and keeping a copy that points at nothing of the caller's. */
#ifndef CSIDREG_AGENT_OPTIONS_H
#define CSIDREG_AGENT_OPTIONS_H

#include "agent/base/state.h"

int options_take(struct csidreg_agent *agent, const struct csidreg_agent_options *theirs);
void options_free(struct csidreg_agent *agent);

/* The port that the options give for the protocol, or 0. */
static inline uint16_t options_port(const struct csidreg_agent *agent, uint8_t protocol)
{
	if (protocol == CSIDREG_PFCP)
		return agent->options.pfcp_port;
	return protocol == CSIDREG_PMIP ? agent->options.pmip_port : agent->options.gtpv2_port;
}

static inline bool knows_restart_counter(const struct csidreg_agent *agent)
{
	return agent_has(agent, CSIDREG_AGENT_HAS_RESTART_COUNTER);
}

#endif
