/*
 * What the cluster keeps in etcd, and a copy of it in memory. Each value is a JSON object with a
 * format number.
 *
 *   log/NUMBER           entries (entry.h), numbered without gaps in 20 digits
 *   state/log            id: tells one log from the one that replaces it
 *   state/manifest/HOST  its CSIDs and neighbours (manifest.h); frozen while it has a verdict
 *   state/progress/HOST  stopped, connections, pending, version, and its place in log and journal
 *   state/presence/HOST  on its lease. instance: tells it from another host of its name
 *   state/verdict/HOST   it has failed: by, reason, time, and once that is done announced_by
 *   state/claim/HOST     on the lease of the survivor that announces it: by
 */
#ifndef CLUSTER_VIEW_H
#define CLUSTER_VIEW_H

#include "cluster/entry.h"
#include "cluster/store.h"

#define LOG_START "log/"
#define LOG_END "log0"
#define LOG_ID "state/log"

enum document_kind {
	MANIFEST,
	PROGRESS,
	PRESENCE,
	VERDICT,
	CLAIM,
	DOCUMENT_KINDS
};

struct document {
	int64_t revision; /* 0 if it is absent */
	int64_t lease;
	json_t *value; /* NULL also if it cannot be read */
};

struct host {
	struct host *next; /* by name */
	char name[CSIDREG_HOST_SIZE];
	struct document documents[DOCUMENT_KINDS];
	/* For the view's user. Whenever the presence or verdict changes, it is 0 again. */
	int64_t noticed_ms;
};

struct view {
	int64_t revision; /* it holds every change up to this one */
	struct document log;
	int64_t first_entry, last_entry; /* 0 if there is none */
	struct host *hosts; /* each stays until the view is cleared, also with no document left */
	bool hosts_changed; /* set here, and cleared by the view's user */
	/* Hears of each key that cannot be used, with the cause in problem_text(). May be NULL. */
	void (*skip)(const char *name);
};

struct name entry_name(int64_t number);
struct name document_name(enum document_kind kind, const char *host);

/* 0 if the name is not an entry's. */
int64_t entry_number(const char *name);

/* Replaces the view with the state at one revision. */
int view_read(struct view *view, struct etcd *etcd);

int view_change(struct view *view, const struct item *item);
void view_clear(struct view *view);

/* Adds it if need be. NULL without memory. */
struct host *view_host(struct view *view, const char *name);

static inline bool host_has(const struct host *host, enum document_kind kind)
{
	return host->documents[kind].revision != 0;
}

static inline json_t *host_field(const struct host *host, enum document_kind kind, const char *name)
{
	return json_object_get(host->documents[kind].value, name);
}

enum host_state {
	HOST_UP,
	HOST_STOPPED, /* its csidsyncd said goodbye */
	HOST_ABSENT, /* dead or cut off */
	HOST_FAILING, /* its neighbours have yet to be told */
	HOST_FAILED,
	HOST_UNKNOWN, /* no member of the cluster */
};

enum host_state host_state(const struct host *host);
const char *host_state_name(enum host_state state);

/* The last entry of the present log that it has dealt with. */
int64_t host_applied(const struct view *view, const struct host *host);

/* Makes a transaction depend on a document being as the view has it. */
void if_unchanged(struct transaction *transaction, const struct host *host,
		  enum document_kind kind);

/* Fails a host, provided that it is not present and has not been back since the view was read. */
void then_fail(struct transaction *transaction, const struct host *host, const char *by,
	       const char *reason);

#endif
