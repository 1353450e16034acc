#include "connections/membership.h"

#include <csidreg/text.h>

#define ALL_POSITIONS ((1U << CSIDREG_MAX_SETS) - 1)

static int position_of(const struct membership *membership, const union packed_key *key)
{
	FOR_EACH_BIT (position, membership->positions)
		if (key_equal(&membership->keys[position], key))
			return (int)position;
	return -1;
}

int fail_two_of_a_type(const struct csidreg_key *key)
{
	return failf(ENOTUNIQ, "two %s of node type %s: a connection has at most one of each type",
		     key->kind == CSIDREG_KEY_FQCSID ? "FQ-CSIDs" : "neighbours",
		     csidreg_node_type_name(key->node_type));
}

int membership_add_crowded(struct membership *membership, const struct csidreg_key *key,
			   uint8_t role)
{
	const union packed_key packed = key_pack(key, role);
	const uint32_t free = ~membership->positions & ALL_POSITIONS;
	const int existing = position_of(membership, &packed);

	if (!key_is_storable(key))
		return key_check_storable(key);
	if (existing >= 0)
		return existing;
	if (key->node_type != CSIDREG_ANY && membership->types & key_type_bit(key))
		return fail_two_of_a_type(key);
	if (!free)
		return fail_too_many_sets();

	const uint32_t position = position_among(key, free);

	membership_put(membership, position, &packed, key_type_bit(key));
	return (int)position;
}

int membership_add_stored(struct membership *membership, const struct csidreg_key *key,
			  uint8_t role)
{
	if (likely(!key_is_hidden(key)) || !key_is_sound(key))
		return membership_add(membership, key, role);

	const union packed_key packed = key_pack(key, role);
	const uint32_t free = ~membership->positions & ALL_POSITIONS;
	const int existing = position_of(membership, &packed);

	if (existing >= 0 || !free)
		return existing >= 0 ? existing : fail_too_many_sets();

	const uint32_t position = position_among(key, free);

	membership_put(membership, position, &packed, 0);
	return (int)position;
}

static struct entry_ref ref_now(const struct directory *directory, uint32_t slot)
{
	return (struct entry_ref){ shared_load(&directory_entry(directory, slot)->state), slot };
}

void membership_of_record(const struct csidreg *reg, const struct record_head *head,
			  struct membership *membership)
{
	membership->positions = head_positions(head);
	membership->owner = ref_now(&reg->owners, head_owner(head));
	FOR_EACH_BIT (position, membership->positions) {
		const uint32_t slot = head_field(head, position);

		membership->sets[position] = ref_now(&reg->sets, slot);
		shared_read(&membership->keys[position], directory_entry(&reg->sets, slot)->key,
			    KEY_WORDS);
	}
}

static bool is_overwritten(const union packed_key *key, const struct membership *given)
{
	if (key->key.node_type != CSIDREG_ANY || key_is_hidden(&key->key))
		return given->types & key_type_bit(&key->key);
	FOR_EACH_BIT (position, given->positions)
		if (given->keys[position].key.node_type == CSIDREG_ANY &&
		    key_same_node_id(&given->keys[position], key))
			return true;
	return false;
}

int membership_apply(const struct membership *old, const struct csidreg_update *update,
		     uint8_t role, struct membership *new)
{
	const uint32_t cleared = update->clear_fqcsids | update->clear_neighbours << 8;
	struct membership given;
	int result = membership_of_keys(&given, update->sets, update->set_count, role);

	if (result < 0)
		return result;
	if ((update->clear_fqcsids | update->clear_neighbours) & ~CSIDREG_ALL_TYPES)
		return fail(EINVAL, "a mask of node types to erase has an unknown bit");
	membership_clear(new);
	new->owner = old->owner;
	FOR_EACH_BIT (position, old->positions) {
		const union packed_key *key = &old->keys[position];
		const uint32_t type_bit = key_type_bit(&key->key);

		if ((cleared & type_bit || is_overwritten(key, &given)) &&
		    position_of(&given, key) < 0)
			continue;
		membership_put(new, position, key, type_bit);
		new->sets[position] = old->sets[position];
	}
	for (size_t i = 0; i < update->set_count && result >= 0; i++)
		result = membership_add(new, &update->sets[i], role);
	return result < 0 ? result : 0;
}
