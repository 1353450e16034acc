/*
 * Records for the in-process tables: a cache line each, faulted in beforehand, and cheaper than
 * malloc(). Lock-free readers may still hold a removed one, so those are reused in batches.
 */
#ifndef CSIDBENCH_POOL_H
#define CSIDBENCH_POOL_H

#include "bench.h"

#define POOL_ITEM_SIZE 64
#define POOL_RETIRED 1024

struct pool {
	void *memory;
	size_t bytes;
	void **unused;
	size_t unused_count;
	void *retired[POOL_RETIRED];
	size_t retired_count;
};

void pool_init(struct pool *pool, uint64_t capacity);
void pool_free(struct pool *pool);

static inline void *pool_take(struct pool *pool)
{
	return pool->unused[--pool->unused_count];
}

/* Returns true when the caller has to end a grace period, and then call pool_recycle(). */
static inline bool pool_retire(struct pool *pool, void *item)
{
	pool->retired[pool->retired_count++] = item;
	return pool->retired_count == POOL_RETIRED;
}

void pool_recycle(struct pool *pool);

#endif
