#include "connections/scan.h"

#define PLANE_BLOCKS (PLANE_SLOTS / BLOCK_SLOTS)
#define SCAN_STEP 256

/* Sets the masks of `blocks` blocks from the slot `first`. False if there is nothing to look for.
 */
static bool match_sets(struct csidreg *reg, const struct scan *scan, const struct table *table,
		       uint32_t first, uint32_t blocks, uint64_t *masks)
{
	const uint32_t shard = place_shard(scan->next);
	bool scanned = false;

	for (uint32_t i = 0; i < scan->set_count; i++) {
		const uint32_t set = scan->sets[i];

		if (!(shared_load(set_shard_word(reg, set, shard)) >> shard % 64 & 1))
			continue;
		if (!scanned)
			memset(masks, 0, blocks * sizeof *masks);
		scanned = true;
		FOR_EACH_BIT (position, (uint8_t)entry_value(&reg->sets, set, SET_POSITIONS))
			reg->scanner->match(shard_tag(table, first, position), blocks, set_tag(set),
					    masks);
	}
	for (uint32_t i = 0; scanned && scan->owner_tag && i < blocks; i++)
		if (masks[i])
			masks[i] &= reg->scanner->match_block(
				table_tag(table, first + i * BLOCK_SLOTS), scan->owner_tag);
	return scanned;
}

static bool match(struct csidreg *reg, const struct scan *scan, const struct table *table,
		  uint32_t first, uint32_t blocks, uint64_t *masks)
{
	if (scan->set_count && scan->set_count <= SCAN_SETS)
		return match_sets(reg, scan, table, first, blocks, masks);
	memset(masks, 0, blocks * sizeof *masks);
	reg->scanner->match(table_tag(table, first), blocks, scan->owner_tag, masks);
	for (uint32_t i = 0; !scan->owner_tag && i < blocks; i++)
		masks[i] = ~masks[i];
	return true;
}

/* Scans what is left of the plane that scan->next is in, or stops where the room runs out. */
static size_t scan_plane(struct csidreg *reg, struct scan *scan, uint32_t planes, place_t *places,
			 size_t room)
{
	const uint32_t shard = place_shard(scan->next);
	const uint32_t slot = place_slot(scan->next);
	const uint32_t next_plane = (slot >> PLANE_SHIFT) + 1;
	const uint32_t first = slot - slot % BLOCK_SLOTS;
	const struct table table = shard_table(reg, shard);
	uint64_t masks[PLANE_BLOCKS];
	size_t count = 0;

	/* A cursor comes from the caller, so it may point anywhere. */
	const bool inside = next_plane <= planes && table_place(&table, slot) < table.slots;
	const uint32_t blocks = table_blocks(&table) - table_place(&table, first) / BLOCK_SLOTS;

	if (inside && match(reg, scan, &table, first, blocks, masks)) {
		masks[0] &= UINT64_MAX << slot % BLOCK_SLOTS;
		for (uint32_t i = 0; i < blocks; i++) {
			for (uint64_t mask = masks[i]; mask; mask &= mask - 1) {
				const uint32_t found =
					first + i * BLOCK_SLOTS + (uint32_t)__builtin_ctzll(mask);

				if (count == room) {
					scan->next = place_make(shard, found);
					return count;
				}
				places[count++] = place_make(shard, found);
			}
		}
	}
	scan->next = next_plane < planes ? place_make(shard, next_plane << PLANE_SHIFT)
					 : place_make(shard + 1, 0);
	return count;
}

int scan_next(struct csidreg *reg, struct scan *scan, place_t *places, size_t room)
{
	const int planes = segment_planes(&reg->segment);
	size_t count = 0;

	if (planes < 0)
		return planes;
	while (count < room && scan->next < scan->end)
		count += scan_plane(reg, scan, (uint32_t)planes, places + count, room - count);
	/* Tags are read before the records that they point to. */
	order_loads();
	return (int)count;
}

int scan_each(struct csidreg *reg, struct scan *scan,
	      int (*visit)(struct csidreg *reg, place_t place, void *context), void *context)
{
	place_t places[SCAN_STEP];
	int count;

	while ((count = scan_next(reg, scan, places, SCAN_STEP)) > 0) {
		for (int i = 0; i < count; i++) {
			scan_look_ahead(reg, places, (size_t)i, (size_t)count);

			const int result = visit(reg, places[i], context);

			if (result)
				return result;
		}
	}
	return count;
}
