/*
 * A trial has to take the same path each time it is replayed, so the linker gives the library a
 * clock that stands still and random numbers from the seed.
 */
#ifndef PROOF_CHANCE_H
#define PROOF_CHANCE_H

#include <stdint.h>

void chance_reset(void);
void chance_pass_time(uint32_t milliseconds);

#endif
