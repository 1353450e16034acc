/*
 * What a handle remembers of long work that goes on from call to call. A call takes it out of the
 * handle and puts it back, so threads never share it or wait for it. Losing it costs only time.
 */
#ifndef CSIDREG_WORKSPACE_H
#define CSIDREG_WORKSPACE_H

#include "segment/atomics.h"

#include <stddef.h>

/* The first member of the work's own struct. */
struct workspace {
	void (*discard)(struct workspace *workspace);
};

static inline void *workspace_take(struct workspace **shelf)
{
	return RAW_EXCHANGE(shelf, NULL);
}

/* Discards what is on the shelf. `workspace` may be NULL. */
static inline void workspace_put(struct workspace **shelf, struct workspace *workspace)
{
	struct workspace *other = RAW_EXCHANGE(shelf, workspace);

	if (other)
		other->discard(other);
}

#endif
