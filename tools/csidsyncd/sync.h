/*
 * csidsyncd joins one host's registry to those of the others, through etcd (cluster/view.h has the
 * keys). One thread does it all. A function that returns a failure has lost touch with etcd, and
 * the host then joins again from what etcd and the registry hold. Trouble with the registry is
 * logged where it happens, and that work is tried again.
 */
#ifndef CSIDSYNCD_SYNC_H
#define CSIDSYNCD_SYNC_H

#include "cluster/clock.h"
#include "cluster/view.h"
#include "local.h"
#include "log/progress.h"
#include "metrics.h"
#include "service/arguments.h"
#include "service/http.h"
#include "service/log.h"

/* Of heartbeats and the other chores. */
#define TICK_MS 500

/* News of a restart that has waited for longer than this, at either end, deletes nothing. */
#define TIMELY_MS 2000

/* The registry as last counted. */
struct census {
	json_t *manifest;
	json_t *recoveries; /* by role and neighbour: the last value that this host has had */
	uint64_t connections, pending;
	uint32_t roles, attended_roles; /* masks: those seen, and those with an attached owner */
	uint64_t digest; /* of what is cheap to read */
	int64_t taken_ms, cost_ms;
	bool published;
};

/* How far this process has read the journal. */
struct reading {
	struct csidreg_cursor cursor;
	bool again_soon; /* an event waits, and no ring will say so */
};

struct sync {
	const struct arguments *arguments;
	struct sync_settings settings;
	int signal_fd;
	bool stopping;
	struct http http;
	struct metrics metrics;

	struct local local;
	struct progress progress;
	struct reading reading;
	struct census census;

	struct etcd *etcd;
	struct view view;
	struct host *me; /* in the view */
	int64_t lease; /* 0: none */
	bool joined, has_joined;
	bool behind; /* entries are to be read from the log, and not from the watch */
	int64_t joined_ns;
	int64_t heartbeat_ms; /* when the latest one that was answered was sent */
	int64_t in_touch_since_ms;
	int64_t reported_ms;
	int64_t refusals; /* transactions in a row that failed for no reason that the view shows */
	int64_t name_taken_since_ms; /* 0: no other host has been seen with this one's name */
};

/* Runs until it is told to stop, or until it cannot go on. */
int sync_serve(struct sync *sync);

#endif
