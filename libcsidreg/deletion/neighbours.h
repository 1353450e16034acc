/*
 * The directory of neighbours: how to reach each, and when it last restarted. Under hidden keys it
 * also has facts about peers, each with two values that its user gives a meaning.
 */
#ifndef CSIDREG_NEIGHBOURS_H
#define CSIDREG_NEIGHBOURS_H

#include "connections/handle.h"

#include <csidreg/neighbour.h>

enum neighbour_value {
	/* heard << 32 | features << 24 | protocol << 16 | port. Release 1.0 zeroes the first two.
	 */
	NEIGHBOUR_REACH,
	NEIGHBOUR_RECOVERY /* protocol << 32 | counter or time stamp; 0 if unknown */
};

/* In a key's high four bits. The first value of an entity is the name of its association. */
enum fact {
	FACT_ENTITY = 8, /* by address */
	FACT_LOWER_VALUE = 9, /* by address */
	FACT_EXCHANGES = 10, /* by address or by association */
	FACT_ASSOCIATION = 11,
	FACT_SMF_SET = 12, /* by association */
	FACT_REMARKS = 13, /* by address, on its restart counter */
};

struct neighbour_entry {
	struct entry_ref ref;
	uint64_t values[2];
};

static inline struct csidreg_key fact_at(enum fact fact, const struct csidreg_key *neighbour)
{
	return key_with_label(neighbour, (uint8_t)fact);
}

/* An association's name has 40 bits. The rest of its key is no address that a node can have. */
struct csidreg_key fact_of(enum fact fact, uint8_t node_type, uint64_t association);
uint64_t fact_association(const struct csidreg_key *key);

/* Returns 1, or 0 with values of 0. */
int neighbour_find(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		   struct neighbour_entry *entry);

/* The role's next entry, from one that is all zeros: 1, or 0 after the last. */
int neighbour_step(const struct csidreg *reg, uint8_t role, struct csidreg_key *key,
		   struct neighbour_entry *entry);

int neighbour_obtain(struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		     struct entry_ref *ref);

/* Returns 1, or 0 if the value is no longer `old`. */
int neighbour_swap(const struct csidreg *reg, struct entry_ref ref, uint32_t which, uint64_t old,
		   uint64_t new);

/* Gives the masked bits of a value, in an entry that it makes if need be. Writes only a change. */
int neighbour_put(struct csidreg *reg, const struct csidreg_key *key, uint32_t which, uint64_t mask,
		  uint64_t bits);

/* csidreg_neighbour_set() for arguments that have been checked. */
int neighbour_remember(struct csidreg *reg, const struct csidreg_key *key, uint8_t protocol,
		       uint16_t port);

/* Notes an echo or heartbeat. */
int neighbour_hear(struct csidreg *reg, const struct csidreg_key *key, uint8_t features);

/* Notes a probe without an answer. Then a message that brings a connection counts as one. */
int neighbour_miss(struct csidreg *reg, const struct csidreg_key *key);
int neighbour_remember_sender(struct csidreg *reg, const struct csidreg_key *key, uint8_t protocol,
			      uint16_t port);

/* Forgets the restart counters of the neighbours that the keys select. */
int neighbours_forget_recovery(struct csidreg *reg, const struct csidreg_key *keys, size_t count);

/* Whether an open set has that name. */
int neighbour_has_set(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key);

/* For the daemon: 1 while a set exists that the entry bears on, else 0. */
int neighbour_entry_is_needed(const struct csidreg *reg, const union packed_key *key);

/* Fills in the key and whatever is known. Returns 1, or 0 if nothing is. */
int neighbour_describe(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
		       struct csidreg_neighbour *neighbour);

/* The start of a public call that writes about a neighbour. */
int neighbour_check_call(const struct csidreg *reg, const struct csidreg_key *key,
			 enum csidreg_protocol protocol);

#endif
