/*
 * Subscribers choose procedures at random. Each takes its next step when the messages of the last
 * one have all arrived or been given up, so what crosses in one connection does so on purpose.
 */
#ifndef SIMULATOR_SUBSCRIBERS_H
#define SIMULATOR_SUBSCRIBERS_H

#include "world.h"

void subscribers_begin(void);

/* They begin procedures for as long as they are awake. */
void subscribers_wake(void);
void subscribers_rest(void);
bool subscribers_are_idle(void);

/* Whether the nodes that a handover touches may be made to fail. */
void subscribers_invite_faults(bool invited);

#endif
