/* Every message of a worker passes its agent here. The registry is also where its sessions are. */
#ifndef CSIDNODE_TAPS_H
#define CSIDNODE_TAPS_H

#include "messages/messages.h"
#include "network.h"

#include <csidreg/agent.h>

struct worker {
	uint32_t index;
	char name[CSIDREG_OWNER_SIZE];
	struct csidreg_agent *agent;
	uint64_t now_ms; /* monotonic, as of the latest wake-up */
};

extern struct worker worker;

/* `session`, unless NULL, is stored with the connection. `outcome` may be NULL. */
enum csidreg_disposition tap_incoming(const struct csidreg_neighbour *from,
				      const struct csidreg_message *message, uint64_t id,
				      const struct session *session,
				      struct csidreg_outcome *outcome);

/* Encodes the message, and lets the agent add to it. `session` is as above. Returns the size. */
size_t tap_outgoing(const struct csidreg_neighbour *to, const struct draft *draft, uint64_t id,
		    const struct session *session, uint8_t bytes[MAX_MESSAGE_SIZE]);

/* False for as long as it takes csidregd to replace a file that was removed. */
bool sessions_are_at_hand(void);

/* Its state is absent if it is unknown. */
struct csidreg_connection connection_find(uint64_t id);

/* False if the connection is not live. */
bool session_store(uint64_t id, const struct session *session);

/* How to reach a neighbour. */
struct csidreg_neighbour route_to(const struct csidreg_key *neighbour);

#endif
