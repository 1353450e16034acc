#include "pool.h"

#include <sys/mman.h>

void pool_init(struct pool *pool, uint64_t capacity)
{
	const size_t items = capacity + POOL_RETIRED;

	*pool = (struct pool){
		.bytes = items * POOL_ITEM_SIZE,
		.unused = allocate(items, sizeof(*pool->unused)),
	};
	pool->memory = mmap(NULL, pool->bytes, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
	if (pool->memory == MAP_FAILED)
		err(EXIT_FAILURE, "cannot map %zu bytes", pool->bytes);
	for (size_t i = items; i-- > 0;)
		pool->unused[pool->unused_count++] = (char *)pool->memory + i * POOL_ITEM_SIZE;
}

void pool_free(struct pool *pool)
{
	munmap(pool->memory, pool->bytes);
	free(pool->unused);
}

void pool_recycle(struct pool *pool)
{
	while (pool->retired_count > 0)
		pool->unused[pool->unused_count++] = pool->retired[--pool->retired_count];
}
