/* What arrives at a node. Each request is served once, and its repeats get the same response. */
#ifndef SIMULATOR_SERVICE_H
#define SIMULATOR_SERVICE_H

#include "stage/message.h"

/* The network's packet_receiver. */
bool receive(struct node *node, const struct packet *packet);

void answer(struct request *request, enum cause cause);
void answer_with(struct request *request, struct message message);

/* The id that a node gives to a new session. */
uint64_t new_id(const struct node *node, const struct connection *connection);

#endif
