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

/*
 * A label in the high four bits of its kind makes a key hidden: it names something else than the
 * plain key does, no caller can give it, and no caller is shown it. To release 1.0 it is of no
 * known kind, and so matches no deletion. docs/guarantees.md says what its updates make of it.
 */
#define KEY_LABEL_SHIFT 4

static inline uint8_t key_label(const struct csidreg_key *key)
{
	return key->kind >> KEY_LABEL_SHIFT;
}

static inline uint8_t key_plain_kind(const struct csidreg_key *key)
{
	return key->kind % (1U << KEY_LABEL_SHIFT);
}

static inline bool key_is_hidden(const struct csidreg_key *key)
{
	return key_label(key) != 0;
}

/* Built from whole words: a later load of a word stalls if its bytes were stored one by one. */
static inline struct csidreg_key key_make(uint8_t kind, uint8_t type, uint8_t id_type,
					  const void *node_id, uint16_t csid)
{
	union packed_key packed = {
		.words = { KEY_HEAD(.kind = 1) * kind + KEY_HEAD(.node_type = 1) * type +
			   KEY_HEAD(.id_type = 1) * id_type + KEY_HEAD(.csid = 1) * csid }
	};
	uint32_t four_bytes;

	if (id_type == CSIDREG_ID_IPV6) {
		memcpy(packed.key.node_id, node_id, sizeof packed.key.node_id);
	} else {
		memcpy(&four_bytes, node_id, sizeof four_bytes);
		packed.words[1] = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
					  ? (uint64_t)four_bytes << 32
					  : four_bytes;
	}
	return packed.key;
}

static inline struct csidreg_key key_with_label(const struct csidreg_key *key, uint8_t label)
{
	struct csidreg_key labelled = *key;

	labelled.kind = (uint8_t)(label << KEY_LABEL_SHIFT | key_plain_kind(key));
	return labelled;
}

static inline union packed_key key_pack(const struct csidreg_key *key, uint8_t role)
{
	const uint64_t four_bytes =
		((union packed_key){ .key.node_id = { 0xff, 0xff, 0xff, 0xff } }).words[1];
	union packed_key packed = { .key = *key };
	uint64_t used = KEY_HEAD(.kind = 0xff, .node_type = 0xff, .id_type = 0xff);

	if (key_plain_kind(key) == CSIDREG_KEY_FQCSID)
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

/* The same for a key that may be hidden. */
static inline bool key_is_sound(const struct csidreg_key *key)
{
	const struct csidreg_key plain = key_with_label(key, 0);

	return key_is_storable(&plain);
}

/* Each returns 0, or fails and says what is wrong with the key. */
int key_check_storable(const struct csidreg_key *key);
int key_check_patterns(const struct csidreg_key *keys, size_t count);

#endif
