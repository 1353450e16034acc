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

void list_export(const struct key_list *list, uint32_t types, struct csidreg_fqcsid_list *out)
{
	for (types &= list->fqcsids; types; types &= types - 1)
		for (uint32_t i = 0; i < list->count; i++) {
			const struct csidreg_key *key = &list->keys[i];

			if (key->kind != CSIDREG_KEY_FQCSID ||
			    key->node_type != first_type(types) || out->count == CSIDREG_MAX_SETS)
				continue;

			struct csidreg_fqcsid *item = &out->items[out->count++];

			*item = (struct csidreg_fqcsid){ .node_type = key->node_type,
							 .id_type = key->id_type,
							 .count = 1,
							 .csids = { key->csid } };
			memcpy(item->node_id, key->node_id, sizeof item->node_id);
		}
}
