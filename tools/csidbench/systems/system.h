/* What csidreg and each of its peers provide to be measured. */
#ifndef CSIDBENCH_SYSTEM_H
#define CSIDBENCH_SYSTEM_H

#include "workload.h"

#define BATCH 32

/* Each system defines its own. */
struct store;

/*
 * Carries out requests of one action in a single call, transaction or round trip, as far as the
 * system has such a thing. Returns how many gave the right answer. Only registering is asked for
 * more than BATCH at once.
 */
typedef size_t (*apply_function)(struct store *store, const struct request *requests, size_t count);

struct driver {
	/* Unless 0, it is too slow to fill in every round, and this many operations are timed. */
	uint64_t sample;
	const char *server; /* a program that it needs on PATH, or NULL */
	/* Optional. Runs once, before the first store is made. */
	void (*prepare)(const struct plan *plan);
	struct store *(*create)(uint64_t capacity);
	void (*destroy)(struct store *store);
	/* Makes a store usable in a forked worker. NULL if processes cannot share it. */
	void (*attach)(struct store *store, uint32_t worker);
	apply_function apply[ACTIONS];
	/* Both read every member with its data. The second also removes it from all its sets. */
	struct tally (*list)(struct store *store, struct set set);
	struct tally (*delete_release)(struct store *store, struct set set);
	uint64_t (*bytes)(struct store *store);
};

enum system_id {
	CSIDREG,
	LMDB,
	REDIS,
	LFHT,
	RTE_HASH,
	SYSTEMS,
};

struct system {
	const char *name;
	const char *packages; /* that it needs */
	const struct driver *driver; /* NULL if it was not built */
};

extern const struct system systems[SYSTEMS];

#endif
