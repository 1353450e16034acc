/* The connections are spread over equal shards by a keyed hash. Each shard is one table. */
#ifndef CSIDREG_SHARD_H
#define CSIDREG_SHARD_H

#include "connections/handle.h"

/* A slot among all shards: the shard's number above the slot's. */
typedef uint64_t place_t;

#define SHARD_SHIFT 16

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
		.tags = shard_column(reg, shard, OWNER_COLUMN),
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
		.shard_bytes = (size_t)layout->slots * layout->record_bytes,
		.bucket_mask = (1U << layout->bucket_shift) - 1,
	};
}

ALWAYS_INLINE struct home home_of(const struct csidreg *reg, uint8_t role, uint64_t id)
{
	const struct layout *layout = &reg->segment.layout;
	const uint64_t hash =
		mix(id ^ (role == reg->role ? reg->shards.salt : role_salt(reg, role)));
	const uint32_t shard = (uint32_t)((hash >> 32) * layout->shards >> 32);

	return (struct home){
		.id = id,
		.head = shard_heads(reg, shard) + (hash & reg->shards.bucket_mask),
		.shard = shard,
		.role = role,
		.filter_bit = hash >> PLANE_SHIFT & 7,
	};
}

/* Starts the cache misses of an operation on the connection. */
ALWAYS_INLINE void home_prefetch(const struct csidreg *reg, const struct home *home)
{
	(void)reg;
	__builtin_prefetch(home->head, 1);
}

#endif
