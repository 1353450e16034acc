/* A worker process, as the front sees it. */
#ifndef CSIDNODE_WORKER_H
#define CSIDNODE_WORKER_H

#include <stdint.h>

/* Exits if workers could not use the registry. */
void worker_check_registry(void);

/* Serves the front until it closes the channel. */
void worker_run(uint32_t index, int channel);

#endif
