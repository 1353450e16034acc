/* Putting a message before the rules, and doing at once what they ask for. */
#ifndef CSIDREG_AGENT_DELIVERY_H
#define CSIDREG_AGENT_DELIVERY_H

#include "agent/taps/passage.h"

/*
 * Applies the message in either direction, and sends the answer if that is the agent's to send.
 * With `late`, an outgoing message has gone already, with nothing added. Returns false, with
 * nothing done, if there is no registry.
 */
bool deliver_passage(struct csidreg_agent *agent, struct passage *passage, bool late);

/* Removes one of the owner's connections, live or pending. False if there is no registry. */
bool forget_connection(struct csidreg_agent *agent, uint64_t id);

#endif
