/* A worker's state, and its way to the registry. */
#ifndef CSIDNODE_REGISTRY_H
#define CSIDNODE_REGISTRY_H

#include "network.h"
#include "subscriber.h"

#define NEVER UINT64_MAX

struct worker {
	uint32_t index;
	char name[CSIDREG_OWNER_SIZE];
	struct csidreg *reg;
	struct csidreg_node node;
	struct csidreg_key own; /* its FQ-CSID, unless the node is without the feature */
	uint64_t now_ms; /* monotonic, as of the latest wake-up */
};

extern struct worker worker;

void worker_name(uint32_t index, char name[CSIDREG_OWNER_SIZE]);

/* Opens the registry in the node's role, or exits. */
struct csidreg *registry_open(const char *owner, uint32_t flags);

/* Moves to the new file if a call has found the old one stale. */
void registry_refresh(void);

/* Passes a library call's result through, and complains if it is an unforeseen error. */
int checked(int result);

struct csidreg_exchange exchange_with(const struct csidreg_neighbour *neighbour, uint64_t id,
				      const struct session *session);

/* csidreg_receive(). `session`, unless NULL, is stored in the same update. */
int deliver(const struct csidreg_neighbour *from, const struct csidreg_message *message,
	    uint64_t id, const struct session *session, struct csidreg_outcome *outcome);

/* How to reach a neighbour. */
struct csidreg_neighbour route_to(const struct csidreg_key *neighbour);

#endif
