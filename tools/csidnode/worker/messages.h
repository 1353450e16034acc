/*
 * The node's messages. They have what identifies a connection and what partial failure needs. A
 * real core has a codec of its own in this place, and adds FQ-CSIDs by csidreg_message_append().
 */
#ifndef CSIDNODE_MESSAGES_H
#define CSIDNODE_MESSAGES_H

#include "worker/registry.h"

#define MAX_MESSAGE_SIZE 1024

/* What a request asks for, whatever its protocol. */
enum intent {
	NOTHING,
	CREATE, /* a connection */
	MOVE, /* it to this SGW, or to the one that is asked */
	UPDATE, /* its FQ-CSIDs */
	END, /* it, at every node */
	LEAVE, /* it, at the SGW that is asked and no further */
};

/* A message, with room for what it points to. */
struct draft {
	struct csidreg_message message;
	uint8_t extra[64];
	char name[CSIDREG_MAX_NODE_ID_SIZE];
};

/* Starts any message: with the Node ID and the restart counter, if its type has them. */
void draft_begin(struct draft *draft, enum csidreg_protocol protocol, uint8_t type, bool response);

void draft_request(struct draft *draft, const struct csidreg_neighbour *to, enum intent intent,
		   uint64_t id, const struct session *session);

/* Adds what an accepted request's response tells of the connection. */
void draft_acceptance(struct draft *draft, const struct csidreg_connection *connection);

struct csidreg_bytes message_encode(const struct csidreg_message *message,
				    uint8_t bytes[MAX_MESSAGE_SIZE]);

/* The TEID or SEID that the sender of a request has for the connection. */
uint64_t response_header_id(const struct csidreg_message *request,
			    const struct csidreg_connection *connection);

/* Of a request about one connection. NOTHING if it is none that this node serves. */
enum intent message_intent(const struct csidreg_message *request);

/* Notes the TEIDs or the SEID that a message gives. */
void session_learn(struct session *session, const struct csidreg_message *message);

#endif
