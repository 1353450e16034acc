/*
 * What the workers of a storm have been told by the registry, kept in memory that outlives them.
 * Each worker has ids of its own and holds every answer against this ledger. Sets are common to
 * all, so a clock orders the joining of a set against its deletions.
 */
#ifndef PROOF_LEDGER_H
#define PROOF_LEDGER_H

#include <csidreg/csidreg.h>
#include <stdatomic.h>

#define WORKERS 4
#define MEMBERSHIPS 2 /* of each connection: one set of the MME, and one of the SGW */
#define SETS_PER_TYPE 128
#define STORM_SETS (MEMBERSHIPS * SETS_PER_TYPE)

/* Ids below the workers' own: the tally that all of them update, then some without an owner. */
#define TALLY_ID 0
#define FIRST_OWN_ID 200

struct fact {
	uint64_t serial; /* of the write that made it; 0 if the id is free */
	uint64_t joining[MEMBERSHIPS], joined[MEMBERSHIPS]; /* the clock before and after */
	uint16_t sets[MEMBERSHIPS];
	bool was_pending;
};

struct account {
	_Alignas(64) _Atomic uint64_t operations;
	_Atomic uint64_t passed_at; /* the capacity at which it last went through all its ids */
	_Atomic uint32_t deleting; /* the set plus one, until the deletion has returned */
	_Atomic bool writing; /* `intent` may or may not have come true */
	_Atomic bool verified;
	uint64_t intent_id;
	struct fact intent;
	uint64_t next_index, serial, tally, released, random;
};

enum storm_phase {
	WORKING,
	VERIFYING,
	EMPTYING
};

struct ledger {
	_Atomic uint64_t clock;
	_Atomic uint64_t capacity; /* that csidreg_grow() has acknowledged */
	_Atomic uint64_t wanted_capacity;
	_Atomic int phase;
	/* Of each set's deletions that have returned, the latest beginning and the latest end. */
	_Atomic uint64_t deletion_begun[STORM_SETS], deletion_ended[STORM_SETS];
	struct account accounts[WORKERS];
	struct fact facts[]; /* by id */
};

/* Shared with the children that are forked later. */
struct ledger *ledger_make(uint64_t capacity, uint64_t final_capacity);

struct csidreg_key ledger_key(uint32_t set);

/* The data of a connection: every byte depends on the write that made it. */
void ledger_data(uint8_t data[CSIDREG_MAX_DATA], uint64_t id, uint64_t serial);

/* Deletes a set, and notes when. */
int ledger_delete(struct ledger *ledger, struct csidreg *reg, uint32_t set);

/* Whether a look-up that starts now has to find it pending. */
bool ledger_must_be_pending(struct ledger *ledger, const struct fact *fact);

/* What is wrong with a connection that was just read, or NULL. Notes it if it is pending. */
const char *ledger_compare(struct ledger *ledger, const struct csidreg_connection *connection);

#endif
