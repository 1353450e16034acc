/* A worker process, as the front sees it. */
#ifndef CSIDNODE_WORKER_H
#define CSIDNODE_WORKER_H

#include <stdint.h>

/* Serves the front until it closes the channel. */
void worker_run(uint32_t index, int channel);

#endif
