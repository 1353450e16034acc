/*
 * Prefetching for batches. An operation costs dependent cache misses: the head, then each record
 * of the chain. A batch takes each of those steps for all its ids before it takes the next.
 */
#ifndef CSIDREG_BATCH_H
#define CSIDREG_BATCH_H

#include "connections/record.h"

#include <limits.h>

#define BATCH_ROOM 32
#define BATCH_STEPS 16

ALWAYS_INLINE struct home batch_home(const struct csidreg *reg, uint64_t id)
{
	const struct home home = home_of(reg, reg->role, id);

	__builtin_prefetch(home.head);
	return home;
}

/* One id's walk along its chain. Nothing is validated: a wrong guess costs only time. */
struct walk {
	const struct record *record;
	uint32_t slot;
	uint32_t index; /* in the batch */
};

/* Prefetches the record that a link leads to. At the end of a chain that is the empty slot 0. */
ALWAYS_INLINE struct walk walk_to(struct csidreg *reg, const struct home *homes, uint32_t index,
				  uint64_t link)
{
	const struct table table = shard_table(reg, homes[index].shard);
	const uint32_t slot = table_has(&table, (uint16_t)link) ? (uint16_t)link : 0;

	record_prefetch(&table, slot);
	return (struct walk){ shard_record(&table, slot), slot, index };
}

ALWAYS_INLINE void walks_begin(struct csidreg *reg, const struct home *homes, size_t count,
			       struct walk *walks)
{
	for (uint32_t i = 0; i < count; i++) {
		const uint64_t head = RAW_LOAD(homes[i].head);

		walks[i] = walk_to(reg, homes, i,
				   head & -(head >> (FILTER_SHIFT + homes[i].filter_bit) & 1));
	}
}

/*
 * Moves to `ended` the walks that have found their id or their chain's end, and takes the others a
 * step on. Returns how many go on. No branch depends on a record, since none could be predicted.
 */
ALWAYS_INLINE size_t walks_advance(struct csidreg *reg, const struct home *homes,
				   struct walk *walks, size_t count, struct walk *ended)
{
	size_t going = 0;

	for (size_t i = 0; i < count; i++) {
		const struct walk walk = walks[i];

		walks[going] = ended[i - going] = walk;
		going += (size_t)(RAW_LOAD(&walk.record->head.id) != homes[walk.index].id) &
			 (size_t)((uint16_t)RAW_LOAD(&walk.record->link) != 0);
	}
	for (size_t i = 0; i < going; i++)
		walks[i] = walk_to(reg, homes, walks[i].index, RAW_LOAD(&walks[i].record->link));
	return going;
}

/* Brings in what writes to these ids will touch. */
static inline void batch_prefetch(struct csidreg *reg, const struct home *homes, size_t count)
{
	struct walk walks[BATCH_ROOM], ended[BATCH_ROOM];

	walks_begin(reg, homes, count, walks);
	for (uint32_t step = 0; count && step < BATCH_STEPS; step++) {
		const size_t before = count;

		count = walks_advance(reg, homes, walks, count, ended);
		for (size_t i = 0; i < before - count; i++) {
			const struct table table = shard_table(reg, homes[ended[i].index].shard);

			__builtin_prefetch(table_tag(&table, ended[i].slot), 1);
		}
	}
}

static inline int batch_check(const struct csidreg *reg, uint32_t needs, size_t count)
{
	return count > INT_MAX ? fail(EINVAL, "the batch is too large") : handle_check(reg, needs);
}

static inline size_t batch_size(size_t left)
{
	return left < BATCH_ROOM ? left : BATCH_ROOM;
}

#endif
