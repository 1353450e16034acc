/*
 * One pass of an owner over the closed sets, in slices.
 *
 * A pass shows that all its sets are drained (drained.h) if it met no slot that might still be
 * committed, and if what the handle has released since its start is exactly what it gave. Sums of
 * hashes stand for those two lists.
 */
#ifndef CSIDREG_PASS_H
#define CSIDREG_PASS_H

#include "connections/record.h"

/* Where a pass is, as the caller keeps it. All zeros is the start. */
struct pass_mark {
	uint64_t number;
	place_t place;
};

/*
 * Fills up to `room` pending connections, and returns how many. 0 is the end, and -EAGAIN, without
 * a message, a slice that found none.
 */
int pass_advance(struct csidreg *reg, struct pass_mark *mark,
		 struct csidreg_connection *connections, size_t room);

ALWAYS_INLINE uint64_t pass_hash(const struct csidreg *reg, uint64_t id, uint64_t token)
{
	return mix(mix(id ^ reg->shards.salt) + token);
}

/* `hashes` is the sum of pass_hash() over connections that the handle has released. */
static inline void pass_note_released(struct csidreg *reg, uint64_t hashes)
{
	RAW_ADD(&reg->released_hashes, hashes);
}

#endif
