/* What goes wrong, and how nodes come back from it. */
#ifndef SIMULATOR_FAULTS_H
#define SIMULATOR_FAULTS_H

#include "world.h"

/* With `visible_only`, no fault ends a connection without a message that says so. */
void faults_begin(bool visible_only);

/* Starts a node's workers and associations. */
void start_node(struct node *node);

void fault_at_random(void);

/* Kills the session's worker or restarts its node, unless that has only just had a fault. */
bool fault_at(const struct session *session);

/* The hook for workers. */
void fault_in_mid_notice(struct worker *worker);

/* When the latest fault is, or was, over. */
uint64_t faults_over_at(void);

#endif
