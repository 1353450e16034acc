/*
 * The short way from a caller's keys to a draft: for typed sets that exist, each at the position
 * that it prefers. Where it fails nothing has changed, and the caller takes the way of
 * membership.h.
 */
#ifndef CSIDREG_QUICK_WRITE_H
#define CSIDREG_QUICK_WRITE_H

#include "connections/draft.h"
#include "connections/membership.h"

#define KIND_AND_TYPE KEY_HEAD(.kind = 0xff, .node_type = 0xff)

/* Adds the sets of the keys. A key that no connection can have has no set, and so fails too. */
ALWAYS_INLINE bool quick_add_keys(const struct csidreg *reg, const struct home *home,
				  const struct csidreg_key *keys, size_t count, uint32_t owner,
				  struct draft *draft)
{
	for (const struct csidreg_key *key = keys; key < keys + count; key++) {
		if (unlikely(key->node_type - 1U >= CSIDREG_NODE_TYPES - 1 ||
			     (key->kind != CSIDREG_KEY_FQCSID &&
			      key->kind != CSIDREG_KEY_NEIGHBOUR)))
			return false;

		const uint32_t position = preferred_position(key);
		const union packed_key packed = key_pack(key, home->role);
		struct entry_ref set;

		if (unlikely(draft->meta & 1U << position || !set_find_quickly(reg, &packed, &set)))
			return false;
		set_note_member(reg, set.slot, home->shard, position, owner);
		draft_add_set(reg, draft, position, set);
	}
	return true;
}

ALWAYS_INLINE bool quick_draft_new(const struct csidreg *reg, const struct home *home,
				   const struct csidreg_connection *connection, struct draft *draft)
{
	draft_begin(reg, draft);
	if (unlikely(connection->owner[0] || connection->set_count > CSIDREG_MAX_SETS ||
		     !quick_add_keys(reg, home, connection->sets, connection->set_count,
				     reg->owner.slot, draft)))
		return false;
	draft_add_owner(reg, draft, home->role, reg->owner);
	return true;
}

/* The half of an update that needs no record. */
ALWAYS_INLINE bool quick_draft_given(const struct csidreg *reg, const struct home *home,
				     const struct csidreg_update *update, struct draft *draft)
{
	draft_begin(reg, draft);
	return likely(
		!update->owner[0] && !(update->clear_fqcsids | update->clear_neighbours) &&
		update->set_count <= CSIDREG_MAX_SETS &&
		quick_add_keys(reg, home, update->sets, update->set_count, reg->owner.slot, draft));
}

ALWAYS_INLINE struct entry *mention_entry(const struct mention *mention)
{
	return (struct entry *)((uint8_t *)mention->word - offsetof(struct entry, state));
}

/* For a connection of another owner than the handle's. */
static inline bool quick_keep_owner(const struct csidreg *reg, const struct draft *draft,
				    uint32_t slot, struct entry_ref *owner)
{
	if (slot > reg->owners.capacity)
		return false;
	*owner = (struct entry_ref){ shared_load(&owner_entry(reg, slot)->state), slot };
	for (uint32_t i = 0; i < draft->mentioned; i++)
		shared_set_bits(&mention_entry(&draft->mentions[i])->values[SET_POSITIONS],
				set_owner_bit(slot));
	return true;
}

/*
 * The other half: keeps each set of the record whose kind and type is not given. What it reads is
 * the record's if the commit succeeds. A set that is closed fails the confirmation.
 */
ALWAYS_INLINE bool quick_draft_kept(const struct csidreg *reg, const struct record_head *head,
				    struct draft *draft)
{
	const uint32_t given = draft->mentioned, given_positions = (uint32_t)draft->meta;
	struct entry *left[CSIDREG_MAX_SETS];
	struct entry_ref owner = reg->owner;
	uint32_t left_count = 0;

	if (head_owner(head) != owner.slot &&
	    !quick_keep_owner(reg, draft, head_owner(head), &owner))
		return false;
#pragma GCC unroll 8
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		if (position == 3 && head_positions(head) < 1U << 3)
			break;
		if (!(head->meta & 1U << position))
			continue;

		const uint32_t slot = head_field(head, position);

		if (unlikely(slot > reg->sets.capacity))
			return false;

		struct entry *entry = set_entry(reg, slot);
		const uint64_t kind_and_type = shared_load(entry->key) & KIND_AND_TYPE;

		/* A given key replaces the set at its position, and no other. */
		for (uint32_t i = 0; i < given; i++)
			if (unlikely(((shared_load(mention_entry(&draft->mentions[i])->key) &
				       KIND_AND_TYPE) == kind_and_type) !=
				     (draft->mentions[i].column == position)))
				return false;
		if (given_positions & 1U << position)
			left[left_count++] = entry;
		else
			draft_add_set(reg, draft, position,
				      (struct entry_ref){ shared_load(&entry->state), slot });
	}
	draft_add_owner(reg, draft, meta_role(head->meta), owner);
	for (uint32_t i = 0; i < left_count; i++)
		draft_mention(draft, left[i], shared_load(&left[i]->state), 0, 0);
	return true;
}

#endif
