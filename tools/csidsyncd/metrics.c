#include "metrics.h"

#include <inttypes.h>
#include <string.h>

static const struct {
	const char *name, *help;
} table[METRICS] = {
	[METRIC_IN_TOUCH] = { "in_touch", "Whether this host has joined and etcd answers." },
	[METRIC_UNAPPLIED] = { "unapplied_entries", "Entries that this host has yet to apply." },
	[METRIC_LOG_ENTRIES] = { "log_entries", "Entries that etcd keeps." },
	[METRIC_CONFLICTS] = { "node_id_conflicts", "Hosts that use a node-ID of this one's." },
	[METRIC_UPTIME] = { "uptime_seconds", "Since the start, from which the counters count." },
	[METRIC_PUBLISHED] = { "published_total", "Entries written for this host's events." },
	[METRIC_APPLIED] = { "applied_total", "Entries of other hosts applied here." },
	[METRIC_SKIPPED] = { "skipped_total", "Entries that were malformed, oversized or newer." },
	[METRIC_MISSED] = { "missed_total",
			    "Deletions missed for good; 1 for a gap of unknown size." },
	[METRIC_LATE_RESTARTS] = { "late_restarts_total", "Restarts of neighbours that came too "
							  "late to delete anything." },
	[METRIC_HOSTS_FAILED] = { "hosts_failed_total", "Hosts that this one declared failed." },
	[METRIC_HOSTS_ANNOUNCED] = { "hosts_announced_total",
				     "Lost hosts whose neighbours this one's workers told." },
	[METRIC_OWN_FAILURES] = { "own_failures_total",
				  "Times that this host found itself failed." },
	[METRIC_OUTAGES] = { "outages_total", "Times that this host lost touch with etcd." },
};

static void print_head(FILE *out, const char *name, const char *help)
{
	fprintf(out, "# HELP csidsync_%s %s\n# TYPE csidsync_%s %s\n", name, help, name,
		strstr(name, "_total") ? "counter" : "gauge");
}

const char *metrics_print(const void *metrics, FILE *out)
{
	const struct metrics *values = metrics;

	for (enum metric i = 0; i < METRICS; i++) {
		print_head(out, table[i].name, table[i].help);
		fprintf(out, "csidsync_%s %" PRId64 "\n", table[i].name, values->of[i]);
	}
	print_head(out, "hosts", "Hosts of the cluster, as last seen.");
	for (enum host_state state = 0; state < HOST_UNKNOWN; state++)
		fprintf(out, "csidsync_hosts{state=\"%s\"} %" PRId64 "\n", host_state_name(state),
			values->hosts[state]);
	return NULL;
}
