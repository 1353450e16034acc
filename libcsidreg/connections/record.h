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

#include "connections/owners.h"
#include "connections/sets.h"
#include "connections/shard.h"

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

	if (likely(reg->segment.geometry.data_size == COMMON_DATA_WORDS * 8))
		shared_read(to, from, COMMON_DATA_WORDS);
	else
		for (size_t i = 0; i < words; i++)
			memcpy((uint8_t *)to + 8 * i, &(uint64_t){ shared_load(&from[i]) }, 8);
}

ALWAYS_INLINE void data_write(const struct csidreg *reg, uint64_t *to, const void *from)
{
	const size_t words = reg->segment.geometry.data_size / 8;

	if (likely(words == COMMON_DATA_WORDS))
		shared_write(to, from, COMMON_DATA_WORDS);
	else
		shared_write(to, from, words);
}

/* As one 64-bit load each, so that a head that is not handed on stays in registers. */
ALWAYS_INLINE void head_read(struct record_head *head, const struct record *record)
{
	scheduler_step(&record->head, sizeof *head, false);
	head->id = RAW_LOAD(&record->head.id);
	head->meta = RAW_LOAD(&record->head.meta);
	head->fields[0] = RAW_LOAD(&record->head.fields[0]);
	head->fields[1] = RAW_LOAD(&record->head.fields[1]);
	head->fields[2] = RAW_LOAD(&record->head.fields[2]);
}

/* The head of a slot that is written, committed or not: what counts in the reclaim handshake. */
ALWAYS_INLINE bool place_read_head(struct csidreg *reg, place_t place, struct record_head *head)
{
	const struct record *record = place_record(reg, place);

	if (word_state(shared_acquire(&record->link)) < LINK_FRESH)
		return false;
	head_read(head, record);
	return true;
}

enum entries {
	ENTRIES_OPEN,
	ENTRIES_CLOSED, /* at least one is */
	ENTRIES_MISSING, /* damage, or a torn head */
};

/* Looks at the record's sets and owner, and copies their names to `out` if given. */
ALWAYS_INLINE enum entries record_visit_entries(const struct csidreg *reg,
						const struct record_head *head,
						struct csidreg_connection *out)
{
	const uint8_t *const sets = reg->sets.table.nodes;
	const uint32_t set_capacity = reg->sets.capacity;
	const uint32_t positions = head_positions(head);
	const uint32_t owner = head_owner(head);
	struct csidreg_key *key = out ? out->sets : NULL;
	uint64_t in_any = 0, in_all = UINT64_MAX;
	uint8_t count = 0;

#pragma GCC unroll 8
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		if (position == 3 && positions < 1U << 3)
			break;
		if (!(positions & 1U << position))
			continue;

		const uint32_t slot = head_field(head, position);
		const struct entry *set = (const struct entry *)(sets + (size_t)slot * CACHE_LINE);

		if (unlikely(slot > set_capacity))
			return ENTRIES_MISSING;

		const uint64_t state = shared_load(&set->state);

		in_any |= state;
		in_all &= state;
		if (out) {
			shared_read(key, set->key, KEY_WORDS);
			if (unlikely(key_is_hidden(key)))
				continue;
			key++->reserved1 = 0;
			count++;
		}
	}
	/* The handle's own owner is held, and so open. Entry 0, for nobody, is all zeros. */
	if (likely(owner == reg->owner.slot)) {
		if (out)
			memcpy(out->owner, reg->owner_name, sizeof out->owner);
	} else {
		if (unlikely(owner > reg->owners.capacity))
			return ENTRIES_MISSING;

		const struct entry *entry = directory_entry(&reg->owners, owner);
		const uint64_t state =
			owner ? shared_load(&entry->state) : word_make(0, ENTRY_OPEN, 0);

		in_any |= state;
		in_all &= state;
		if (out) {
			shared_read(out->owner, entry->key, MAX_KEY_WORDS);
			out->owner[CSIDREG_OWNER_SIZE - 1] = '\0';
		}
	}
	if (out)
		out->set_count = count;
	if (unlikely(!(word_state(in_all) & ENTRY_OPEN)))
		return ENTRIES_MISSING;
	return word_state(in_any) >= ENTRY_CLOSED ? ENTRIES_CLOSED : ENTRIES_OPEN;
}

ALWAYS_INLINE void record_copy_out(const struct csidreg *reg, const struct record *record,
				   uint32_t slot, const struct record_head *head,
				   enum csidreg_state state, struct csidreg_connection *out)
{
	data_read(reg, out->data, record->data);
	out->id = head->id;
	out->token = head_token(head, slot);
	out->role = meta_role(head->meta);
	out->state = (uint8_t)state;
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

	head_read(head, record);

	const enum entries entries = record_visit_entries(reg, head, out);
	const bool frozen = word_state(at->link) >= LINK_PENDING;
	const bool pending = frozen || entries == ENTRIES_CLOSED;

	if (out)
		record_copy_out(reg, record, at->slot, head,
				pending ? CSIDREG_PENDING : CSIDREG_LIVE, out);
	if (unlikely(!shared_unchanged(at->node, at->link)))
		return CSIDREG_ABSENT;
	if (unlikely(entries == ENTRIES_MISSING || meta_role(head->meta) - 1U >= CSIDREG_UPF)) {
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
