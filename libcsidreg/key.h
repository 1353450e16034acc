/* Keys in canonical form: three words that are equal exactly when the sets are. */
#ifndef CSIDREG_PRIVATE_KEY_H
#define CSIDREG_PRIVATE_KEY_H

#include <csidreg/key.h>
#include <string.h>

#define KEY_WORDS 3

/* A stored key carries its role in `key.reserved1`. */
union packed_key {
	struct csidreg_key key;
	uint64_t words[KEY_WORDS];
};

_Static_assert(sizeof(union packed_key) == sizeof(struct csidreg_key), "a key is three words");

/* The first word of a key with these fields, in either byte order. */
#define KEY_HEAD(...) (((union packed_key){ .key = { __VA_ARGS__ } }).words[0])

static inline union packed_key key_pack(const struct csidreg_key *key, uint8_t role)
{
	const uint64_t four_bytes =
		((union packed_key){ .key.node_id = { 0xff, 0xff, 0xff, 0xff } }).words[1];
	union packed_key packed = { .key = *key };
	uint64_t used = KEY_HEAD(.kind = 0xff, .node_type = 0xff, .id_type = 0xff);

	if (key->kind == CSIDREG_KEY_FQCSID)
		used |= KEY_HEAD(.csid = 0xffff);
	packed.words[0] = (packed.words[0] & used) | KEY_HEAD(.reserved1 = 1) * role;
	if (key->id_type != CSIDREG_ID_IPV6) {
		packed.words[1] &= four_bytes;
		packed.words[2] = 0;
	}
	return packed;
}

static inline struct csidreg_key key_unpack(union packed_key packed)
{
	packed.words[0] &= ~KEY_HEAD(.reserved1 = 0xff);
	return packed.key;
}

static inline uint8_t key_role(const union packed_key *packed)
{
	return packed->key.reserved1;
}

static inline bool key_equal(const union packed_key *a, const union packed_key *b)
{
	return !((a->words[0] ^ b->words[0]) | (a->words[1] ^ b->words[1]) |
		 (a->words[2] ^ b->words[2]));
}

static inline bool key_same_node_id(const union packed_key *a, const union packed_key *b)
{
	return a->key.id_type == b->key.id_type && a->words[1] == b->words[1] &&
	       a->words[2] == b->words[2];
}

/* Whether a connection can be in a set of this name. */
static inline bool key_is_storable(const struct csidreg_key *key)
{
	if (key->node_type >= CSIDREG_NODE_TYPES)
		return false;
	if (key->kind == CSIDREG_KEY_FQCSID)
		return key->id_type <= CSIDREG_ID_PLMN;
	return key->kind == CSIDREG_KEY_NEIGHBOUR && key->id_type <= CSIDREG_ID_IPV6 &&
	       key->node_type != CSIDREG_ANY;
}

/* Each returns 0, or fails and says what is wrong with the key. */
int key_check_storable(const struct csidreg_key *key);
int key_check_patterns(const struct csidreg_key *keys, size_t count);

#endif
