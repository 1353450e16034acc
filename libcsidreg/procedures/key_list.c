#include "procedures/key_list.h"

#include "procedures/topology.h"

static uint32_t types_of(const struct key_list *list, enum csidreg_key_kind kind)
{
	uint32_t types = 0;

	for (size_t i = 0; i < list->count; i++)
		if (list->keys[i].kind == kind)
			types |= CSIDREG_TYPE_BIT(list->keys[i].node_type);
	return types;
}

uint32_t list_fqcsid_types(const struct key_list *list)
{
	return types_of(list, CSIDREG_KEY_FQCSID);
}

uint32_t list_neighbour_types(const struct key_list *list)
{
	return types_of(list, CSIDREG_KEY_NEIGHBOUR);
}

const struct csidreg_key *list_find(const struct key_list *list, enum csidreg_key_kind kind,
				    uint8_t type)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->keys[i].kind == kind && list->keys[i].node_type == type)
			return &list->keys[i];
	return NULL;
}

bool list_contains(const struct key_list *list, const struct csidreg_key *key)
{
	for (size_t i = 0; i < list->count; i++)
		if (list->keys[i].node_type == key->node_type &&
		    csidreg_key_compare(&list->keys[i], key) == 0)
			return true;
	return false;
}

static uint32_t only_in(const struct key_list *list, const struct key_list *other,
			enum csidreg_key_kind kind)
{
	uint32_t types = 0;

	for (size_t i = 0; i < list->count; i++)
		if (list->keys[i].kind == kind && !list_contains(other, &list->keys[i]))
			types |= CSIDREG_TYPE_BIT(list->keys[i].node_type);
	return types;
}

uint32_t list_differences(const struct key_list *a, const struct key_list *b,
			  enum csidreg_key_kind kind)
{
	return only_in(a, b, kind) | only_in(b, a, kind);
}

void list_erase(struct key_list *list, enum csidreg_key_kind kind, uint32_t types)
{
	for (size_t i = list->count; i-- > 0;)
		if (list->keys[i].kind == kind && has_type(types, list->keys[i].node_type))
			list->keys[i] = list->keys[--list->count];
}

void list_erase_untyped(struct key_list *list, const struct csidreg_key *same_node_id)
{
	struct csidreg_key node = *same_node_id;

	node.kind = CSIDREG_KEY_NODE;
	for (size_t i = list->count; i-- > 0;)
		if (list->keys[i].node_type == CSIDREG_ANY &&
		    csidreg_key_matches(&node, &list->keys[i]))
			list->keys[i] = list->keys[--list->count];
}

void list_put(struct key_list *list, const struct csidreg_key *key)
{
	if (key->node_type != CSIDREG_ANY)
		list_erase(list, key->kind, CSIDREG_TYPE_BIT(key->node_type));
	else if (list_contains(list, key))
		return;
	if (list->count < (size_t)KEY_LIST_ROOM)
		list->keys[list->count++] = *key;
}

void list_export(const struct key_list *list, uint32_t types, struct csidreg_fqcsid_list *out)
{
	for (; types; types &= types - 1)
		for (size_t i = 0; i < list->count && out->count < CSIDREG_MAX_SETS; i++)
			if (list->keys[i].kind == CSIDREG_KEY_FQCSID &&
			    list->keys[i].node_type == first_type(types))
				out->items[out->count++] = csidreg_fqcsid_from_key(&list->keys[i]);
}
