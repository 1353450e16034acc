/* A connection's sets and owner while a writer works them out, in the writer's own memory. */
#ifndef CSIDREG_MEMBERSHIP_H
#define CSIDREG_MEMBERSHIP_H

#include "connections/record.h"

struct membership {
	uint32_t positions; /* mask of those in use */
	uint32_t types; /* mask of the kinds and types that are taken; see key_type_bit() */
	struct entry_ref owner;
	struct entry_ref sets[CSIDREG_MAX_SETS]; /* slot 0 until it is resolved */
	union packed_key keys[CSIDREG_MAX_SETS];
};

ALWAYS_INLINE uint32_t key_type_bit(const struct csidreg_key *key)
{
	if (key_is_hidden(key))
		return 0;
	return CSIDREG_TYPE_BIT(key->node_type & 7) << (key->kind == CSIDREG_KEY_NEIGHBOUR ? 8 : 0);
}

/* Sets of one kind and type keep to one position where they can, so a listing scans one column. */
ALWAYS_INLINE uint32_t preferred_position(const struct csidreg_key *key)
{
	static const uint8_t by_type[CSIDREG_NODE_TYPES] = {
		[CSIDREG_ANY] = 0,  [CSIDREG_MME] = 0, [CSIDREG_SGW] = 1, [CSIDREG_EPDG] = 1,
		[CSIDREG_TWAN] = 1, [CSIDREG_PGW] = 2, [CSIDREG_UPF] = 3,
	};

	return by_type[key->node_type] + (key->kind == CSIDREG_KEY_NEIGHBOUR ? 4U : 0U);
}

/* One of the free positions. A hidden key takes the highest, which plain keys prefer least. */
static inline uint32_t position_among(const struct csidreg_key *key, uint32_t free)
{
	if (key_is_hidden(key))
		return 31 - (uint32_t)__builtin_clz(free);
	return free & 1U << preferred_position(key) ? preferred_position(key)
						    : (uint32_t)__builtin_ctz(free);
}

int fail_two_of_a_type(const struct csidreg_key *key) __attribute__((cold));

ALWAYS_INLINE void membership_clear(struct membership *membership)
{
	membership->positions = 0;
	membership->types = 0;
}

ALWAYS_INLINE void membership_put(struct membership *membership, uint32_t position,
				  const union packed_key *key, uint32_t type_bit)
{
	membership->positions |= 1U << position;
	membership->types |= type_bit;
	membership->keys[position] = *key;
	membership->sets[position].slot = 0;
}

int membership_add_crowded(struct membership *membership, const struct csidreg_key *key,
			   uint8_t role);

/* Adds a key, unresolved, and returns its position. One that is there already stays as it is. */
ALWAYS_INLINE int membership_add(struct membership *membership, const struct csidreg_key *key,
				 uint8_t role)
{
	if (unlikely(!key_is_storable(key) || membership->types & key_type_bit(key) ||
		     membership->positions & 1U << preferred_position(key)))
		return membership_add_crowded(membership, key, role);

	const union packed_key packed = key_pack(key, role);
	const uint32_t position = preferred_position(key);

	membership_put(membership, position, &packed, key_type_bit(key));
	return (int)position;
}

/* The same for a key that is not a caller's, and so may be hidden. */
int membership_add_stored(struct membership *membership, const struct csidreg_key *key,
			  uint8_t role);

static inline int fail_too_many_sets(void)
{
	return fail(E2BIG, "too many sets: a connection can be in at most 8");
}

ALWAYS_INLINE int membership_of_keys(struct membership *membership, const struct csidreg_key *keys,
				     size_t count, uint8_t role)
{
	membership_clear(membership);
	if (unlikely(count > CSIDREG_MAX_SETS))
		return fail_too_many_sets();
	for (size_t i = 0; i < count; i++) {
		const int result = membership_add(membership, &keys[i], role);

		if (unlikely(result < 0))
			return result;
	}
	return 0;
}

/* What a record's head names, as those entries are now. Valid if the link is unchanged after it. */
void membership_of_record(const struct csidreg *reg, const struct record_head *head,
			  struct membership *membership);

/*
 * What the update makes of `old`. A key that stays keeps its entry and is never looked up again,
 * or the connection would escape from a set that is being deleted into its successor.
 */
int membership_apply(const struct membership *old, const struct csidreg_update *update,
		     uint8_t role, struct membership *new);

/* Finds or starts the sets that are unresolved. */
ALWAYS_INLINE int membership_resolve(struct csidreg *reg, struct membership *membership)
{
	FOR_EACH_BIT (position, membership->positions) {
		struct entry_ref *ref = &membership->sets[position];
		const int result =
			ref->slot ? 0 : set_obtain(reg, &membership->keys[position], ref);

		if (unlikely(result < 0))
			return result;
	}
	return 0;
}

static inline bool membership_was_closed(const struct csidreg *reg,
					 const struct membership *membership)
{
	const uint32_t owner = membership->owner.slot;
	/* In any version, since each process that attaches to an owner makes a new one. */
	bool closed =
		owner && word_state(shared_load(&directory_entry(&reg->owners, owner)->state)) ==
				 ENTRY_CLOSED;

	FOR_EACH_BIT (position, membership->positions)
		closed |= entry_was_closed(&reg->sets, membership->sets[position]);
	return closed;
}

#endif
