/*
 * When a connection changes its MME or SGW, its PGW and its user plane must hear of the new
 * FQ-CSIDs, or the old node's failure would delete it there. Mostly a message of the core's carries
 * them. If none has after a moment, the agent sends an Update PDN Connection Set Request or a
 * Session Modification Request of its own.
 */
#ifndef CSIDREG_AGENT_UPDATES_H
#define CSIDREG_AGENT_UPDATES_H

#include "agent/taps/passage.h"

/* For each message about a connection that the rules have applied. */
void updates_observe(struct csidreg_agent *agent, const struct passage *passage);

void updates_run(struct csidreg_agent *agent, uint64_t now_ns);
void updates_free(struct csidreg_agent *agent);

#endif
