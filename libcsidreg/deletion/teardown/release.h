/* Removing pending connections. */
#ifndef CSIDREG_RELEASE_H
#define CSIDREG_RELEASE_H

#include "connections/record.h"

/* Releases the pending connection that was read at a place: 1, or 0 if another was faster. */
int release_at(struct csidreg *reg, place_t place, const struct record_head *head);

/* Releases the connections of an owner that has been failed, and returns how many. */
int release_failed_owner(struct csidreg *reg, struct entry_ref owner);

#endif
