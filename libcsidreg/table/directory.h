/*
 * A directory is a table of named entries that records refer to by slot: the sets, the owners,
 * the neighbours and the own nodes. Besides its link, an entry has a state word:
 *
 *   NONE -> OPEN <-> SUSPECT -> NONE        a new version starts at each OPEN from NONE
 *           OPEN or SUSPECT -> CLOSED -> NONE
 *
 * At most one committed entry of a name is open (OPEN or SUSPECT). Closed ones stay in the chain
 * until they are reclaimed, which only the daemon does.
 *
 * The reclaim handshake keeps a stopped writer from committing into a recycled entry:
 *
 *   writer                                    daemon
 *   names the entry in its claimed slot       makes the entry SUSPECT, or sees it CLOSED
 *   fence                                     fence
 *   entry_confirm(), else backs out           scans for a slot that names it, committed or not
 *                                             if there is none, takes it to NONE by CAS
 *
 * One of the two sees the other. So an entry outlives every record that names it, and a reader
 * that re-checks a record's link has also checked the entries that it read.
 */
#ifndef CSIDREG_DIRECTORY_H
#define CSIDREG_DIRECTORY_H

#include "key.h"
#include "table/table.h"

/* The payload of a closed entry is the journal block of the deletion that closed it. */
enum entry_state {
	ENTRY_NONE = 0,
	ENTRY_OPEN = 1, /* every entry that exists has this bit, so readers can merge states */
	ENTRY_SUSPECT = 3,
	ENTRY_CLOSED = 5,
};

#define MAX_KEY_WORDS (CSIDREG_OWNER_SIZE / 8)

struct directory {
	struct table table;
	uint64_t *heads;
	uint32_t bucket_mask;
	uint32_t capacity;
	uint32_t key_words;
	uint32_t hint; /* where this handle looks for a free slot */
	/* More words of each entry, kept apart because their number varies, and zeroed with it. */
	uint64_t *extras;
	uint32_t extra_words;
};

/* An entry and the state that it was seen in. Slot 0 is none. */
struct entry_ref {
	uint64_t state;
	uint32_t slot;
};

void directory_init(struct directory *directory, struct segment *segment, enum directory_id id);

ALWAYS_INLINE struct entry *directory_entry(const struct directory *directory, uint32_t slot)
{
	return (struct entry *)(directory->table.nodes + (size_t)slot * directory->table.stride);
}

ALWAYS_INLINE bool directory_has(const struct directory *directory, uint32_t slot)
{
	return slot - 1 < directory->capacity;
}

ALWAYS_INLINE bool state_is_open(uint64_t state)
{
	return word_state(state) == ENTRY_OPEN || word_state(state) == ENTRY_SUSPECT;
}

/* Keys that differ only in node type share a chain, so that one walk can match `any`. */
ALWAYS_INLINE uint64_t *directory_head(const struct directory *directory, const uint64_t *key,
				       uint32_t key_words)
{
	const uint64_t *secret = directory->table.segment->geometry.hash_key;
	uint64_t hash = (key[0] & ~KEY_HEAD(.node_type = 0xff)) ^ secret[0];

	for (uint32_t i = 1; i < key_words; i++)
		hash = (hash ^ hash >> 29) * (secret[1] | 1) + key[i];
	return &directory->heads[mix(hash) & directory->bucket_mask];
}

struct directory_search {
	const uint64_t *key;
	uint32_t key_words;
	uint64_t state;
};

ALWAYS_INLINE bool directory_matches(const uint64_t *node, void *context)
{
	struct directory_search *search = context;
	const struct entry *entry = (const struct entry *)node;
	uint64_t difference = 0;

	search->state = shared_load(&entry->state);
	scheduler_step(entry->key, search->key_words * sizeof(uint64_t), false);
	for (uint32_t i = 0; i < search->key_words; i++)
		difference |= RAW_LOAD(&entry->key[i]) ^ search->key[i];
	return !difference && state_is_open(search->state);
}

/* Finds the open entry of that name: 1 or 0. `key_words` is passed so that it can be a constant. */
ALWAYS_INLINE int directory_find(const struct directory *directory, const uint64_t *key,
				 uint32_t key_words, struct entry_ref *ref)
{
	struct directory_search search = { key, key_words, 0 };
	struct position at;
	const int found = table_find(&directory->table, directory_head(directory, key, key_words),
				     directory_matches, &search, &at);

	*ref = (struct entry_ref){ search.state, at.slot };
	return found;
}

/* Who makes an entry, and in which slots. */
struct entry_maker {
	const struct column_scanner *scanner;
	uint32_t stamp;
	uint32_t last_slot;
	bool unlisted; /* always make one, and keep it out of the chains: it is about to be closed
			*/
};

/* Finds the open entry of that name, or makes it. -ENOSPC, without a message, if there is no room.
 */
int directory_obtain(struct directory *directory, const uint64_t *key,
		     const struct entry_maker *maker, struct entry_ref *ref);

/* Copies a committed entry's state and key: 1, or 0 if the slot holds none. */
int directory_read(const struct directory *directory, uint32_t slot, struct entry_ref *ref,
		   uint64_t *key);

/* The first slot after `slot` that is in use, or 0. */
uint32_t directory_next(const struct directory *directory, uint32_t slot);

/*
 * Steps through the committed entries, from a `ref` of zeros on: copies the state and key of the
 * next one. Returns 1, or 0 after the last.
 */
int directory_step(const struct directory *directory, struct entry_ref *ref, uint64_t *key);

/* The keys in which one word has `value` under `mask`. */
struct key_pattern {
	uint32_t word;
	uint64_t mask, value;
};

/* The same, but it passes quickly over entries that do not match. It may yet give some of those. */
int directory_step_like(const struct directory *directory, const struct key_pattern *pattern,
			struct entry_ref *ref, uint64_t *key);

uint32_t directory_used(const struct directory *directory);

/* The writer's half of the handshake: whether it is still the same entry, and open. */
bool state_confirm(uint64_t *word, uint64_t seen) __attribute__((cold));

static inline bool entry_confirm(const struct directory *directory, struct entry_ref ref)
{
	return state_confirm(&directory_entry(directory, ref.slot)->state, ref.state);
}

ALWAYS_INLINE bool entry_was_closed(const struct directory *directory, struct entry_ref ref)
{
	const uint64_t state = shared_load(&directory_entry(directory, ref.slot)->state);

	return word_state(state) == ENTRY_CLOSED && word_version(state) == word_version(ref.state);
}

/* Closes that version of the entry if it is open, and returns the state that it is left in. */
uint64_t entry_close(const struct directory *directory, struct entry_ref ref, uint32_t block);

/* An entry's two values have 40 bits each, under a tag that ties them to its version. */
#define ENTRY_VALUE_MAX ((UINT64_C(1) << 40) - 1)

static inline uint64_t entry_value(const struct directory *directory, uint32_t slot, uint32_t which)
{
	return shared_acquire(&directory_entry(directory, slot)->values[which]) & ENTRY_VALUE_MAX;
}

/* Whether the value belongs to that version of the entry. */
bool entry_value_is_tied(const struct directory *directory, struct entry_ref ref, uint32_t which);

/* Fails if the value is not `old`, or the entry has been recycled. */
bool entry_swap_value(const struct directory *directory, struct entry_ref ref, uint32_t which,
		      uint64_t old, uint64_t new);

/* For the daemon. Frees the slot of an entry that it has taken to ENTRY_NONE. */
void directory_free(const struct directory *directory, uint32_t slot, uint32_t stamp);

/* The chain that an entry belongs to. */
uint64_t *directory_head_of(const struct directory *directory, const struct entry *entry);

#endif
