/* The connections that a system is given, and the model that knows its right answers. */
#ifndef CSIDBENCH_WORKLOAD_H
#define CSIDBENCH_WORKLOAD_H

#include "bench.h"

/* A connection is in one set of each family. In csidreg they are MME, SGW and PGW FQ-CSIDs. */
enum family {
	FAMILY_LARGE, /* 64 sets */
	FAMILY_UPDATED, /* 256 sets; an update moves a connection among these */
	FAMILY_SMALL, /* 1,024 sets, unless the shape says otherwise */
	FAMILIES,
};

#define CSIDS 65536
#define HUGE_CSID (CSIDS - 1)
#define DATA_WORDS 4

struct set {
	enum family family;
	uint16_t csid;
};

struct value {
	uint16_t csids[FAMILIES];
	uint16_t unused;
	uint64_t data[DATA_WORDS];
};

struct record {
	uint64_t id;
	struct value value;
};

enum action {
	REGISTER,
	LOOKUP,
	UPDATE,
	UNREGISTER,
	ACTIONS,
};

/* A system may read the value only to register, and for an update only the new CSID. */
struct request {
	struct record record;
	uint64_t expected; /* the digest that a look-up must find, or ABSENT */
	enum action action;
};

#define ABSENT 0

/* The members of a set, in any order. */
struct tally {
	uint64_t members;
	uint64_t digests;
};

/* Every system reads all of every answer through this, so that checking costs each the same. */
static inline uint64_t digest(uint64_t id, uint64_t csid_sum, const uint64_t data[DATA_WORDS])
{
	return (id ^ data[0]) * (csid_sum << 1 | 1) + data[1] + 3 * data[2] + 5 * data[3];
}

static inline uint64_t value_digest(uint64_t id, const struct value *value)
{
	uint64_t sum = 0;

#pragma GCC unroll 3
	for (uint32_t family = 0; family < FAMILIES; family++)
		sum += value->csids[family];
	return digest(id, sum, value->data);
}

static inline void tally_add(struct tally *tally, uint64_t member_digest)
{
	tally->members++;
	tally->digests += member_digest;
}

/* With only `connections` given, this is the standard workload. */
struct shape {
	uint64_t connections;
	uint32_t small_sets; /* 0 for 1,024 */
	uint32_t huge_percent; /* of the connections whose large set is HUGE_CSID */
	bool sequential_ids;
};

struct model {
	struct shape shape;
	struct model_entry *live;
	uint64_t count;
	uint64_t huge_count;
	uint64_t last_serial;
	uint64_t draws;
};

/* Equal shapes give equal requests. */
void model_init(struct model *model, const struct shape *shape);
void model_free(struct model *model);

uint32_t model_sets(const struct model *model, enum family family);

/* Makes the next request, for a new or a random connection, and takes it as done. */
void model_request(struct model *model, enum action action, struct request *request);

/*
 * Returns `count` requests, to be freed: 50% look-ups, 20% updates, and 15% each of registering
 * and unregistering.
 */
struct request *model_mix(struct model *model, size_t count);

/* Returns the tallies of a family's sets, indexed by CSID, to be freed. */
struct tally *model_tallies(const struct model *model, enum family family);

/* Forgets the members of the sets from `first` to `last`. */
void model_delete(struct model *model, enum family family, uint16_t first, uint16_t last);

#endif
