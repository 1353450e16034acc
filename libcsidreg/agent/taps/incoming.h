/* The tap for what arrives. */
#ifndef CSIDREG_AGENT_INCOMING_H
#define CSIDREG_AGENT_INCOMING_H

#include "agent/taps/passage.h"

/* Applies a request that was held, now that its id is known. */
enum csidreg_disposition take_held(struct csidreg_agent *agent, const struct envelope *kept,
				   uint64_t id);

#endif
