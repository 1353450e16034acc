/* Tearing down the connections that a failure has ended, at the configured pace. */
#ifndef CSIDNODE_TEARDOWN_H
#define CSIDNODE_TEARDOWN_H

#include "worker/registry.h"

/* Declares the worker's predecessors failed, if it had any. Call it before taking the name. */
void teardown_predecessors(struct csidreg *reg);

/* Says that csidreg_fd() was readable. It stays so, and is not to be polled, while this is busy. */
void teardown_wake(void);
bool teardown_is_busy(void);

/* Tears down as many as are due, and returns when the next ones are. */
uint64_t teardown_tick(void);

#endif
