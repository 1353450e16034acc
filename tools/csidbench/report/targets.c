/* What the project demands of csidreg, as ratios between figures of one run. */
#include "figures.h"
#include "report.h"

#include <math.h>
#include <string.h>

/* Stands for whichever of the in-process tables was faster. */
#define TABLE "table"

/* A figure; with `base`, its ratio to another of the same system. */
struct term {
	const char *system;
	const char *operation;
	const char *base;
};

enum bound {
	AT_LEAST,
	AT_MOST,
};

struct target {
	const char *label;
	struct term numerator;
	struct term denominator; /* may be empty */
	enum bound bound;
	double must;
	double aim; /* 0 for none */
	double scale; /* 0 for 1 */
};

#define OURS(operation_)                             \
	{                                            \
		"csidreg", .operation = (operation_) \
	}
#define OURS_OVER(operation_, base_)             \
	{                                        \
		"csidreg", (operation_), (base_) \
	}

#define FASTER(name, peer, must_, aim_)                                                     \
	{                                                                                   \
		name ": times as fast as " peer, { peer, .operation = (name) }, OURS(name), \
			AT_LEAST, .must = (must_), .aim = (aim_)                            \
	}
#define TIME_OVER(name, peer, label, must_, aim_)                                              \
	{                                                                                      \
		name ": time over " label, OURS(name), { peer, .operation = (name) }, AT_MOST, \
			.must = (must_), .aim = (aim_)                                         \
	}
#define RATIO(label, name, base, bound_, must_)                                  \
	{                                                                        \
		label, OURS_OVER(name, base), .bound = (bound_), .must = (must_) \
	}
#define MISSES(name, must_, aim_)                                                             \
	{                                                                                     \
		name ": in cache misses", OURS(name), { MACHINE, .operation = "cache_miss" }, \
			AT_MOST, .must = (must_), .aim = (aim_)                               \
	}
#define SCALING(name)                                                                        \
	{                                                                                    \
		name ": tenfold slowdown over lfht's",                                       \
			OURS_OVER(name "_tenfold", name "_onefold"),                         \
			{ "lfht", "lookup_tenfold", "lookup_onefold" }, AT_MOST, .must = 1.3 \
	}
#define CHURN(name) \
	RATIO(name ": churned over fresh", name "_churned", name "_fresh", AT_MOST, 1.15)

static const struct target targets[] = {
	FASTER("register", "lmdb", 25, 50),
	FASTER("unregister", "lmdb", 25, 50),
	TIME_OVER("register", TABLE, "the faster table", 1.5, 0.9),
	TIME_OVER("update", TABLE, "the faster table", 1.6, 1),
	TIME_OVER("unregister", TABLE, "the faster table", 1.6, 1),
	FASTER("lookup", "lmdb", 2.5, 5),
	TIME_OVER("lookup", TABLE, "the faster table", 0.95, 0.7),
	TIME_OVER("lookup_batch", "rte_hash", "rte_hash", 1.0, 0.6),
	FASTER("update", "lmdb", 6, 15),
	FASTER("list_large", "lmdb", 15, 40),
	FASTER("list_small", "lmdb", 5, 15),
	FASTER("delete_release", "lmdb", 40, 100),
	FASTER("delete_release_small_sets", "lmdb", 6, 20),
	FASTER("delete_release", "redis", 80, 250),
	MISSES("longest_call", 15000, 3000),
	MISSES("longest_call_tenfold", 15000, 3000),
	MISSES("until_notice", 150000, 15000),
	{ "three messages over the bare calls", OURS_OVER("session_receive", "session_bare"),
	  .bound = AT_MOST, .must = 2, .aim = 1.2 },
	{ "lookup: grown over presized", OURS_OVER("lookup_grown", "lookup_presized"),
	  .bound = AT_MOST, .must = 2.5, .aim = 1.2 },
	/* "The same", with room for the noise of timing single calls. */
	RATIO("delete call: half of all over 10", "delete_call_half", "delete_call_10", AT_MOST,
	      1.5),
	{ "bytes per connection", OURS(BYTES_PER_CONNECTION), .bound = AT_MOST, .must = 144,
	  .aim = 100 },
	RATIO("mix: two processes' gain", "mix_1", "mix_2", AT_LEAST, 1.7),
	RATIO("mix: two processes' gain, in one set", "mix_1_one_set", "mix_2_one_set", AT_LEAST,
	      1.7),
	SCALING("register"),
	SCALING("lookup"),
	SCALING("update"),
	SCALING("unregister"),
	CHURN("register"),
	CHURN("lookup"),
	CHURN("update"),
	CHURN("unregister"),
	RATIO("p99 look-up: in a release over quiet", "lookup_p99_release", "lookup_p99_quiet",
	      AT_MOST, 2),
	RATIO("p99 look-up: in a snapshot over quiet", "lookup_p99_snapshot", "lookup_p99_quiet",
	      AT_MOST, 2),
	RATIO("3 hosts: a deletion over etcd's put", "spread_3_hosts", "etcd_watch_3_hosts",
	      AT_MOST, 3),
	RATIO("30 hosts: a deletion over etcd's put", "spread_30_hosts", "etcd_watch_30_hosts",
	      AT_MOST, 3),
	{ "idle daemon, tenfold: % of a core", OURS("idle_per_second_tenfold"), .bound = AT_MOST,
	  .must = 1, .scale = 100 / 1e9 },
};

/* NaN stands for a figure that was not measured, and carries through the arithmetic. */
static double median_of(const char *system, const char *operation)
{
	const struct figure *figure = figure_find(system, operation);

	return figure ? figure->median : NAN;
}

static double value_of(const struct term *term)
{
	if (!term->system)
		return 1;
	if (strcmp(term->system, TABLE) == 0)
		return fmin(median_of(systems[LFHT].name, term->operation),
			    median_of(systems[RTE_HASH].name, term->operation));
	return median_of(term->system, term->operation) /
	       (term->base ? median_of(term->system, term->base) : 1);
}

static bool meets(const struct target *target, double value, double limit)
{
	return limit > 0 && (target->bound == AT_LEAST ? value >= limit : value <= limit);
}

void tabulate_targets(struct table *table)
{
	static const char *const header[] = { "", "measured", "must", "aim", "meets" };

	table_row(table);
	for (size_t i = 0; i < COUNT_OF(header); i++)
		table_cell(table, "%s", header[i]);
	for (size_t i = 0; i < COUNT_OF(targets); i++) {
		const struct target *target = &targets[i];
		const char *sign = target->bound == AT_LEAST ? "≥" : "≤";
		const double value = value_of(&target->numerator) / value_of(&target->denominator) *
				     (target->scale > 0 ? target->scale : 1);

		if (!isfinite(value))
			continue;
		table_row(table);
		table_cell(table, "%s", target->label);
		table_cell(table, "%s", format_number(value).text);
		table_cell(table, "%s %g", sign, target->must);
		if (target->aim > 0)
			table_cell(table, "%s %g", sign, target->aim);
		else
			table_cell(table, "%s", "");
		if (meets(target, value, target->aim))
			table_cell(table, "aim");
		else
			table_cell(table, "%s", meets(target, value, target->must) ? "must" : "NO");
	}
}
