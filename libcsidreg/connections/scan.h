/* Finding, by the columns, the slots that may hold members of some sets or of an owner. */
#ifndef CSIDREG_SCAN_H
#define CSIDREG_SCAN_H

#include "connections/record.h"

/* Beyond this many sets, reading every record is cheaper than scanning for each. */
#define SCAN_SETS 64

#define SCAN_LEAD 16

struct scan {
	place_t next, end;
	uint16_t owner_tag; /* 0 for every owner */
	uint32_t set_count; /* 0, or more than SCAN_SETS, for every slot in use */
	uint32_t sets[SCAN_SETS];
};

/* A scan of every slot in use. Narrow it by its fields and scan_add_set(). */
static inline void scan_init(struct scan *scan, const struct csidreg *reg)
{
	scan->next = 0;
	scan->end = place_make(reg->segment.layout.shards, 0);
	scan->owner_tag = 0;
	scan->set_count = 0;
}

static inline void scan_add_set(struct scan *scan, uint32_t slot)
{
	if (scan->set_count < SCAN_SETS)
		scan->sets[scan->set_count] = slot;
	scan->set_count++;
}

static inline void scan_add_sets(struct scan *scan, const struct set_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		scan_add_set(scan, list->refs[i].slot);
}

/*
 * Fills up to `room` candidates and returns how many: fewer only at the end.
 * Every slot that had the tags from before the call until after it is among them.
 */
int scan_next(struct csidreg *reg, struct scan *scan, place_t *places, size_t room);

ALWAYS_INLINE void place_prefetch(struct csidreg *reg, place_t place)
{
	const struct table table = shard_table(reg, place_shard(place));

	record_prefetch(&table, place_slot(place));
}

/* Call it before reading candidate `i`. Fetching beside the work is faster than in bursts. */
ALWAYS_INLINE void scan_look_ahead(struct csidreg *reg, const place_t *places, size_t i,
				   size_t count)
{
	for (size_t next = i ? i + SCAN_LEAD : 0; next <= i + SCAN_LEAD && next < count; next++)
		place_prefetch(reg, places[next]);
}

/* Calls `visit` for each candidate until one returns other than 0, which is then the result. */
int scan_each(struct csidreg *reg, struct scan *scan,
	      int (*visit)(struct csidreg *reg, place_t place, void *context), void *context);

#endif
