#include "procedures/key_list.h"

static bool contains(const struct csidreg_key *keys, size_t count, const struct csidreg_key *key)
{
	for (size_t i = 0; i < count; i++)
		if (keys[i].kind == key->kind && is_same_node(&keys[i], key))
			return true;
	return false;
}

uint32_t list_differences(const struct key_list *list, const struct csidreg_key *keys, size_t count,
			  uint8_t kind)
{
	uint32_t types = 0;

	for (uint32_t i = 0; i < list->count; i++)
		if (list->keys[i].kind == kind && !contains(keys, count, &list->keys[i]))
			types |= CSIDREG_TYPE_BIT(list->keys[i].node_type & 7);
	for (size_t i = 0; i < count; i++)
		if (keys[i].kind == kind && !contains(list->keys, list->count, &keys[i]))
			types |= CSIDREG_TYPE_BIT(keys[i].node_type & 7);
	return types;
}

void list_relabel(struct key_list *list, uint8_t kind, uint32_t types, uint8_t new_kind)
{
	const uint32_t count = list->count;

	if (!list_find(list, kind, types))
		return;
	list_clear(list);
	for (uint32_t i = 0; i < count; i++) {
		struct csidreg_key key = list->keys[i];

		if (key.kind == kind && has_type(types, key.node_type))
			key.kind = new_kind;
		if (key.kind)
			list_append(list, &key);
	}
}

void list_erase_untyped(struct key_list *list, const struct csidreg_key *same_node_id)
{
	const uint32_t count = list->count;
	struct csidreg_key node = *same_node_id;

	node.kind = CSIDREG_KEY_NODE;
	list_clear(list);
	for (uint32_t i = 0; i < count; i++) {
		const struct csidreg_key key = list->keys[i];

		if (key.node_type != CSIDREG_ANY || !csidreg_key_matches(&node, &key))
			list_append(list, &key);
	}
}

void list_replace(struct key_list *list, const struct csidreg_key *key)
{
	for (uint32_t i = 0; i < list->count; i++) {
		struct csidreg_key *old = &list->keys[i];

		if (old->kind != key->kind || old->node_type != key->node_type)
			continue;
		if (is_same_node(old, key))
			return;
		if (key->node_type != CSIDREG_ANY) {
			*old = *key;
			list->edited = true;
			return;
		}
	}
	list_append(list, key);
}

static inline void export_key(const struct csidreg_key *key, struct csidreg_fqcsid *item)
{
	memset(item, 0, sizeof *item);
	item->node_type = key->node_type;
	item->id_type = key->id_type;
	item->count = 1;
	item->csids[0] = key->csid;
	memcpy(item->node_id, key->node_id, sizeof item->node_id);
}

void list_export(const struct key_list *list, uint32_t types, struct csidreg_fqcsid_list *out)
{
	const struct csidreg_key *typed[CSIDREG_NODE_TYPES + 1];
	size_t count = out->count;
	uint32_t found = 0;

	if (!(types & list->fqcsids))
		return;
	for (const struct csidreg_key *key = list->keys; key < list->keys + list->count; key++) {
		if (key->kind != CSIDREG_KEY_FQCSID)
			continue;
		typed[key->node_type & 7] = key;
		found |= CSIDREG_TYPE_BIT(key->node_type & 7);
		if (key->node_type == CSIDREG_ANY && types & UNTYPED && count < CSIDREG_MAX_SETS)
			export_key(key, &out->items[count++]);
	}
	for (types &= found & ~(uint32_t)UNTYPED; types && count < CSIDREG_MAX_SETS;
	     types &= types - 1)
		export_key(typed[first_type(types)], &out->items[count++]);
	out->count = count;
}
