/*
 * A record as its writer prepares it, before it has a slot. All that can be is worked out here,
 * while the slot and the chain are on their way from memory.
 */
#ifndef CSIDREG_DRAFT_H
#define CSIDREG_DRAFT_H

#include "connections/record.h"

/* An entry that has to be open at the commit. */
struct mention {
	uint64_t *word;
	uint64_t open; /* that word, in the version that was found */
	uint16_t tag;
	uint16_t column; /* OWNER_COLUMN for an owner */
};

struct draft {
	uint64_t meta, fields[3];
	uint16_t owner_tag;
	/* Its sets, then its owner, and then what the record that it replaces had besides. */
	uint32_t sets, named, mentioned;
	struct mention mentions[2 * COLUMNS];
};

ALWAYS_INLINE void draft_mention(struct draft *draft, struct entry *entry, uint64_t state,
				 uint32_t column, uint16_t tag)
{
	struct mention *mention = &draft->mentions[draft->mentioned++];

	mention->word = &entry->state;
	mention->open = (state & ~word_make(0, 7, 0)) | word_make(0, ENTRY_OPEN, 0);
	mention->tag = tag;
	mention->column = (uint16_t)column;
}

ALWAYS_INLINE void draft_begin(const struct csidreg *reg, struct draft *draft)
{
	draft->meta = draft->fields[0] = draft->fields[1] = 0;
	draft->fields[WRITER_FIELD / 3] = (uint64_t)reg->attachment.stamp
					  << WRITER_FIELD % 3 * PAYLOAD_BITS;
	draft->mentioned = 0;
}

ALWAYS_INLINE void draft_add_set(const struct csidreg *reg, struct draft *draft, uint32_t position,
				 struct entry_ref set)
{
	static const uint8_t words[] = { 0, 0, 0, 1, 1, 1, 2, 2 };
	static const uint8_t shifts[] = { 0, 21, 42, 0, 21, 42, 0, 21 };

	draft->meta |= 1U << position;
	draft->fields[words[position]] |= (uint64_t)set.slot << shifts[position];
	draft_mention(draft, set_entry(reg, set.slot), set.state, position, set_tag(set.slot));
}

/* After the last set. */
ALWAYS_INLINE void draft_add_owner(const struct csidreg *reg, struct draft *draft, uint8_t role,
				   struct entry_ref owner)
{
	draft->meta |= meta_make(0, owner.slot, role, 0);
	draft->owner_tag = owner_tag(owner.slot);
	draft->sets = draft->mentioned;
	if (likely(owner.slot))
		draft_mention(draft, owner_entry(reg, owner.slot), owner.state, OWNER_COLUMN, 0);
	draft->named = draft->mentioned;
}

/* An insertion counts the free tags of its slot's block, to keep the shard's reserve. */
ALWAYS_INLINE void reserve_prefetch(const struct home *home)
{
	const uint16_t *const block = home->near_tags - home->near_slot % BLOCK_SLOTS;

	__builtin_prefetch(block);
	__builtin_prefetch(block + BLOCK_SLOTS / 2);
}

/* Each gives -EAGAIN, without a message, if an entry is no longer open or another write won. */
int draft_insert(struct csidreg *reg, struct home *home, const struct draft *draft,
		 const void *data);

/* Makes it the record that follows the live one at a position. */
int draft_replace(struct csidreg *reg, const struct home *home, const struct position *at,
		  const struct draft *draft, const void *data);

/* A connection that is there is the better cause than `otherwise`. */
int fail_if_present(struct csidreg *reg, struct home home, int otherwise) __attribute__((cold));

#endif
