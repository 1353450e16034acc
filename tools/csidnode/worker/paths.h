/* Echoes and heartbeats, which show that a neighbour has restarted or is gone. */
#ifndef CSIDNODE_PATHS_H
#define CSIDNODE_PATHS_H

#include "worker/registry.h"

/* Answers an echo, a heartbeat or a PFCP Association Setup Request. */
void paths_answer(const struct csidreg_neighbour *from, const struct csidreg_message *request);

/* Asks each neighbour if that is due, and returns when it next is. */
uint64_t paths_tick(void);

#endif
