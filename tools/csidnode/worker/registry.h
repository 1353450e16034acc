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

/* A connection's data in the registry. Requests that establish it go up, from MME to PGW. */
struct session {
	char imsi[IMSI_SIZE];
	union {
		uint64_t seid; /* the other end's, in PFCP */
		uint32_t pgw_teid; /* an MME's, for a new SGW */
	};
	uint32_t lower_teid, upper_teid;
};

void worker_name(uint32_t index, char name[CSIDREG_OWNER_SIZE]);

/* Opens the registry in the node's role, or exits. */
struct csidreg *registry_open(const char *owner, uint32_t flags);

/* Moves to the new file if a call has found the old one stale. */
void registry_refresh(void);

/* Passes a library call's result through, and complains if it is an unforeseen error. */
int checked(int result);

/* Zeroed. Exits if there is no memory. */
void *allocate(size_t size) __attribute__((returns_nonnull));

struct csidreg_exchange exchange_with(const struct csidreg_neighbour *neighbour, uint64_t id,
				      const struct session *session);

/* csidreg_receive(). `session`, unless NULL, is stored in the same update. */
int deliver(const struct csidreg_neighbour *from, const struct csidreg_message *message,
	    uint64_t id, const struct session *session, struct csidreg_outcome *outcome);

struct session session_of(const struct csidreg_connection *connection);

/* How to reach a neighbour. */
struct csidreg_neighbour route_to(const struct csidreg_key *neighbour);

#endif
