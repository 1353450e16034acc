/* The scenarios: each sets something up, and records figures in every round. */
#ifndef CSIDBENCH_SCENARIO_H
#define CSIDBENCH_SCENARIO_H

#include "lineup.h"

enum scenario_flag {
	BY_DEFAULT = 1 << 0,
	CSIDREG_ONLY = 1 << 1,
};

struct scenario {
	const char *name;
	const char *summary;
	/* `standard` has the systems of the plan, csidreg first, with the standard workload. */
	void (*run)(const struct plan *plan, struct lineup *standard);
	uint32_t flags; /* enum scenario_flag */
};

#define SCENARIOS 19

extern const struct scenario scenarios[SCENARIOS];

void run_scenarios(const struct plan *plan);

/* operations.c */
void run_basic(const struct plan *plan, struct lineup *standard);
void run_memory(const struct plan *plan, struct lineup *standard);
void run_batch(const struct plan *plan, struct lineup *standard);
void run_sizes(const struct plan *plan, struct lineup *standard);
void run_sequential(const struct plan *plan, struct lineup *standard);
void run_huge_set(const struct plan *plan, struct lineup *standard);
void run_small_sets(const struct plan *plan, struct lineup *standard);
void run_churn(const struct plan *plan, struct lineup *standard);
void run_growth(const struct plan *plan, struct lineup *standard);

/* floor.c */
void run_floor(const struct plan *plan, struct lineup *standard);

/* mix.c */
void run_latency(const struct plan *plan, struct lineup *standard);
void run_processes(const struct plan *plan, struct lineup *standard);

/* deletion.c */
void run_delete_call(const struct plan *plan, struct lineup *standard);
void run_wake(const struct plan *plan, struct lineup *standard);

/* messages.c */
void run_messages(const struct plan *plan, struct lineup *standard);

/* stalls.c */
void run_stalls(const struct plan *plan, struct lineup *standard);

/* daemon.c */
void run_interference(const struct plan *plan, struct lineup *standard);
void run_daemon(const struct plan *plan, struct lineup *standard);

/* cluster.c */
void run_cluster(const struct plan *plan, struct lineup *standard);

#endif
