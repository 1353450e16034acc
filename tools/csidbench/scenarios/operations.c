/* The scenarios that time the same operations, each on its own shape of workload. */
#include "report/figures.h"
#include "scenario.h"
#include "systems/registry.h"

/* Operations timed in a round, where a store is too costly to make again or must stay as it is. */
#define STEADY_SAMPLE 100000

#define SET_OPERATIONS (BIT(OP_LIST_LARGE) | BIT(OP_LIST_SMALL) | BIT(OP_DELETE_RELEASE))

void run_basic(const struct plan *plan, struct lineup *standard)
{
	lineup_compare(standard, plan, SINGLE_OPERATIONS | BIT(OP_LOOKUP_BATCH) | SET_OPERATIONS);
}

void run_batch(const struct plan *plan, struct lineup *standard)
{
	lineup_compare(standard, plan,
		       BIT(OP_REGISTER_BATCH) | BIT(OP_UPDATE_BATCH) | BIT(OP_UNREGISTER_BATCH));
}

void run_memory(const struct plan *plan, struct lineup *standard)
{
	for (size_t i = 0; i < standard->count; i++) {
		struct subject *subject = &standard->subjects[i];

		subject_resize(subject, plan->connections);
		figure_add(subject, BYTES_PER_CONNECTION,
			   (double)subject->driver->bytes(subject->store) /
				   (double)plan->connections);
	}
}

/* Filling LMDB or Redis at the largest size would take longer than all the rest. */
void run_sizes(const struct plan *plan, struct lineup *standard)
{
	const uint32_t mask = plan->systems & (BIT(CSIDREG) | IN_PROCESS_TABLES);
	const uint64_t sizes[] = { plan->connections / 10, plan->connections,
				   plan->connections * 10 };
	static const char *const suffixes[] = { "tenth", "onefold", "tenfold" };
	struct lineup lineup = { 0 };

	(void)standard;
	for (size_t i = 0; i < COUNT_OF(sizes); i++)
		lineup_add(&lineup, mask, (struct shape){ .connections = sizes[i] }, suffixes[i],
			   STEADY_SAMPLE);
	lineup_compare(&lineup, plan, SINGLE_OPERATIONS);
	lineup_free(&lineup);
}

static void compare_shape(const struct plan *plan, uint32_t system_mask, struct shape shape,
			  const char *suffix, uint32_t operation_mask)
{
	struct lineup lineup = { 0 };

	shape.connections = plan->connections;
	lineup_add(&lineup, plan->systems & system_mask, shape, suffix, 0);
	lineup_compare(&lineup, plan, operation_mask);
	lineup_free(&lineup);
}

void run_sequential(const struct plan *plan, struct lineup *standard)
{
	(void)standard;
	compare_shape(plan, ~BIT(REDIS), (struct shape){ .sequential_ids = true }, "sequential",
		      SINGLE_OPERATIONS);
}

void run_huge_set(const struct plan *plan, struct lineup *standard)
{
	(void)standard;
	compare_shape(plan, ~BIT(REDIS), (struct shape){ .huge_percent = 50 }, "huge_set",
		      BIT(OP_REGISTER) | BIT(OP_LIST_LARGE) | BIT(OP_DELETE_RELEASE));
}

/* Without an index, the in-process tables would only show the time of a whole walk again. */
void run_small_sets(const struct plan *plan, struct lineup *standard)
{
	(void)standard;
	compare_shape(plan, ~IN_PROCESS_TABLES, (struct shape){ .small_sets = 60000 }, "small_sets",
		      BIT(OP_REGISTER) | BIT(OP_LIST_SMALL) | BIT(OP_DELETE_RELEASE));
}

/* Compares a fresh registry with one that has a history. */
static void compare_history(const struct plan *plan, const char *fresh, const char *aged,
			    void (*age)(struct subject *subject))
{
	const struct shape shape = { .connections = plan->connections };
	struct lineup lineup = { 0 };

	lineup_add(&lineup, BIT(CSIDREG), shape, fresh, STEADY_SAMPLE);
	lineup_add(&lineup, BIT(CSIDREG), shape, aged, STEADY_SAMPLE);
	age(&lineup.subjects[1]);
	lineup_compare(&lineup, plan, SINGLE_OPERATIONS);
	lineup_free(&lineup);
}

static void churn(struct subject *subject)
{
	const uint64_t full = subject->shape.connections;
	const uint64_t step = full / 100;

	for (uint64_t replaced = 0; replaced < 10 * full; replaced += step) {
		subject_resize(subject, full);
		subject_resize(subject, full - step);
	}
}

void run_churn(const struct plan *plan, struct lineup *standard)
{
	(void)standard;
	compare_history(plan, "fresh", "churned", churn);
}

static void grow(struct subject *subject)
{
	const uint64_t full = subject->shape.connections;

	subject_renew(subject, full / 10);
	subject_resize(subject, full / 10);
	checked(csidreg_grow(registry_handle(subject->store), full));
}

void run_growth(const struct plan *plan, struct lineup *standard)
{
	(void)standard;
	compare_history(plan, "presized", "grown", grow);
}
