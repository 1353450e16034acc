/* The sets of one connection, while the rules work on them. */
#ifndef CSIDREG_KEY_LIST_H
#define CSIDREG_KEY_LIST_H

#include <csidreg/procedures.h>

/* More than can be stored, so that a list which has grown too long shows it. */
#define KEY_LIST_ROOM (2 * CSIDREG_MAX_SETS)

struct key_list {
	size_t count;
	struct csidreg_key keys[KEY_LIST_ROOM];
};

/* Masks of the node types that the list has. */
uint32_t list_fqcsid_types(const struct key_list *list);
uint32_t list_neighbour_types(const struct key_list *list);

/* NULL if there is none. */
const struct csidreg_key *list_find(const struct key_list *list, enum csidreg_key_kind kind,
				    uint8_t type);

bool list_contains(const struct key_list *list, const struct csidreg_key *key);

/* The mask of node types whose keys of that kind are in one list and not in the other. */
uint32_t list_differences(const struct key_list *a, const struct key_list *b,
			  enum csidreg_key_kind kind);

void list_erase(struct key_list *list, enum csidreg_key_kind kind, uint32_t types);
void list_erase_untyped(struct key_list *list, const struct csidreg_key *same_node_id);

/* Replaces the key of the same kind and type. An untyped one is added. */
void list_put(struct key_list *list, const struct csidreg_key *key);

/* Appends the list's FQ-CSIDs of these types, in the order of the types. */
void list_export(const struct key_list *list, uint32_t types, struct csidreg_fqcsid_list *out);

#endif
