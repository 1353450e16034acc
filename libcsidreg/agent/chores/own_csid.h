/* The worker's CSID, which another process may declare failed while the worker lives. */
#ifndef CSIDREG_AGENT_OWN_CSID_H
#define CSIDREG_AGENT_OWN_CSID_H

#include "agent/base/state.h"

/* Finds the CSID that the owner holds under the node-ID, or allocates one. */
void own_csid_settle(struct csidreg_agent *agent);

/* Tries again now and then, if there was no room for one. */
void own_csid_run(struct csidreg_agent *agent, uint64_t now_ns);

/* Reads the registry's new events, and takes a new CSID if one of them has failed the worker's. */
void follow_events(struct csidreg_agent *agent);

#endif
