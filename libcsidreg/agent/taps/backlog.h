/*
 * What passes while there is no registry, to be applied in order when one is back. The contents of
 * the old file may return, and a record that had missed a handover could then have a healthy
 * connection deleted. So a connection whose messages cannot be applied is unregistered instead.
 */
#ifndef CSIDREG_AGENT_BACKLOG_H
#define CSIDREG_AGENT_BACKLOG_H

#include "agent/taps/passage.h"

/* Delivers the passage now, or else keeps it. */
void deliver_or_keep(struct csidreg_agent *agent, struct passage *passage);

/* Likewise for the end of a connection. */
void forget_or_keep(struct csidreg_agent *agent, uint64_t id);

void backlog_apply(struct csidreg_agent *agent);
void backlog_free(struct csidreg_agent *agent);

#endif
