/* A process of a node, and all the calls that it makes on its agent. */
#ifndef SIMULATOR_WORKER_H
#define SIMULATOR_WORKER_H

#include "stage/message.h"

struct worker_hooks {
	void (*tear_down)(struct worker *worker, const struct csidreg_teardown *teardown);
	void (*sends_notice)(struct worker *worker);
	void (*sends_update)(struct worker *worker, struct packet *packet);
};

void workers_begin(struct worker_hooks hooks);

void worker_start(struct worker *worker, bool keeps_sessions);
void worker_stop(struct worker *worker);

/* One that is up, or NULL. */
struct worker *any_worker(struct node *node);

/* The one that has the subscriber, be it up or down. */
struct worker *worker_for(struct node *node, const struct connection *connection);

/* What the node's descriptors would show: a sibling's death, or the loss of the file. */
void workers_rouse(struct node *node);

/* After each event: lets the agents run when they ask to. */
void workers_attend(void);

/* Returns whether the packet is the core's to deal with. */
bool worker_hand_in(struct worker *worker, const struct packet *packet, uint64_t id,
		    struct csidreg_outcome *outcome);

/* Encodes the message and shows it to the agent. The caller sends the packet. */
struct packet *worker_compose(struct worker *worker, const struct message *message,
			      struct address source, struct address destination, uint64_t id,
			      struct csidreg_outcome *outcome);

void worker_retransmit(struct worker *worker, struct packet *packet, uint64_t id);

void worker_forget(struct worker *worker, uint64_t id);

#endif
