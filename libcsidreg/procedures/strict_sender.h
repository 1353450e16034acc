/* The option that lets a neighbour delete only sets in which it has a connection. */
#ifndef CSIDREG_STRICT_SENDER_H
#define CSIDREG_STRICT_SENDER_H

#include "procedures/delivery.h"

#define ALL_SETS_FOREIGN 1

/*
 * csidreg_delete() for those of the request's keys that its sender may name. `keys` are the same
 * keys, and get overwritten. Returns 0, or ALL_SETS_FOREIGN if the request is to be refused.
 */
int delete_strictly(struct csidreg *reg, struct csidreg_delete_request request,
		    struct csidreg_key *keys, struct csidreg_delete_result *deleted);

#endif
