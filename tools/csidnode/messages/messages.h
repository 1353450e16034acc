/* The node's messages, whatever their protocol: what they ask for, and what they have in them. */
#ifndef CSIDNODE_MESSAGES_H
#define CSIDNODE_MESSAGES_H

#include "messages/draft.h"

void draft_request(struct draft *draft, const struct csidreg_neighbour *to, enum intent intent,
		   const struct dialogue *dialogue);

/* Adds to a response what it tells of the connection, if the request is accepted. */
void draft_acceptance(struct draft *draft, const struct dialogue *dialogue);

/* Returns the size. */
size_t draft_encode(const struct draft *draft, uint8_t bytes[MAX_MESSAGE_SIZE]);

/* The TEID or SEID that the sender of a request has for the connection. */
uint64_t response_header_id(const struct csidreg_message *request, const struct session *session);

/* Of a request about one connection. NOTHING if it is none that this node serves. */
enum intent message_intent(const struct csidreg_message *request);

/* Notes the TEIDs or the SEID that a message gives. */
void session_learn(struct session *session, const struct csidreg_message *message);

/* With bytes of its own. To be freed. */
struct csidreg_message *message_copy(const struct csidreg_message *message);

#endif
