/* Why each set was deleted, from the registry's events, and whom that deletion does not reach. */
#ifndef CSIDREG_AGENT_LOSSES_H
#define CSIDREG_AGENT_LOSSES_H

#include "agent/base/state.h"

struct loss {
	struct csidreg_key set, sender;
	struct csidreg_key second; /* the connection's other node under ISR, if it has one */
	uint32_t tell; /* the node types that its notice goes to */
	uint8_t cause;
	bool is_known_to_all; /* at an MME: the SGW has told us of its PGW */
};

/* Reads the new events. Returns 1 if CSIDs of this node's may have failed, else 0. */
int losses_follow(struct csidreg_agent *agent);

/* What made a connection pending, if that is known; for a live one, the failure of its owner. */
struct loss loss_of(const struct csidreg_agent *agent, const struct csidreg_connection *connection);

/* Fills in the neighbours that do not hear of the loss, and returns how many. */
size_t loss_unreached(const struct csidreg_agent *agent, const struct loss *loss,
		      const struct csidreg_connection *connection,
		      struct csidreg_neighbour unreached[CSIDREG_MAX_SETS]);

#endif
