/*
 * Supervising the paths to the neighbours that have connections.
 *
 * Whether a neighbour has been heard is in the registry, not here. So it does not matter which
 * worker gets a response, and a worker leaves out its probe when another's has been answered.
 */
#ifndef CSIDREG_AGENT_PATHS_H
#define CSIDREG_AGENT_PATHS_H

#include "agent/base/state.h"

void paths_answer(struct csidreg_agent *agent, const struct peer *to,
		  const struct csidreg_message *request);

/* Deletes the neighbour's set, if it has one. */
void path_fail(struct csidreg_agent *agent, const struct csidreg_key *neighbour);

void paths_run(struct csidreg_agent *agent, uint64_t now_ns);
void paths_free(struct csidreg_agent *agent);

#endif
