/* Which nodes talk to each other, and whose FQ-CSIDs travel between them. */
#ifndef CSIDREG_TOPOLOGY_H
#define CSIDREG_TOPOLOGY_H

#include "wire/kinds.h"

/* Masks of node types. */
enum {
	UNTYPED = CSIDREG_TYPE_BIT(CSIDREG_ANY),
	MME = CSIDREG_TYPE_BIT(CSIDREG_MME),
	SGW = CSIDREG_TYPE_BIT(CSIDREG_SGW),
	PGW = CSIDREG_TYPE_BIT(CSIDREG_PGW),
	EPDG = CSIDREG_TYPE_BIT(CSIDREG_EPDG),
	TWAN = CSIDREG_TYPE_BIT(CSIDREG_TWAN),
	UPF = CSIDREG_TYPE_BIT(CSIDREG_UPF),
	ACCESS = SGW | EPDG | TWAN, /* a PGW serves a connection through one of these */
	CONTROL = UNTYPED | MME | SGW | PGW | EPDG | TWAN,
};

static inline bool has_type(uint32_t mask, unsigned type)
{
	return type < CSIDREG_NODE_TYPES && (mask & CSIDREG_TYPE_BIT(type));
}

/* The mask must not be empty. */
static inline uint8_t first_type(uint32_t mask)
{
	return (uint8_t)__builtin_ctz(mask);
}

static inline bool is_one_type(uint32_t mask)
{
	return mask && !(mask & (mask - 1));
}

/* A role's neighbours. Establishing requests go up: towards the PGW, and to the user plane. */
struct adjacency {
	uint8_t below, above;
};

extern const struct adjacency adjacencies[CSIDREG_NODE_TYPES];
extern const uint8_t fqcsid_flow[CSIDREG_NODE_TYPES][CSIDREG_NODE_TYPES]; /* [from][to] */

static inline uint32_t upstream_of(uint8_t role)
{
	return adjacencies[role].above;
}

/* The node types from which a node of that role can get this message, or to which it can send it.
 */
uint32_t possible_peers(uint8_t role, const struct csidreg_message *message, bool outgoing);

/* The node types whose FQ-CSIDs `receiver` stores when they come from `sender`, or from anyone. */
static inline uint32_t fqcsids_between(uint8_t sender, uint8_t receiver)
{
	return sender < CSIDREG_NODE_TYPES && receiver < CSIDREG_NODE_TYPES
		       ? fqcsid_flow[sender][receiver]
		       : 0;
}

uint32_t fqcsids_stored_by(uint8_t receiver);

/* Those neighbours hear of a failure who store that node's FQ-CSIDs because we passed them on. */
uint32_t neighbours_to_tell(uint8_t role, uint32_t failed);

#endif
