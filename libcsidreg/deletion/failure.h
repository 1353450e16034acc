/* Our own partial failure: that of an owner, or of some CSIDs. */
#ifndef CSIDREG_FAILURE_H
#define CSIDREG_FAILURE_H

#include "connections/handle.h"

/*
 * Fails an owner that was absent in the state of `owner`. Its connections become pending, for
 * release_failed_owner(). Returns 1, or 0 if the owner has changed since and nothing was done.
 */
int failure_declare(struct csidreg *reg, uint8_t role, const char *name, struct entry_ref owner,
		    const char *reason);

#endif
