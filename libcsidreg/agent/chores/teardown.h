/* Handing the owner's pending connections, and its predecessor's, to the core at a steady pace. */
#ifndef CSIDREG_AGENT_TEARDOWN_H
#define CSIDREG_AGENT_TEARDOWN_H

#include "agent/base/state.h"

/* Before the owner is failed: keeps those of its connections that the core should hear of. */
int teardown_collect_lost(struct csidreg_agent *agent);

/* Likewise for a pending connection whose id a new session is about to take. */
void teardown_supersede(struct csidreg_agent *agent, uint64_t id);

/* For a newly opened registry. */
void teardown_restart(struct csidreg_agent *agent);

void teardown_run(struct csidreg_agent *agent, uint64_t now_ns);
void teardown_free(struct csidreg_agent *agent);

#endif
