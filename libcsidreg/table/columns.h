/*
 * Scanning columns of 16-bit tags, a block of 64 at a time. Others write to them meanwhile, so a
 * result is only a filter: the slot has the last word.
 */
#ifndef CSIDREG_COLUMNS_H
#define CSIDREG_COLUMNS_H

#include <stdint.h>

/* A bit for each tag. */
struct tag_map {
	uint32_t bits[(UINT16_MAX + 1) / 32];
};

static inline void tag_map_add(struct tag_map *map, uint16_t tag)
{
	map->bits[tag / 32] |= 1U << tag % 32;
}

struct column_scanner {
	/* For each block, sets in its mask the bits of the tags that equal `tag`. */
	void (*match)(const uint16_t *tags, uint32_t blocks, uint16_t tag, uint64_t *masks);
	/* The same for the tags that are in the map. */
	void (*match_map)(const uint16_t *tags, uint32_t blocks, const struct tag_map *map,
			  uint64_t *masks);
	/* The mask of one block. */
	uint64_t (*match_block)(const uint16_t *tags, uint16_t tag);
	/* Counts the tags that are 0, and may stop once it has `enough`. */
	uint32_t (*count_free)(const uint16_t *tags, uint32_t blocks, uint32_t enough);
};

extern const struct column_scanner columns_portable;

/* The fastest that this processor runs. */
const struct column_scanner *columns_best(void);

#endif
