/*
 * The directory of sets. Membership is kept in the records; a set only remembers at which
 * positions, in which shards and under which owners it has ever had a member, so that scans can
 * pass over the rest.
 */
#ifndef CSIDREG_SETS_H
#define CSIDREG_SETS_H

#include "connections/handle.h"

enum set_value {
	SET_POSITIONS, /* 8 bits, and above them the 32 of set_owner_bit() */
	SET_CLOSED_SECONDS
};

/* Column tags are only a filter, so sets may share one. */
ALWAYS_INLINE uint16_t set_tag(uint32_t slot)
{
	return (uint16_t)slot;
}

ALWAYS_INLINE struct entry *set_entry(const struct csidreg *reg, uint32_t slot)
{
	return (struct entry *)(reg->sets.table.nodes + (size_t)slot * CACHE_LINE);
}

ALWAYS_INLINE uint64_t *set_shard_word(const struct csidreg *reg, uint32_t slot, uint32_t shard)
{
	return &reg->sets.extras[(size_t)slot * reg->sets.extra_words + shard / 64];
}

ALWAYS_INLINE uint64_t set_owner_bit(uint32_t owner)
{
	return UINT64_C(1) << (CSIDREG_MAX_SETS + owner % 32);
}

/* Before the writer's fence. Bits that land in a recycled entry cost its scans a little time. */
ALWAYS_INLINE void set_note_member(const struct csidreg *reg, uint32_t slot, uint32_t shard,
				   uint32_t position, uint32_t owner)
{
	shared_set_bits(&set_entry(reg, slot)->values[SET_POSITIONS],
			1U << position | set_owner_bit(owner));
	shared_set_bits(set_shard_word(reg, slot, shard), UINT64_C(1) << shard % 64);
}

static inline bool set_has_noted_owner(const struct csidreg *reg, uint32_t slot, uint32_t owner)
{
	return entry_value(&reg->sets, slot, SET_POSITIONS) & set_owner_bit(owner);
}

/* Release 1.0 notes no owners, so this is false once it has had a writable handle on the file. */
bool sets_note_every_owner(const struct csidreg *reg);

/* A bitmap with at least the closed sets. */
static inline uint64_t *closed_set_bitmap(const struct csidreg *reg)
{
	return (uint64_t *)(reg->segment.base + reg->segment.layout.closed_sets);
}

enum set_origin {
	SET_NEW,
	SET_RESTORED, /* from an image: it may take the room that is kept for neighbour sets */
	SET_RESTORED_DELETED, /* and it is about to be closed, so no look-up must find it */
};

int set_make(struct csidreg *reg, const union packed_key *key, enum set_origin origin,
	     struct entry_ref *ref);

#define QUICK_FIND_STEPS 8

/*
 * An open entry whose link is LIVE is the one of its name, however it was found. So only the entry
 * itself is checked, and a failure tells nothing.
 */
ALWAYS_INLINE bool set_find_quickly(const struct csidreg *reg, const union packed_key *key,
				    struct entry_ref *ref)
{
	uint64_t link = shared_load(directory_head(&reg->sets, key->words, KEY_WORDS));

	for (uint32_t steps = 0; steps < QUICK_FIND_STEPS; steps++) {
		const uint32_t slot = word_payload(link);

		if (unlikely(!directory_has(&reg->sets, slot)))
			break;

		const struct entry *entry = set_entry(reg, slot);

		link = shared_acquire(&entry->link);
		*ref = (struct entry_ref){ shared_load(&entry->state), slot };
		scheduler_step(entry->key, sizeof *key, false);
		if (likely(!((RAW_LOAD(&entry->key[0]) ^ key->words[0]) |
			     (RAW_LOAD(&entry->key[1]) ^ key->words[1]) |
			     (RAW_LOAD(&entry->key[2]) ^ key->words[2]))))
			return word_state(link) == LINK_LIVE &&
			       word_state(ref->state) == ENTRY_OPEN &&
			       shared_unchanged(&entry->link, link);
	}
	return false;
}

/* Finds the open set of that name, or starts one. */
ALWAYS_INLINE int set_obtain(struct csidreg *reg, const union packed_key *key,
			     struct entry_ref *ref)
{
	return likely(set_find_quickly(reg, key, ref)) ? 0 : set_make(reg, key, SET_NEW, ref);
}

/* The deletion of one set. `block` is where the journal has the record. */
void set_close(const struct csidreg *reg, struct entry_ref ref, uint32_t block);

/* The first closed set after the one in `ref`: true, or false if there is none. */
bool set_next_closed(const struct csidreg *reg, struct entry_ref *ref);

/* Sets in the order of their slots, each once. */
struct set_list {
	struct entry_ref *refs;
	size_t count, room;
};

int set_list_add(struct set_list *list, struct entry_ref ref);
void set_list_sort(struct set_list *list);
const struct entry_ref *set_list_find(const struct set_list *list, uint32_t slot);
void set_list_free(struct set_list *list);

/* Adds the open sets that the keys select in a role, or in all roles for CSIDREG_ANY. */
int sets_select(const struct csidreg *reg, uint8_t role, const struct csidreg_key *keys,
		size_t count, struct set_list *list);

#endif
