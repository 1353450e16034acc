/* Runs each node's messages through the procedures, on a registry of that node's own. */
#ifndef CSIDCTL_REPLAY_PLAYER_H
#define CSIDCTL_REPLAY_PLAYER_H

#include "output/output.h"
#include "trace.h"

/* A set deletion or a restart, and what it did at one node. */
struct failure {
	const struct node *node;
	const struct part *part;
	bool is_restart;
	const struct step **victims; /* the request that established each connection */
	size_t victim_count;
};

/* Start with all zeros. A connection counts once here, however many nodes have it. */
struct result {
	uint64_t connections, deleted;
	struct failure *failures; /* in the capture's order */
	size_t failure_count;
};

/* Also fills in the nodes' own counts. */
enum status play(struct trace *trace, struct result *result);
void result_free(struct result *result);

#endif
