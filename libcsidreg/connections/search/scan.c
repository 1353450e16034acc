#include "connections/search/scan.h"

#define PLANE_BLOCKS (PLANE_SLOTS / BLOCK_SLOTS)
#define SCAN_STEP 256

/* How many blocks of a column cost as much as reading a record. */
#define COMPARED_BLOCKS 6
#define MAPPED_BLOCKS 2

/* Up to this many, the record tells the owner sooner than a cache miss in the owner column. */
#define FEW_BLOCKS 2

_Static_assert(PLANE_BLOCKS <= 64, "a word has a bit for each block of a plane");

void filter_add(struct set_filter *filter, const struct csidreg *reg, uint32_t set)
{
	if (filter->count == 0) {
		filter->positions = 0;
		memset(filter->shards, 0, sizeof filter->shards);
	}
	if (filter->count == FILTER_TAGS) {
		memset(&filter->map, 0, sizeof filter->map);
		for (size_t i = 0; i < FILTER_TAGS; i++)
			tag_map_add(&filter->map, filter->tags[i]);
	}
	if (filter->count < FILTER_TAGS)
		filter->tags[filter->count] = set_tag(set);
	else
		tag_map_add(&filter->map, set_tag(set));
	filter->count++;
	filter->positions |= (uint8_t)entry_value(&reg->sets, set, SET_POSITIONS);
	for (uint32_t i = 0; i < reg->sets.extra_words; i++)
		filter->shards[i % FILTER_SHARD_WORDS] |=
			shared_load(set_shard_word(reg, set, i * 64));
}

static uint64_t filter_shards(const struct set_filter *filter, int64_t shard)
{
	return filter && filter->count ? filter->shards[shard / 64 % FILTER_SHARD_WORDS]
				       : UINT64_MAX;
}

int64_t scan_seek(const struct scan *scan, int64_t shard, bool downwards)
{
	const int64_t shards = scan->reg->segment.layout.shards;

	while (shard >= 0 && shard < shards) {
		const uint64_t bits =
			filter_shards(&scan->sets, shard) & filter_shards(scan->also, shard);
		const uint64_t ahead = downwards ? bits << (63 - shard % 64) : bits >> shard % 64;

		if (ahead) {
			shard += downwards ? -__builtin_clzll(ahead) : __builtin_ctzll(ahead);
			return shard < shards ? shard : -1;
		}
		shard = downwards ? shard - shard % 64 - 1 : (shard | 63) + 1;
	}
	return -1;
}

/* Sets the masks of `blocks` blocks from the slot `first`. */
static void match_filter(struct scan *scan, const struct set_filter *filter,
			 const struct table *table, uint32_t first, uint32_t blocks,
			 uint64_t *masks)
{
	const struct column_scanner *scanner = scan->reg->scanner;

	memset(masks, 0, blocks * sizeof *masks);
	FOR_EACH_BIT (position, filter->positions) {
		const uint16_t *tags = shard_tag(table, first, position);

		if (filter->count > FILTER_TAGS) {
			scanner->match_map(tags, blocks, &filter->map, masks);
			scan->effort += blocks / MAPPED_BLOCKS;
			continue;
		}
		for (uint32_t i = 0; i < filter->count; i++)
			scanner->match(tags, blocks, filter->tags[i], masks);
		scan->effort += filter->count * blocks / COMPARED_BLOCKS;
	}
}

/* A bit for each block that has a candidate. */
static uint64_t blocks_of(const uint64_t *masks, uint32_t blocks)
{
	uint64_t bits = 0;

#pragma GCC unroll 4
	for (uint32_t i = blocks; i-- > 0;)
		bits = 2 * bits + (masks[i] != 0);
	return bits;
}

/* Sets the masks, and returns a bit for each that may have candidates. */
static uint64_t match(struct scan *scan, const struct table *table, uint32_t first, uint32_t blocks,
		      uint64_t *masks)
{
	const struct column_scanner *scanner = scan->reg->scanner;
	const uint16_t *owners = table_tag(table, first);

	if (!scan->sets.count) {
		memset(masks, 0, blocks * sizeof *masks);
		scanner->match(owners, blocks, scan->owner_tag, masks);
		for (uint32_t i = 0; !scan->owner_tag && i < blocks; i++)
			masks[i] = ~masks[i];
		return blocks_of(masks, blocks);
	}
	match_filter(scan, &scan->sets, table, first, blocks, masks);
	if (scan->also) {
		uint64_t others[PLANE_BLOCKS];

		match_filter(scan, scan->also, table, first, blocks, others);
		for (uint32_t i = 0; i < blocks; i++)
			masks[i] &= others[i];
	}

	const uint64_t matched = blocks_of(masks, blocks);
	const uint32_t count = (uint32_t)__builtin_popcountll(matched);

	if (!scan->owner_tag || count <= FEW_BLOCKS)
		return matched;
	for (uint64_t rest = matched; rest; rest &= rest - 1)
		__builtin_prefetch(owners + (size_t)__builtin_ctzll(rest) * BLOCK_SLOTS);
	for (uint64_t rest = matched; rest; rest &= rest - 1) {
		const size_t i = (size_t)__builtin_ctzll(rest);

		masks[i] &= scanner->match_block(owners + i * BLOCK_SLOTS, scan->owner_tag);
	}
	scan->effort += count / COMPARED_BLOCKS;
	return matched;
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

	if (inside) {
		uint64_t matched = match(scan, &table, first, blocks, masks);

		masks[0] &= UINT64_MAX << slot % BLOCK_SLOTS;
		for (; matched; matched &= matched - 1) {
			const uint32_t i = (uint32_t)__builtin_ctzll(matched);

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
	size_t count = 0, fetched = 0;

	if (planes < 0)
		return planes;
	while (count < room && scan->next < scan->end && scan->effort + count < scan->limit) {
		const int64_t shard = scan_seek(scan, place_shard(scan->next), false);

		if (shard == place_shard(scan->next))
			count += scan_plane(reg, scan, (uint32_t)planes, places + count,
					    room - count);
		else
			scan->next = shard < 0 ? scan->end : place_make((uint32_t)shard, 0);
		for (; fetched < count && fetched < SCAN_LEAD; fetched++)
			place_prefetch(reg, places[fetched]);
	}
	scan->effort += count;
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
