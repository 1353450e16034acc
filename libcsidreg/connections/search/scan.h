/* Finding, by the columns, the slots that may hold members of some sets or of an owner. */
#ifndef CSIDREG_SCAN_H
#define CSIDREG_SCAN_H

#include "connections/record.h"

/* Beyond this many sets, looking each tag up in a map is cheaper than comparing it with all. */
#define FILTER_TAGS 4
#define FILTER_SHARD_WORDS 64

#define SCAN_LEAD 16

/* Where the members of some sets may be. It holds for those that were members when it was made. */
struct set_filter {
	uint32_t count;
	uint32_t positions;
	uint16_t tags[FILTER_TAGS];
	uint64_t shards[FILTER_SHARD_WORDS]; /* a larger registry's shards share bits */
	struct tag_map map; /* unused up to FILTER_TAGS sets */
};

static inline void filter_clear(struct set_filter *filter)
{
	filter->count = 0;
}

void filter_add(struct set_filter *filter, const struct csidreg *reg, uint32_t set);

struct scan {
	const struct csidreg *reg;
	place_t next, end;
	/* The work so far, in records' worth, and how much ends scan_next() early. */
	uint64_t effort, limit;
	uint16_t owner_tag; /* 0 for every owner */
	const struct set_filter *also; /* unless NULL, slots must be in one of these sets too */
	struct set_filter sets; /* none for every slot in use */
};

/* A scan of every slot in use. Narrow it by its fields and scan_add_sets(). */
static inline void scan_init(struct scan *scan, const struct csidreg *reg)
{
	scan->reg = reg;
	scan->next = 0;
	scan->end = place_make(reg->segment.layout.shards, 0);
	scan->effort = 0;
	scan->limit = UINT64_MAX;
	scan->owner_tag = 0;
	scan->also = NULL;
	filter_clear(&scan->sets);
}

static inline void scan_add_sets(struct scan *scan, const struct set_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		filter_add(&scan->sets, scan->reg, list->refs[i].slot);
}

/* The first shard from `shard` on, upwards or downwards, that the scan has to look at, or -1. */
int64_t scan_seek(const struct scan *scan, int64_t shard, bool downwards);

/*
 * Fills up to `room` candidates and returns how many: fewer only at the end, or at the limit.
 * Every slot that had the tags from before the call until after it is among them, and with sets
 * to look for, some of other owners may be. The first SCAN_LEAD are on their way to the cache.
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
	if (i + SCAN_LEAD < count)
		place_prefetch(reg, places[i + SCAN_LEAD]);
}

/* Calls `visit` for each candidate until one returns other than 0, which is then the result. */
int scan_each(struct csidreg *reg, struct scan *scan,
	      int (*visit)(struct csidreg *reg, place_t place, void *context), void *context);

#endif
