/*
 * What a dead process can leave in a table, found in the same way for the daemon, which frees it,
 * and for csidreg_check(), which counts it.
 */
#ifndef CSIDREG_LEFTOVERS_H
#define CSIDREG_LEFTOVERS_H

#include "connections/shard.h"

/* A shard or a directory. */
struct any_table {
	struct csidreg *reg;
	struct table table;
	const struct directory *directory; /* NULL for a shard */
	uint32_t shard;
};

/* The tables are numbered from 0: the directories, then the shards. */
static inline uint32_t table_count(const struct csidreg *reg)
{
	return DIRECTORIES + reg->segment.layout.shards;
}

struct any_table table_by_number(struct csidreg *reg, uint32_t number);

/* The slot after this one, which is 0 at first and after the last. */
static inline uint32_t table_next_slot(const struct table *table, uint32_t slot)
{
	const uint32_t next_plane = (slot >> table->plane_shift) + 1;

	if (table_place(table, slot) + 1 < table->slots)
		return slot + 1;
	return next_plane < table_planes(table) ? next_plane << table->plane_shift : 0;
}

/* The chain that a slot's contents belong to. NULL if that is not in this table. */
uint64_t *table_home_chain(const struct any_table *any, const uint64_t *node);

enum leftover {
	LEFTOVER_NONE,
	LEFTOVER_UNCOMMITTED, /* claimed by the dead, and unreachable */
	LEFTOVER_UNSETTLED, /* committed by the dead, and still FRESH */
	LEFTOVER_MARKED, /* removed or replaced, and not yet freed; its remover may well be alive */
};

/* Returns an enum leftover, which holds if the slot's link is still `link` afterwards. */
int leftover_in(const struct any_table *any, uint32_t slot, uint64_t link);

#endif
