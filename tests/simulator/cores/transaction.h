/* The requests that a node sends: retransmission, and matching their responses. */
#ifndef SIMULATOR_TRANSACTION_H
#define SIMULATOR_TRANSACTION_H

#include "stage/message.h"

/* Of the message, the caller sets the type and `to` or `target`, and whatever else it has. */
struct transaction *ask(struct session *session, struct message message, continuation then,
			struct request *parent);

/* For a message between nodes. Nothing happens if the node is down. */
void ask_node(struct node *node, struct message message, continuation then);

/* The library says when the PGW and the user plane have to hear of changed FQ-CSIDs. */
void send_updates(struct session *session, bool to_pgw, bool to_user_plane);

/* The hook for such an update that an agent sends: finds its session by the header. */
void adopt_update(struct worker *worker, struct packet *packet);

void take_response(struct worker *worker, const struct packet *packet);

static inline bool accepts(const struct packet *response)
{
	return response && packet_cause(response) == ACCEPTED;
}

/* TS 29.274: a node sends its restart counter once, on first contact. */
uint32_t recovery_flag(const struct message *message);

/* What the agent is told, with a request and with a response. */
uint64_t id_of(const struct session *session);
uint64_t id_in_response(const struct node *node, const struct session *session);

#endif
