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
	return __builtin_popcount(mask) == 1;
}

/* The node types from which a node of that role can get this message. */
uint32_t possible_senders(uint8_t role, const struct csidreg_message *message);

/* The node types to which it sends establishing requests. */
uint32_t upstream_of(uint8_t role);

/* The node types whose FQ-CSIDs `receiver` stores when they come from `sender`, or from anyone. */
uint32_t fqcsids_between(uint8_t sender, uint8_t receiver);
uint32_t fqcsids_stored_by(uint8_t receiver);

#endif
