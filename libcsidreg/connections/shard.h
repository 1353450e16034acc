/* The connections are spread over equal shards by a keyed hash. Each shard is one table. */
#ifndef CSIDREG_SHARD_H
#define CSIDREG_SHARD_H

#include "connections/handle.h"

/* A slot among all shards: the shard's number above the slot's. */
typedef uint64_t place_t;

#define SHARD_SHIFT 16

/*
 * A writer prefers the few slots that the id's hash points at, so that a reader can fetch them and
 * the head at once. It is only a preference: the chain decides where a record is.
 */
#define NEAR_SLOTS 4
#define NEAR_LINES 5 /* that they fill with data of the default size */

_Static_assert(MAX_PLANES << PLANE_SHIFT == 1 << SHARD_SHIFT, "a slot's number has 16 bits");

static inline place_t place_make(uint32_t shard, uint32_t slot)
{
	return ((place_t)shard << SHARD_SHIFT) + slot;
}

static inline uint32_t place_shard(place_t place)
{
	return (uint32_t)(place >> SHARD_SHIFT);
}

static inline uint32_t place_slot(place_t place)
{
	return (uint16_t)place;
}

/* The tags of one column for a shard's first plane. */
ALWAYS_INLINE uint16_t *shard_column(const struct csidreg *reg, uint32_t shard, uint32_t column)
{
	const struct layout *layout = &reg->segment.layout;

	return (uint16_t *)(reg->segment.base + layout->planes + column * layout->column_bytes) +
	       (size_t)shard * layout->slots;
}

ALWAYS_INLINE struct table shard_table(struct csidreg *reg, uint32_t shard)
{
	const struct layout *layout = &reg->segment.layout;
	uint8_t *base = reg->segment.base;

	return (struct table){
		.segment = &reg->segment,
		.nodes = reg->shards.records + shard * reg->shards.shard_bytes,
		.tags = reg->shards.owner_tags + (size_t)shard * layout->slots,
		.moves = &((struct shard_header *)(base + layout->shard_headers))[shard].moves,
		.stride = layout->record_bytes,
		.slots = layout->slots,
		.plane_shift = PLANE_SHIFT,
	};
}

/* A slot's tag in any column. */
ALWAYS_INLINE uint16_t *shard_tag(const struct table *table, uint32_t slot, uint32_t column)
{
	return table_tag(table, slot) -
	       (OWNER_COLUMN - column) * (table->segment->layout.column_bytes / 2);
}

ALWAYS_INLINE uint64_t *shard_heads(const struct csidreg *reg, uint32_t shard)
{
	return reg->shards.heads + ((size_t)shard << reg->segment.layout.bucket_shift);
}

ALWAYS_INLINE struct record *shard_record(const struct table *table, uint32_t slot)
{
	return (struct record *)table_node(table, slot);
}

ALWAYS_INLINE struct record *place_record(struct csidreg *reg, place_t place)
{
	const struct table table = shard_table(reg, place_shard(place));

	return shard_record(&table, place_slot(place));
}

/* A connection's name, and where it belongs. */
struct home {
	uint64_t id;
	uint64_t *head;
	uint8_t *near_records;
	uint16_t *near_tags; /* in the owner column */
	uint32_t near_slot;
	uint32_t shard;
	uint8_t role;
	uint8_t filter_bit;
};

ALWAYS_INLINE uint64_t home_filter(const struct home *home)
{
	return UINT64_C(1) << (FILTER_SHIFT + home->filter_bit);
}

ALWAYS_INLINE uint64_t role_salt(const struct csidreg *reg, uint8_t role)
{
	return reg->segment.geometry.hash_key[0] + role * reg->segment.geometry.hash_key[2];
}

static inline struct shard_bases shard_bases_of(const struct csidreg *reg)
{
	const struct layout *layout = &reg->segment.layout;

	return (struct shard_bases){
		.salt = role_salt(reg, reg->role),
		.heads = (uint64_t *)(reg->segment.base + layout->heads),
		.records = reg->segment.base + layout->planes + COLUMNS * layout->column_bytes,
		.owner_tags = shard_column(reg, 0, OWNER_COLUMN),
		.shard_bytes = (size_t)layout->slots * layout->record_bytes,
		.bucket_mask = (1U << layout->bucket_shift) - 1,
	};
}

ALWAYS_INLINE struct home home_in(const struct csidreg *reg, uint8_t role, uint64_t id,
				  uint32_t planes)
{
	const struct layout *layout = &reg->segment.layout;
	const uint64_t hash =
		mix(id ^ (role == reg->role ? reg->shards.salt : role_salt(reg, role)));
	const uint32_t shard = (uint32_t)((hash >> 32) * layout->shards >> 32);
	const uint32_t bucket = (uint32_t)hash & reg->shards.bucket_mask;
	const uint32_t near = bucket * layout->slots >> layout->bucket_shift & ~(NEAR_SLOTS - 1U);
	const size_t index = (size_t)shard * layout->slots + near;
	const uint32_t plane = ((uint32_t)hash >> 16) * planes >> 16;
	const size_t plane_offset = plane * layout->plane_bytes;

	return (struct home){
		.id = id,
		.head = shard_heads(reg, shard) + bucket,
		.near_records = reg->shards.records + plane_offset + index * layout->record_bytes,
		.near_tags = reg->shards.owner_tags + plane_offset / 2 + index,
		.near_slot = plane << PLANE_SHIFT | near,
		.shard = shard,
		.role = role,
		.filter_bit = hash >> PLANE_SHIFT & 7,
	};
}

ALWAYS_INLINE struct home home_of(const struct csidreg *reg, uint8_t role, uint64_t id)
{
	return home_in(reg, role, id, RAW_LOAD(&reg->segment.planes));
}

ALWAYS_INLINE struct record *home_record(const struct csidreg *reg, const struct home *home,
					 uint32_t i)
{
	return (struct record *)(home->near_records + (size_t)i * reg->segment.layout.record_bytes);
}

/* Starts the cache misses of an operation on the connection. */
ALWAYS_INLINE void home_prefetch(const struct home *home)
{
	__builtin_prefetch(home->head, 1);
#pragma GCC unroll 8
	for (size_t line = 0; line < NEAR_LINES; line++)
		__builtin_prefetch(home->near_records + line * CACHE_LINE);
}

/* And those of a write: at a tag of the owner column, and in the columns that FQ-CSIDs prefer. */
ALWAYS_INLINE void tags_prefetch(const struct csidreg *reg, const uint16_t *tag, bool of_sets)
{
	const size_t column_tags = reg->segment.layout.column_bytes / sizeof *tag;

	__builtin_prefetch(tag, 1);
	if (!of_sets)
		return;
#pragma GCC unroll 8
	for (size_t column = 0; column < 3; column++)
		__builtin_prefetch(tag - (OWNER_COLUMN - column) * column_tags, 1);
}

#endif
