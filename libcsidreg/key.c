#include "key.h"

#include "error.h"

struct csidreg_key csidreg_key_fqcsid(enum csidreg_node_type type, enum csidreg_id_type id_type,
				      const void *node_id, uint16_t csid)
{
	return key_make(CSIDREG_KEY_FQCSID, (uint8_t)type, (uint8_t)id_type, node_id, csid);
}

struct csidreg_key csidreg_key_neighbour(enum csidreg_node_type type, enum csidreg_id_type id_type,
					 const void *address)
{
	return key_make(CSIDREG_KEY_NEIGHBOUR, (uint8_t)type, (uint8_t)id_type, address, 0);
}

int csidreg_key_compare(const struct csidreg_key *a, const struct csidreg_key *b)
{
	const struct csidreg_key x = key_pack(a, 0).key;
	const struct csidreg_key y = key_pack(b, 0).key;
	int order = memcmp(&x, &y, offsetof(struct csidreg_key, reserved1));

	if (!order)
		order = memcmp(x.node_id, y.node_id, sizeof x.node_id);
	return order ? order : x.csid - y.csid;
}

bool csidreg_key_matches(const struct csidreg_key *pattern, const struct csidreg_key *key)
{
	const union packed_key wanted = key_pack(pattern, 0);
	const union packed_key given = key_pack(key, 0);

	if (!key_same_node_id(&wanted, &given))
		return false;
	if (pattern->node_type != key->node_type && pattern->node_type != CSIDREG_ANY &&
	    key->node_type != CSIDREG_ANY)
		return false;
	if (pattern->kind == CSIDREG_KEY_NODE)
		return key->kind == CSIDREG_KEY_FQCSID;
	return pattern->kind == key->kind && wanted.key.csid == given.key.csid;
}

static int check_pattern(const struct csidreg_key *key)
{
	if (key->kind < CSIDREG_KEY_FQCSID || key->kind > CSIDREG_KEY_NODE)
		return failf(EINVAL, "%u is no kind of key", key->kind);
	if (key->node_type >= CSIDREG_NODE_TYPES)
		return failf(EINVAL, "%u is no node type", key->node_type);
	if (key->id_type > CSIDREG_ID_PLMN)
		return failf(EAFNOSUPPORT, "node-ID type %u is reserved; 0 to 2 are defined",
			     key->id_type);
	if (key->kind == CSIDREG_KEY_NEIGHBOUR && key->id_type == CSIDREG_ID_PLMN)
		return fail(EINVAL, "a neighbour needs an IPv4 or IPv6 address");
	return 0;
}

int key_check_patterns(const struct csidreg_key *keys, size_t count)
{
	if (count && !keys)
		return fail(EINVAL, "the keys are missing");
	for (size_t i = 0; i < count; i++) {
		const int result = check_pattern(&keys[i]);

		if (result < 0)
			return result;
	}
	return 0;
}

int key_check_storable(const struct csidreg_key *key)
{
	const int result = check_pattern(key);

	if (result < 0 || key_is_storable(key))
		return result;
	return fail(EINVAL, key->kind == CSIDREG_KEY_NODE
				    ? "one CSID is needed here, not all of a node's"
				    : "a neighbour needs a node type other than any");
}
