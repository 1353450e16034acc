#include "scenario.h"

#include "report/figures.h"

#include <stdio.h>
#include <unistd.h>

/* Those that fork come last: after a fork, the in-process tables fault on their next writes. */
const struct scenario scenarios[SCENARIOS] = {
	{ "floor", "one dependent cache miss, and one reading of the clock", run_floor,
	  BY_DEFAULT },
	{ "memory", "bytes per connection", run_memory, 0 },
	{ "basic", "the basic operations", run_basic, BY_DEFAULT },
	{ "delete_call", "the delete call, for 10 members and for half of all", run_delete_call,
	  BY_DEFAULT | CSIDREG_ONLY },
	{ "batch", "writes in batches of 32", run_batch, 0 },
	{ "latency", "percentiles of each operation in the mix", run_latency, 0 },
	{ "sizes", "a tenth of the connections, all, and ten times as many", run_sizes, 0 },
	{ "sequential", "ids that count up from 1", run_sequential, 0 },
	{ "huge_set", "one set with half of all connections", run_huge_set, 0 },
	{ "small_sets", "60,000 small sets", run_small_sets, 0 },
	{ "churn", "fresh, and after a turnover of ten times the capacity", run_churn,
	  CSIDREG_ONLY },
	{ "growth", "made at full size, and grown from a tenth", run_growth, CSIDREG_ONLY },
	{ "messages", "a session's messages at a PGW, and the bare calls", run_messages,
	  CSIDREG_ONLY },
	{ "stalls", "a worker's longest call during deletions", run_stalls, CSIDREG_ONLY },
	{ "processes", "the mix from 1, 2 and 8 processes", run_processes, 0 },
	{ "wake", "from a deletion to the waking of four owners", run_wake, CSIDREG_ONLY },
	{ "interference", "look-ups beside a release and beside a snapshot", run_interference,
	  CSIDREG_ONLY },
	{ "daemon", "start, snapshot, restore, and processor time when idle", run_daemon,
	  CSIDREG_ONLY },
	{ "cluster", "a deletion's way to 3 and 30 hosts, beside etcd's own", run_cluster,
	  CSIDREG_ONLY },
};

void run_scenarios(const struct plan *plan)
{
	static struct lineup standard;
	const bool progress = isatty(STDERR_FILENO);

	for (enum system_id system = 0; system < SYSTEMS; system++)
		if (plan->systems & BIT(system) && systems[system].driver->prepare)
			systems[system].driver->prepare(plan);
	lineup_add(&standard, plan->systems, (struct shape){ .connections = plan->connections },
		   NULL, 0);

	for (size_t i = 0; i < SCENARIOS; i++) {
		const struct scenario *scenario = &scenarios[i];

		if (!(plan->scenarios & BIT(i)) ||
		    (scenario->flags & CSIDREG_ONLY && !(plan->systems & BIT(CSIDREG))))
			continue;
		if (progress)
			fprintf(stderr, "Measuring %s: %s\n", scenario->name, scenario->summary);
		figures_begin(scenario->name);
		scenario->run(plan, &standard);
	}
	lineup_free(&standard);
}
