#include "table/directory.h"

#define IN_USE 1

void directory_init(struct directory *directory, struct segment *segment, enum directory_id id)
{
	const struct directory_layout *layout = &segment->layout.directories[id];

	*directory = (struct directory){
		.table = {
			.segment = segment,
			.nodes = segment->base + layout->entries,
			.tags = (uint16_t *)(segment->base + layout->tags),
			.stride = layout->stride,
			.slots = layout->capacity + 1,
			.plane_shift = PAYLOAD_BITS,
		},
		.heads = (uint64_t *)(segment->base + layout->heads),
		.bucket_mask = layout->buckets - 1,
		.capacity = layout->capacity,
		.key_words = layout->key_words,
	};
	if (id == SETS) {
		directory->extras = (uint64_t *)(segment->base + segment->layout.set_shards);
		directory->extra_words = segment->layout.shard_words;
	}
}

static uint64_t tagged(uint64_t state, uint64_t value)
{
	return word_version(state) * (ENTRY_VALUE_MAX + 1) | value;
}

/* Claims a slot and fills it as an open entry, which nobody can find yet. */
static bool draft(struct directory *directory, const uint64_t *key, const struct entry_maker *maker,
		  struct claim *claim, struct entry_ref *ref)
{
	/* The last block of tags goes on past the capacity. */
	const uint32_t last =
		maker->last_slot < directory->capacity ? maker->last_slot : directory->capacity;

	if (!table_claim(&directory->table, maker->scanner, RAW_LOAD(&directory->hint), last,
			 maker->stamp, claim))
		return false;
	RAW_STORE(&directory->hint, claim->slot);

	struct entry *entry = (struct entry *)claim->node;

	*ref = (struct entry_ref){ word_next(shared_load(&entry->state), ENTRY_OPEN, 0),
				   claim->slot };
	shared_store(table_tag(&directory->table, claim->slot), IN_USE);
	shared_store(&entry->state, ref->state);
	shared_store(&entry->writer, maker->stamp);
	shared_store(&entry->values[0], tagged(ref->state, 0));
	shared_store(&entry->values[1], tagged(ref->state, 0));
	shared_write(entry->key, key, directory->key_words);
	for (size_t i = 0; i < directory->extra_words; i++)
		shared_store(&directory->extras[claim->slot * (size_t)directory->extra_words + i],
			     0);
	return true;
}

int directory_obtain(struct directory *directory, const uint64_t *key,
		     const struct entry_maker *maker, struct entry_ref *ref)
{
	struct directory_search search = { key, directory->key_words, 0 };
	uint64_t *head = directory_head(directory, key, directory->key_words);
	struct position at = { 0 };
	struct claim claim;

	for (;;) {
		const int found = maker->unlisted ? 0
						  : table_find(&directory->table, head,
							       directory_matches, &search, &at);

		if (found) {
			*ref = (struct entry_ref){ search.state, at.slot };
			return found < 0 ? found : 0;
		}
		if (!draft(directory, key, maker, &claim, ref)) {
			if (maker->unlisted || shared_unchanged(head, at.head))
				return -ENOSPC;
			continue;
		}
		if (maker->unlisted) {
			shared_release(claim.node, word_next(claim.link, LINK_LIVE, 0));
			return 0;
		}
		table_prepare(&claim, word_payload(at.head));
		/* Death after the commit leaves an empty entry, which the daemon reclaims. */
		if (table_commit(&claim, head, at.head, 0))
			return 0;
		table_free(&directory->table, &claim);
	}
}

uint64_t *directory_head_of(const struct directory *directory, const struct entry *entry)
{
	uint64_t key[MAX_KEY_WORDS] = { 0 };

	shared_read(key, entry->key, directory->key_words);
	return directory_head(directory, key, directory->key_words);
}

int directory_read(const struct directory *directory, uint32_t slot, struct entry_ref *ref,
		   uint64_t *key)
{
	const struct entry *entry = directory_entry(directory, slot);

	for (;;) {
		const uint64_t link = shared_acquire(&entry->link);
		int committed = link_is_settled(link);

		*ref = (struct entry_ref){ shared_load(&entry->state), slot };
		shared_read(key, entry->key, directory->key_words);
		if (word_state(link) == LINK_FRESH)
			committed = table_reaches(
				&directory->table,
				directory_head(directory, key, directory->key_words), slot);
		if (shared_unchanged(&entry->link, link))
			return committed > 0 ? word_state(ref->state) != ENTRY_NONE : committed;
	}
}

uint32_t directory_next(const struct directory *directory, uint32_t slot)
{
	const struct column_scanner *scanner = columns_best();

	for (slot++; slot <= directory->capacity; slot += BLOCK_SLOTS - slot % BLOCK_SLOTS) {
		const uint16_t *block = directory->table.tags + (slot - slot % BLOCK_SLOTS);
		const uint64_t used = ~scanner->match_block(block, 0) >> slot % BLOCK_SLOTS;

		if (used) {
			slot += (uint32_t)__builtin_ctzll(used);
			return slot <= directory->capacity ? slot : 0;
		}
	}
	return 0;
}

int directory_step_like(const struct directory *directory, const struct key_pattern *pattern,
			struct entry_ref *ref, uint64_t *key)
{
	const struct column_scanner *scanner = columns_best();

	for (uint32_t from = ref->slot + 1; from <= directory->capacity;
	     from += BLOCK_SLOTS - from % BLOCK_SLOTS) {
		const uint16_t *block = directory->table.tags + (from - from % BLOCK_SLOTS);
		uint64_t used = ~scanner->match_block(block, 0) >> from % BLOCK_SLOTS;

		for (; used; used &= used - 1) {
			const uint32_t slot = from + (uint32_t)__builtin_ctzll(used);
			const uint64_t *word =
				&directory_entry(directory, slot)->key[pattern->word];

			if (slot > directory->capacity ||
			    (RAW_LOAD(word) & pattern->mask) != pattern->value)
				continue;

			const int found = directory_read(directory, slot, ref, key);

			if (found)
				return found;
		}
	}
	return 0;
}

int directory_step(const struct directory *directory, struct entry_ref *ref, uint64_t *key)
{
	return directory_step_like(directory, &(struct key_pattern){ 0 }, ref, key);
}

uint32_t directory_used(const struct directory *directory)
{
	const uint32_t blocks = table_blocks(&directory->table);

	return blocks * BLOCK_SLOTS -
	       columns_best()->count_free(directory->table.tags, blocks, UINT32_MAX);
}

bool state_confirm(uint64_t *word, uint64_t seen)
{
	for (;;) {
		const uint64_t state = shared_load(word);

		if (word_version(state) != word_version(seen) || !state_is_open(state))
			return false;
		/* Death after the CAS only spares an empty entry until the next sweep. */
		if (word_state(state) == ENTRY_OPEN ||
		    shared_cas(word, state, word_with(state, ENTRY_OPEN, word_payload(state))))
			return true;
	}
}

uint64_t entry_close(const struct directory *directory, struct entry_ref ref, uint32_t block)
{
	uint64_t *word = &directory_entry(directory, ref.slot)->state;

	for (;;) {
		const uint64_t state = shared_acquire(word);
		const uint64_t closed = word_with(state, ENTRY_CLOSED, block);

		if (word_version(state) != word_version(ref.state) || !state_is_open(state))
			return state;
		if (shared_cas(word, state, closed))
			return closed;
	}
}

bool entry_value_is_tied(const struct directory *directory, struct entry_ref ref, uint32_t which)
{
	const uint64_t word = shared_acquire(&directory_entry(directory, ref.slot)->values[which]);

	return word == tagged(ref.state, word & ENTRY_VALUE_MAX);
}

bool entry_swap_value(const struct directory *directory, struct entry_ref ref, uint32_t which,
		      uint64_t old, uint64_t new)
{
	return shared_cas(&directory_entry(directory, ref.slot)->values[which],
			  tagged(ref.state, old), tagged(ref.state, new));
}

void directory_free(const struct directory *directory, uint32_t slot, uint32_t stamp)
{
	struct entry *entry = directory_entry(directory, slot);
	uint64_t link, marked;

	/* Death after the CAS leaves a marked node, for the next daemon. */
	do {
		link = shared_acquire(&entry->link);
		marked = word_next(link, LINK_REMOVED, word_payload(link));
	} while (!shared_cas(&entry->link, link, marked));
	if (table_tidy(&directory->table, directory_head_of(directory, entry)) == 0)
		table_recycle(&directory->table, slot, marked, stamp);
}
