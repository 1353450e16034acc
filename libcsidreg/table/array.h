/* Arrays that grow, in a process's own memory. */
#ifndef CSIDREG_ARRAY_H
#define CSIDREG_ARRAY_H

#include "error.h"
#include "segment/atomics.h"

#include <stdlib.h>
#include <string.h>

/* `array` is the address of any pointer, which has room for `*room` items. */
static inline int make_room(void *array, size_t *room, size_t needed, size_t item_size)
{
	size_t larger = *room ?: 64;
	void *items;

	if (likely(needed <= *room))
		return 0;
	while (larger < needed)
		larger *= 2;
	memcpy(&items, array, sizeof items);
	items = reallocarray(items, larger, item_size);
	if (!items)
		return fail_no_memory();
	memcpy(array, &items, sizeof items);
	*room = larger;
	return 0;
}

/* A bitmap of zeros with the bits 0 to `last`, to be freed. */
static inline uint64_t *bitmap_make(uint32_t last)
{
	return calloc(last / 64 + 1, sizeof(uint64_t));
}

static inline void bitmap_set(uint64_t *bitmap, uint32_t bit)
{
	bitmap[bit / 64] |= UINT64_C(1) << bit % 64;
}

static inline void bitmap_clear(uint64_t *bitmap, uint32_t bit)
{
	bitmap[bit / 64] &= ~(UINT64_C(1) << bit % 64);
}

static inline bool bitmap_has(const uint64_t *bitmap, uint32_t bit)
{
	return bitmap[bit / 64] >> bit % 64 & 1;
}

#endif
