/*
 * The first demand: no connection whose serving nodes are healthy is deleted, and no valid message
 * is refused. A connection is `harmed` only by a failure of something that it relies on, and
 * `leaving` only by choice. Until then each of its serving sessions has to stay, in the core and in
 * the registry.
 *
 * Two kinds of healthy connection may be deleted, as no node can know better:
 *
 *   in mid-move   A node that it is leaving or joining fails, or a request times out, between the
 *                 subscriber's switch and the last node's hearing of it.
 *   overtaken     It was made on a restarted PGW before the PGW Restart Notification reached the
 *                 MME. That message names two addresses and no time.
 */
#ifndef SIMULATOR_JUDGE_H
#define SIMULATOR_JUDGE_H

#include "stage/message.h"

/* Ends the run, and prints the ladder of the connection, or else of the nodes in the mask. */
__attribute__((format(printf, 3, 4))) void judge_fail(const struct connection *connection,
						      uint32_t nodes, const char *format, ...);

/* Something has failed that the procedure under way made use of. */
void judge_disturbance(struct connection *connection);

/* The subscriber switches to the sessions that this procedure has made, and will make. */
void judge_commit(struct connection *connection);

/* All messages of a step have arrived. Those sessions serve that `access` leads to. */
void judge_step(struct connection *connection);
void judge_procedure_over(struct connection *connection);

void judge_ending(struct session *session, enum ending ending);

/* The core gives its own answer, and the library must not have thought otherwise. */
void judge_answer(const struct request *request, enum cause cause);
void judge_response(const struct transaction *transaction, const struct packet *response,
		    uint8_t verdict);

/* `answer` is what the agent sent on being handed the packet, or NULL. */
void judge_handling(const struct node *node, const struct packet *packet, bool handled,
		    const struct packet *answer);

void judge_arrival(struct node *node, const struct packet *packet);

/* What `node` has through `peer` may go. If `certain`, it has to. */
void judge_severance(const struct node *node, const struct node *peer, bool certain);

/* Before the node's sessions end, and with the counter that it will come back with. */
void judge_restart(struct node *node, uint8_t counter, bool lower);

void judge_lost_registry(struct node *node);

#endif
