/* Drives a new registry into a state that depends on a seed, and is often an extreme one. */
#ifndef TEST_RANDOM_STATE_H
#define TEST_RANDOM_STATE_H

#include <stdint.h>

/* At registry_path(). Leaves no handle open. */
void make_random_state(uint64_t *seed);

#endif
