/* The sets of one connection, while the rules work on them. Every unused byte of a key is 0. */
#ifndef CSIDREG_KEY_LIST_H
#define CSIDREG_KEY_LIST_H

#include "key.h"
#include "procedures/topology.h"

#include <csidreg/procedures.h>

/* More than can be stored, so that a list which has grown too long shows it. */
#define KEY_LIST_ROOM (2 * CSIDREG_MAX_SETS)

/*
 * A key's label. Only the keys of serving nodes are plain; the others are hidden, so that the
 * failure of such a node deletes nothing. The values are stored.
 */
enum standing {
	SERVING = 0,
	CANDIDATE = 1, /* a handover to it is being prepared */
	PREVIOUS = 2, /* it serves again if the move away from it is refused or cancelled */
	FORMER = 3, /* its late messages change nothing */
	SECOND = 4, /* the other node under ISR */
	ROUTE = 5, /* no node: see pgw_restart.h */
};

struct key_list {
	uint32_t count;
	uint32_t fqcsids, neighbours; /* masks of the node types of the plain keys */
	uint32_t hidden; /* how many */
	bool edited;
	struct csidreg_key keys[KEY_LIST_ROOM];
};

static inline uint8_t kind_of(enum csidreg_key_kind kind, enum standing standing)
{
	return (uint8_t)(standing << KEY_LABEL_SHIFT | kind);
}

/* Whatever their standings. */
static inline bool is_same_node(const struct csidreg_key *a, const struct csidreg_key *b)
{
	const union packed_key x = { .key = *a }, y = { .key = *b };

	return !(((x.words[0] ^ y.words[0]) & ~KEY_HEAD(.kind = 0xff)) | (x.words[1] ^ y.words[1]) |
		 (x.words[2] ^ y.words[2]));
}

static inline void list_clear(struct key_list *list)
{
	list->edited = true;
	list->count = list->fqcsids = list->neighbours = list->hidden = 0;
}

static inline void list_append(struct key_list *list, const struct csidreg_key *key)
{
	const uint32_t bit = CSIDREG_TYPE_BIT(key->node_type & 7);

	if (list->count == KEY_LIST_ROOM)
		return;
	list->keys[list->count++] = *key;
	list->edited = true;
	if (key->kind == CSIDREG_KEY_FQCSID)
		list->fqcsids |= bit;
	else if (key->kind == CSIDREG_KEY_NEIGHBOUR)
		list->neighbours |= bit;
	else
		list->hidden++;
}

/* The first key of that kind and one of those types, or NULL. */
static inline const struct csidreg_key *list_find(const struct key_list *list, uint8_t kind,
						  uint32_t types)
{
	for (uint32_t i = 0; i < list->count; i++)
		if (list->keys[i].kind == kind && has_type(types, list->keys[i].node_type))
			return &list->keys[i];
	return NULL;
}

/* Those of the types that the list may have keys of that kind for. */
static inline uint32_t list_types(const struct key_list *list, uint8_t kind, uint32_t types)
{
	if (kind == CSIDREG_KEY_FQCSID)
		return types & list->fqcsids;
	return types & (kind == CSIDREG_KEY_NEIGHBOUR ? list->neighbours
			: list->hidden		      ? CSIDREG_ALL_TYPES
						      : 0);
}

/* Gives keys another kind, or with 0 erases them. */
void list_relabel(struct key_list *list, uint8_t kind, uint32_t types, uint8_t new_kind);

static inline void list_erase(struct key_list *list, uint8_t kind, uint32_t types)
{
	if (list_types(list, kind, types))
		list_relabel(list, kind, types, 0);
}

void list_erase_untyped(struct key_list *list, const struct csidreg_key *same_node_id);

/* Replaces the key of the same kind and type. An untyped one is added. */
void list_replace(struct key_list *list, const struct csidreg_key *key);

static inline void list_put(struct key_list *list, const struct csidreg_key *key)
{
	if (list_types(list, key->kind, CSIDREG_TYPE_BIT(key->node_type & 7)))
		list_replace(list, key);
	else
		list_append(list, key);
}

/* The mask of node types whose keys of that kind are in the list or among the keys, not both. */
uint32_t list_differences(const struct key_list *list, const struct csidreg_key *keys, size_t count,
			  uint8_t kind);

/* Appends the list's FQ-CSIDs of these types, in the order of the types. */
void list_export(const struct key_list *list, uint32_t types, struct csidreg_fqcsid_list *out);

#endif
