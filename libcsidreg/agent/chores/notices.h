/* Telling the neighbours what the registry's notices owe them. */
#ifndef CSIDREG_AGENT_NOTICES_H
#define CSIDREG_AGENT_NOTICES_H

#include "agent/base/state.h"

/* Takes some, and queues their requests. Each is acknowledged when its last request has ended. */
void notices_take(struct csidreg_agent *agent, uint64_t now_ns);

/* Whether the loss of `set` for that cause is told to the neighbour in a message 179. */
bool gets_restart_notification(const struct csidreg_agent *agent, uint8_t cause,
			       const struct csidreg_key *set, const struct csidreg_neighbour *to);

#endif
