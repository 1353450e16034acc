/*
 * An exact walk over the connections that a scan selects, while updates move them between slots.
 *
 * It takes the ids of one shard at a time, drops repeats, and then follows each id to its current
 * record. A connection that is there throughout keeps its first record, with id and tags, until
 * that is freed, and whoever frees a replaced record first counts a move in its shard. So if the
 * count has not changed, no id was missed. If it keeps changing, the shard's chains are walked
 * instead, where nothing can be missed.
 */
#ifndef CSIDREG_TRAVERSAL_H
#define CSIDREG_TRAVERSAL_H

#include "connections/search/scan.h"

struct traversal_row {
	uint64_t id;
	uint16_t slot; /* where it was seen */
	uint8_t role;
};

/* One shard's candidates, and its count of moves from before they were found. */
struct traversal_page {
	int64_t shard; /* -1 after the last */
	place_t *places;
	size_t count, room;
	size_t fetched; /* how many have been prefetched */
	uint64_t moves;
};

struct traversal {
	struct csidreg *reg;
	bool downwards;
	/* Once scan.effort has reached it, traversal_next() starts no shard, as if at the end. */
	uint64_t pause_at;
	bool begun;
	bool may_have_passed_a_writer; /* one that has filled its slot and is yet to commit */
	/* The next shard is scanned early, so that its records arrive while this one's are read. */
	struct traversal_page page, ahead;
	struct traversal_row *rows;
	size_t row_count, row_room, next_row;
	uint32_t *seen; /* a hash set of rows, each as its index plus one */
	size_t seen_room;
	struct scan scan; /* last, as it is too large to clear */
};

/* Narrow traversal->scan before the first call of traversal_next(), and further at a pause. */
void traversal_init(struct traversal *traversal, struct csidreg *reg);
void traversal_free(struct traversal *traversal);

/*
 * Reads the next connection, and returns its state, or CSIDREG_ABSENT at the end. It may be one
 * that the scan does not select: the caller decides by `head`. `out` may be NULL.
 */
int traversal_next(struct traversal *traversal, struct record_head *head,
		   struct csidreg_connection *out);

static inline bool traversal_has_ended(const struct traversal *traversal)
{
	return traversal->begun && traversal->ahead.shard < 0 &&
	       traversal->next_row == traversal->row_count;
}

/* Whether the record names a set of the list, in the version that is listed. */
bool head_is_in(const struct csidreg *reg, const struct record_head *head,
		const struct set_list *list);

#endif
