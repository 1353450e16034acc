/* What /metrics shows. The server's thread reads it while the main one writes. */
#ifndef CSIDSYNCD_METRICS_H
#define CSIDSYNCD_METRICS_H

#include "cluster/view.h"

enum metric {
	METRIC_IN_TOUCH,
	METRIC_UNAPPLIED,
	METRIC_LOG_ENTRIES,
	METRIC_CONFLICTS,
	METRIC_UPTIME,
	METRIC_PUBLISHED,
	METRIC_APPLIED,
	METRIC_SKIPPED,
	METRIC_MISSED,
	METRIC_LATE_RESTARTS,
	METRIC_HOSTS_FAILED,
	METRIC_HOSTS_ANNOUNCED,
	METRIC_OWN_FAILURES,
	METRIC_OUTAGES,
	METRICS
};

struct metrics {
	_Atomic int64_t of[METRICS];
	_Atomic int64_t hosts[HOST_UNKNOWN]; /* by state */
};

/* For struct http. */
const char *metrics_print(const void *metrics, FILE *out);

#endif
