/*
 * Prefetching for batches. An operation costs dependent cache misses: the head, then each record
 * of the chain. A batch takes each of those steps for all its ids before it takes the next.
 */
#ifndef CSIDREG_BATCH_H
#define CSIDREG_BATCH_H

#include "registry/record.h"

#include <limits.h>

#define BATCH_ROOM 32

/* Nothing is validated: a wrong guess only fetches a line for nothing. */
ALWAYS_INLINE void batch_prefetch(struct csidreg *reg, const struct home *homes, size_t count)
{
	const struct record *records[BATCH_ROOM];

	for (size_t i = 0; i < count; i++)
		__builtin_prefetch(homes[i].head);
	for (size_t i = 0; i < count; i++) {
		const struct table table = shard_table(reg, homes[i].shard);
		const uint32_t first = word_payload(RAW_LOAD(homes[i].head));
		const uint32_t slot = table_has(&table, first) ? first : 0;

		record_prefetch(&table, slot);
		records[i] = shard_record(&table, slot);
	}
	for (size_t i = 0; i < count; i++) {
		const struct table table = shard_table(reg, homes[i].shard);
		const uint32_t next = word_payload(RAW_LOAD(&records[i]->link));

		/* Slot 0 stays in the cache, and taking it saves a branch that cannot be predicted.
		 */
		record_prefetch(&table,
				RAW_LOAD(&records[i]->head.id) == homes[i].id ? 0 : (uint16_t)next);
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
