/* Keys: the names of sets. */
#ifndef CSIDREG_KEY_H
#define CSIDREG_KEY_H

#include <csidreg/api.h>

CSIDREG_BEGIN_DECLS

/* Node types, which are also the roles of handles. */
enum csidreg_node_type {
	/* An FQ-CSID that arrived without a type. It matches, and is matched by, every type. */
	CSIDREG_ANY = 0,
	CSIDREG_MME = 1,
	CSIDREG_SGW = 2,
	CSIDREG_PGW = 3, /* also PGW-C and SMF */
	CSIDREG_EPDG = 4,
	CSIDREG_TWAN = 5,
	CSIDREG_UPF = 6, /* also SGW-U and PGW-U */
};

#define CSIDREG_NODE_TYPES 7

/* Masks of node types. CSIDREG_ANY has a bit like the others, which stands for untyped sets. */
#define CSIDREG_TYPE_BIT(type) (1U << (type))
#define CSIDREG_ALL_TYPES ((1U << CSIDREG_NODE_TYPES) - 1)

/* Node-ID types, numbered as on the wire. */
enum csidreg_id_type {
	CSIDREG_ID_IPV4 = 0,
	CSIDREG_ID_IPV6 = 1,
	CSIDREG_ID_PLMN = 2, /* 32 bits: (MCC * 1000 + MNC) << 12 | an operator's number */
};

enum csidreg_key_kind {
	CSIDREG_KEY_FQCSID = 1,
	CSIDREG_KEY_NEIGHBOUR = 2, /* node_id is a signalling address; csid is unused */
	CSIDREG_KEY_NODE = 3, /* every FQ-CSID of one node: selects sets, and is never stored */
};

/* Unused fields and unused bytes of node_id may hold anything. The library returns them as 0. */
struct csidreg_key {
	uint8_t kind; /* enum csidreg_key_kind */
	uint8_t node_type; /* enum csidreg_node_type */
	uint8_t id_type; /* enum csidreg_id_type */
	uint8_t reserved1;
	uint16_t csid;
	uint16_t reserved2;
	uint8_t node_id[16]; /* in network order: 16 bytes for IPv6, else the first 4 */
};

/* node_id points at 16 bytes for CSIDREG_ID_IPV6, else at 4. */
CSIDREG_API struct csidreg_key csidreg_key_fqcsid(enum csidreg_node_type type,
						  enum csidreg_id_type id_type, const void *node_id,
						  uint16_t csid);
CSIDREG_API struct csidreg_key csidreg_key_neighbour(enum csidreg_node_type type,
						     enum csidreg_id_type id_type,
						     const void *address);

/* A total order, like strcmp(). 0 means the same set. */
CSIDREG_API int csidreg_key_compare(const struct csidreg_key *a, const struct csidreg_key *b);

/* Whether asking for `pattern` selects the set `key`, by the rules for `any` and whole nodes. */
CSIDREG_API bool csidreg_key_matches(const struct csidreg_key *pattern,
				     const struct csidreg_key *key);

CSIDREG_END_DECLS

#endif
