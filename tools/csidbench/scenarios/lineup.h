/* Subjects that are measured side by side, taking turns, so that noise falls on all alike. */
#ifndef CSIDBENCH_LINEUP_H
#define CSIDBENCH_LINEUP_H

#include "subject.h"

#define BIT(index) (1U << (index))
#define IN_PROCESS_TABLES (BIT(LFHT) | BIT(RTE_HASH))

struct lineup {
	struct subject subjects[3 * SYSTEMS];
	size_t count;
};

/* Adds a subject for each system in the mask. A `sample` of 0 leaves it to the system. */
void lineup_add(struct lineup *lineup, uint32_t system_mask, struct shape shape, const char *suffix,
		uint64_t sample);
void lineup_free(struct lineup *lineup);

/* Each round starts with another subject. */
struct subject *lineup_turn(struct lineup *lineup, uint32_t round, size_t turn);

/* In the order in which a round makes them. */
enum operation_id {
	OP_REGISTER_BATCH,
	OP_UNREGISTER_BATCH,
	OP_REGISTER,
	OP_LOOKUP,
	OP_LOOKUP_BATCH,
	OP_LIST_LARGE,
	OP_LIST_SMALL,
	OP_UPDATE,
	OP_UPDATE_BATCH,
	OP_DELETE_RELEASE,
	OP_UNREGISTER,
	OPERATIONS,
};

#define SINGLE_OPERATIONS (BIT(OP_REGISTER) | BIT(OP_LOOKUP) | BIT(OP_UPDATE) | BIT(OP_UNREGISTER))

struct operation {
	const char *name;
	/* Returns nanoseconds for each connection. */
	double (*time)(struct subject *subject, const struct operation *operation, uint32_t round);
	enum action action;
	enum family family;
	size_t batch;
};

extern const struct operation operations[OPERATIONS];

/* Records figures for the operations that are both in the mask and in the plan. */
void lineup_compare(struct lineup *lineup, const struct plan *plan, uint32_t operation_mask);

#endif
