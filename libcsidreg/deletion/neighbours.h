/* The directory of neighbours: how to reach each, and when it last restarted. */
#ifndef CSIDREG_NEIGHBOURS_H
#define CSIDREG_NEIGHBOURS_H

#include "connections/handle.h"

#include <csidreg/neighbour.h>

enum neighbour_value {
	NEIGHBOUR_REACH, /* protocol << 16 | port */
	NEIGHBOUR_RECOVERY /* protocol << 32 | counter or time stamp; 0 if unknown */
};

int neighbour_obtain(struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		     struct entry_ref *ref);

/* Fills in the key and whatever is known. Returns 1, or 0 if nothing is. */
int neighbour_describe(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		       struct csidreg_neighbour *neighbour);

#endif
