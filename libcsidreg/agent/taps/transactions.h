/*
 * What the agent remembers of the core's messages, so that the core need not: which connection a
 * response belongs to, which message is a retransmission, and the requests that came without an id.
 */
#ifndef CSIDREG_AGENT_TRANSACTIONS_H
#define CSIDREG_AGENT_TRANSACTIONS_H

#include "agent/taps/passage.h"

/* One message. Of an incoming response, only `response` in its request's note is kept. */
struct note {
	uint64_t id;
	uint64_t digest; /* of its bytes */
	union {
		uint64_t amended; /* outgoing: the digest with what was added */
		uint64_t held; /* incoming: its place among the requests that are held, or 0 */
	};
	uint64_t response; /* the digest of the response that came */
	uint64_t time_ns;
	uint16_t port;
	uint8_t node_type; /* the peer's, if the core gave it */
	uint8_t added_count;
	struct csidreg_fqcsid added[];
};

/* The latest note of a message with the passage's direction, peer, type and sequence number. */
struct note *note_find(const struct csidreg_agent *agent, const struct passage *passage);

/* For a response: the note of its request. */
struct note *note_of_request(const struct csidreg_agent *agent, const struct passage *response);

/* Pointers to other notes may become invalid. */
struct note *note_add(struct csidreg_agent *agent, const struct passage *passage, uint64_t digest,
		      size_t added_count);

/* The note's id, or CSIDREG_NO_ID if the core has forgotten that connection since. */
uint64_t note_id(const struct csidreg_agent *agent, const struct note *note);
void notes_forget(struct csidreg_agent *agent, uint64_t id);

/* Whether the same bytes now would be a retransmission. */
bool note_is_recent(const struct csidreg_agent *agent, const struct note *note);

/* Keeps a request that has no id. Returns its place. */
uint64_t held_add(struct csidreg_agent *agent, const struct passage *request);

/* The latest that is held of a peer's requests with that number, or NULL. */
const struct envelope *held_find(const struct csidreg_agent *agent, const struct peer *peer,
				 uint32_t sequence, uint8_t protocol);

#endif
