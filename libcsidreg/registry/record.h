/*
 * Reading records. A reader copies what it needs and then re-checks the link, so nothing waits
 * for a grace period.
 *
 * A connection is pending once a set of it, or its owner, is closed. A writer may have seen them
 * all open and be about to commit; whoever first reports the connection pending therefore freezes
 * its link, which makes that commit fail. If the commit came first, it precedes the deletion.
 */
#ifndef CSIDREG_RECORD_H
#define CSIDREG_RECORD_H

#include "registry/owners.h"
#include "registry/sets.h"
#include "registry/shard.h"

#include <csidreg/connection.h>

#define WRITER_FIELD CSIDREG_MAX_SETS
#define HEAD_WORDS (sizeof(struct record_head) / sizeof(uint64_t))
#define COMMON_DATA_WORDS 4

/* For each bit of a mask, lowest first. */
#define FOR_EACH_BIT(bit, mask)            \
	for (uint32_t rest_ = (mask), bit; \
	     rest_ && ((bit) = (uint32_t)__builtin_ctz(rest_), true); rest_ &= rest_ - 1)

ALWAYS_INLINE uint64_t meta_make(uint64_t birth, uint32_t owner, uint8_t role, uint32_t positions)
{
	return birth << VERSION_SHIFT | owner << 11 | (uint32_t)role << 8 | positions;
}

ALWAYS_INLINE uint8_t meta_role(uint64_t meta)
{
	return meta >> 8 & 7;
}

ALWAYS_INLINE uint32_t head_owner(const struct record_head *head)
{
	return head->meta >> 11 & ((1U << OWNER_BITS) - 1);
}

ALWAYS_INLINE uint32_t head_positions(const struct record_head *head)
{
	return head->meta & 0xff;
}

/* The set at a position, or the writer's stamp. */
ALWAYS_INLINE uint32_t head_field(const struct record_head *head, uint32_t field)
{
	return (uint32_t)(head->fields[field / 3] >> field % 3 * PAYLOAD_BITS) & PAYLOAD_MAX;
}

ALWAYS_INLINE void head_set_field(struct record_head *head, uint32_t field, uint32_t value)
{
	head->fields[field / 3] |= (uint64_t)value << field % 3 * PAYLOAD_BITS;
}

/* A slot and the version that it was claimed in name one record for ever. */
ALWAYS_INLINE uint64_t head_token(const struct record_head *head, uint32_t slot)
{
	return word_version(head->meta) << SHARD_SHIFT | slot;
}

ALWAYS_INLINE void record_prefetch(const struct table *table, uint32_t slot)
{
	const uint8_t *bytes = (const uint8_t *)table_node(table, slot);

	__builtin_prefetch(bytes);
	__builtin_prefetch(bytes + table->stride - 1);
}

ALWAYS_INLINE bool record_matches(const uint64_t *node, void *wanted)
{
	const struct record *record = (const struct record *)node;
	const struct home *home = wanted;

	/* Asked for now, the rest of the record arrives together with the id. */
	__builtin_prefetch(&record->data[COMMON_DATA_WORDS - 1]);
	return shared_load(&record->head.id) == home->id &&
	       meta_role(shared_load(&record->head.meta)) == home->role;
}

ALWAYS_INLINE int record_find(const struct table *table, struct home *home, struct position *at)
{
	return table_find(table, home->head, record_matches, home, at);
}

/* A constant size lets the compiler copy without a call. */
ALWAYS_INLINE void data_read(const struct csidreg *reg, void *to, const uint64_t *from)
{
	const size_t words = reg->segment.geometry.data_size / 8;

	if (likely(words == COMMON_DATA_WORDS))
		shared_read(to, from, COMMON_DATA_WORDS);
	else
		shared_read(to, from, words);
}

ALWAYS_INLINE void data_write(const struct csidreg *reg, uint64_t *to, const void *from)
{
	const size_t words = reg->segment.geometry.data_size / 8;

	if (likely(words == COMMON_DATA_WORDS))
		shared_write(to, from, COMMON_DATA_WORDS);
	else
		shared_write(to, from, words);
}

/* The mask of the states that the record's sets and owner are in. It also fills `out`, if given. */
ALWAYS_INLINE uint32_t record_visit_entries(const struct csidreg *reg,
					    const struct record_head *head,
					    struct csidreg_connection *out)
{
	const struct entry *const sets = directory_entry(&reg->sets, 0);
	const uint32_t set_capacity = reg->sets.capacity;
	const uint32_t owner = head_owner(head);
	uint32_t states = 0;
	uint8_t count = 0;

#pragma GCC unroll 8
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		if (!(head_positions(head) & 1U << position))
			continue;

		const uint32_t slot = head_field(head, position);
		const struct entry *set =
			(const struct entry *)((const uint8_t *)sets + (size_t)slot * CACHE_LINE);

		if (unlikely(slot > set_capacity))
			return 1U << ENTRY_NONE;
		states |= 1U << word_state(shared_load(&set->state));
		if (out) {
			shared_read(&out->sets[count], set->key, KEY_WORDS);
			out->sets[count++].reserved1 = 0;
		}
	}
	if (unlikely(owner > reg->owners.capacity))
		return 1U << ENTRY_NONE;

	/* Entry 0 is all zeros, which gives a connection without an owner an empty name. */
	const struct entry *entry = directory_entry(&reg->owners, owner);

	if (owner)
		states |= 1U << word_state(shared_load(&entry->state));
	if (out) {
		shared_read(out->owner, entry->key, MAX_KEY_WORDS);
		out->owner[CSIDREG_OWNER_SIZE - 1] = '\0';
		out->set_count = count;
	}
	return states;
}

enum read_mode {
	READ_ADVISORY, /* for counting: what it finds pending may yet escape */
	READ_BINDING, /* freezes what it finds pending, if the handle can write */
};

/*
 * Reads the record at a position into `head` and, unless NULL, `out`. Returns its state, or
 * CSIDREG_ABSENT if the link has changed meanwhile. Freezing updates at->link.
 */
ALWAYS_INLINE int record_read(struct csidreg *reg, struct position *at, enum read_mode mode,
			      struct record_head *head, struct csidreg_connection *out)
{
	const struct record *record = (const struct record *)at->node;
	const uint32_t sound = 1U << ENTRY_OPEN | 1U << ENTRY_SUSPECT | 1U << ENTRY_CLOSED;

	shared_read(head, &record->head.id, HEAD_WORDS);

	const uint32_t states = record_visit_entries(reg, head, out);
	const bool frozen = word_state(at->link) >= LINK_PENDING;
	const bool pending = frozen || states & 1U << ENTRY_CLOSED;

	if (out) {
		data_read(reg, out->data, record->data);
		out->id = head->id;
		out->token = head_token(head, at->slot);
		out->role = meta_role(head->meta);
		out->state = pending ? CSIDREG_PENDING : CSIDREG_LIVE;
	}
	if (unlikely(!shared_unchanged(at->node, at->link)))
		return CSIDREG_ABSENT;
	if (unlikely(states & ~sound || meta_role(head->meta) - 1U >= CSIDREG_UPF)) {
		segment_damaged(&reg->segment,
				"a connection names a set, owner or role that does not exist");
		return -EUCLEAN;
	}
	if (likely(!pending))
		return CSIDREG_LIVE;
	if (!frozen && mode == READ_BINDING && reg->abilities & CAN_WRITE) {
		const uint64_t link = word_next(at->link, LINK_PENDING, word_payload(at->link));

		/* Death leaves it frozen, as its owner's scan would have. */
		if (!shared_cas(at->node, at->link, link))
			return CSIDREG_ABSENT;
		at->link = link;
	}
	return CSIDREG_PENDING;
}

/* Finds a connection and reads it. Returns its state, which is CSIDREG_ABSENT if there is none. */
ALWAYS_INLINE int record_fetch(struct csidreg *reg, const struct table *table, struct home *home,
			       struct position *at, struct record_head *head,
			       struct csidreg_connection *out)
{
	for (;;) {
		const int found = record_find(table, home, at);
		const int state =
			likely(found > 0) ? record_read(reg, at, READ_BINDING, head, out) : found;

		if (likely(state != CSIDREG_ABSENT) || found == 0)
			return state;
	}
}

/* record_fetch() as a function, for paths where its size matters more than its speed. */
int record_lookup(struct csidreg *reg, struct home home, struct record_head *head,
		  struct csidreg_connection *out);

/* Reads the connection whose current record is at the place. CSIDREG_ABSENT if there is none. */
int record_at(struct csidreg *reg, place_t place, enum read_mode mode, struct record_head *head,
	      struct csidreg_connection *out);

static inline int fail_unknown_id(void)
{
	return fail(ENOENT, "no connection has this id");
}

static inline int fail_pending(void)
{
	return fail(EBUSY, "the connection is pending: a set of it was deleted, and its owner has "
			   "yet to release it");
}

#endif
