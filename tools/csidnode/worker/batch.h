/* The worker's share of the user's job, a few subscribers at a time. */
#ifndef CSIDNODE_BATCH_H
#define CSIDNODE_BATCH_H

#include "job.h"

void batch_begin(const struct job *job);

/* Starts on as many subscribers as there is room for. True once: when the last is done. */
bool batch_advance(uint32_t *succeeded);

#endif
