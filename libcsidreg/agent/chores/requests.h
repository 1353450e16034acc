/* The agent's own requests: their sequence numbers, their retransmission, and their responses. */
#ifndef CSIDREG_AGENT_REQUESTS_H
#define CSIDREG_AGENT_REQUESTS_H

#include "agent/base/state.h"

struct request;

struct request_kind {
	/* Called once. The response is NULL if none came. */
	void (*end)(struct csidreg_agent *agent, const struct request *request,
		    const struct csidreg_message *response);
	/* May be NULL. True ends the request at its next timeout, as if it had been answered. */
	bool (*is_moot)(struct csidreg_agent *agent, const struct request *request);
	/* May be NULL. Frees the subject when the agent is closed. */
	void (*abandon)(const struct request *request);
};

struct request {
	TAILQ_ENTRY(request) link;
	const struct request_kind *kind;
	void *subject;
	uint64_t id; /* of the connection that it is about, if any */
	struct csidreg_neighbour to;
	uint64_t due_ns;
	uint32_t sequence, attempts;
	uint8_t type;
	size_t size;
	uint8_t bytes[];
};

void requests_init(struct csidreg_agent *agent);
void requests_free(struct csidreg_agent *agent);

/* Fills in the protocol and port of a neighbour, from the registry, the options or the standard. */
struct csidreg_neighbour route_to(const struct csidreg_agent *agent, const struct csidreg_key *key);

/* Gives the message a sequence number and queues it. It calls no `send`: the next run does. */
int request_queue(struct csidreg_agent *agent, const struct csidreg_neighbour *to,
		  struct csidreg_message message, const struct request_kind *kind, void *subject);

/* Whether it was the response to one of them, which has then ended. */
bool requests_take_response(struct csidreg_agent *agent, const struct csidreg_key *source,
			    const struct csidreg_message *response);

void requests_run(struct csidreg_agent *agent, uint64_t now_ns);

void send_answer(struct csidreg_agent *agent, const struct peer *to, uint8_t protocol,
		 const void *bytes, size_t size);

/* The type of the request that a response belongs to. */
static inline uint8_t request_type_of(const struct csidreg_message *response)
{
	const bool same = response->protocol == CSIDREG_PMIP &&
			  response->type != CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT;

	return same ? response->type : (uint8_t)(response->type - 1);
}

#endif
