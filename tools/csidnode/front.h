/* The process that keeps the workers running, and gives them messages and jobs. */
#ifndef CSIDNODE_FRONT_H
#define CSIDNODE_FRONT_H

#include "job.h"

/*
 * What a worker gets over its channel: a job, or else a message, whose bytes follow. It sends back
 * a uint32_t once it has started and after each job: the number of subscribers that succeeded.
 */
struct parcel {
	struct job job;
	struct csidreg_neighbour from;
};

/* Runs until SIGINT or SIGTERM, or until a worker breaks down. Returns the exit status. */
int front_run(void);

#endif
