/* Looking after a registry as a whole. These calls span all roles, except csidreg_status(). */
#ifndef CSIDREG_ADMIN_H
#define CSIDREG_ADMIN_H

#include <csidreg/handle.h>

CSIDREG_BEGIN_DECLS

/* A field left 0 takes its default. */
struct csidreg_settings {
	size_t size;
	uint64_t capacity; /* connections: 1,000,000 */
	uint32_t set_capacity; /* 131,072, of which one in 16 is kept for neighbour sets */
	uint32_t data_size; /* 32; a multiple of 8 up to CSIDREG_MAX_DATA */
	uint32_t owner_capacity; /* 1,024 */
	uint32_t neighbour_capacity; /* 4,096 */
	uint32_t node_id_capacity; /* own node-IDs to allocate CSIDs under: 16 */
	uint32_t mode; /* of the file, whatever the umask: 0660 */
	const char *group; /* of the file, a name or a number: the creator's */
};

/*
 * Creates an empty registry with all its pages reserved; it appears whole or not at all. This is
 * csidregd's job, but for tools and tests that want a private one.
 *
 *   -EEXIST  something is at the path
 *   -ENOSPC  the file system is too small
 */
CSIDREG_API int csidreg_create(const char *path, const struct csidreg_settings *settings);

/*
 * Raises the capacity to at least `capacity` while others work, and returns when it is there.
 * -EFBIG: that is beyond csidreg_info.max_capacity. -ENOSPC: the file system is too small.
 */
CSIDREG_API int csidreg_grow(struct csidreg *reg, uint64_t capacity);

/*
 * Asks the daemon for a snapshot and waits until it is on disk. Returns the daemon's error, or
 * -ENOTCONN (no daemon), -ENOTSUP (it has no state directory) or -ETIMEDOUT.
 */
CSIDREG_API int csidreg_snapshot(struct csidreg *reg, uint32_t timeout_ms);

struct csidreg_snapshot_failure {
	uint64_t time_ns; /* of the latest attempt */
	char cause[384]; /* as in the daemon's log */
	uint8_t reserved[56];
};

/* Returns 1 and says why if the daemon's latest attempt at a snapshot failed, and else 0. */
CSIDREG_API int csidreg_snapshot_failure(struct csidreg *reg,
					 struct csidreg_snapshot_failure *failure);

struct csidreg_status {
	/* Of the handle's role. */
	uint64_t connections; /* live ones */
	uint64_t pending;
	uint32_t sets; /* non-empty ones */
	uint32_t owners;
	uint32_t owners_attached;
	uint32_t notices; /* not yet acknowledged */
	/* Of all roles. */
	uint64_t connections_used; /* live and pending: what counts against the capacity */
	uint32_t sets_used; /* with the empty and deleted ones that await the daemon */
	uint32_t attachments; /* writable handles that are open */
	uint32_t roles; /* mask of the roles that have a connection or an owner */
	uint8_t reserved[76];
};

/* Counts by reading every connection. Under writes the counts are close, not exact. */
CSIDREG_API int csidreg_status(struct csidreg *reg, struct csidreg_status *status);

enum csidreg_counter {
	CSIDREG_COUNT_REGISTERED,
	CSIDREG_COUNT_LOOKED_UP,
	CSIDREG_COUNT_UPDATED,
	CSIDREG_COUNT_UNREGISTERED,
	CSIDREG_COUNT_RELEASED,
	CSIDREG_COUNT_DELETIONS,
	CSIDREG_COUNT_RETRANSMISSIONS,
	CSIDREG_COUNT_REGISTRY_FULL,
	CSIDREG_COUNT_SET_TABLE_FULL,
	CSIDREG_COUNT_FEATURE_OFF_FALLBACKS,
	CSIDREG_COUNT_STRICT_SENDER_REFUSALS,
	CSIDREG_COUNT_BAD_MESSAGES,
	CSIDREG_COUNT_CLIENT_DEATHS,
	CSIDREG_COUNT_SNAPSHOT_FAILURES,
	CSIDREG_COUNT_UNRECORDED_DELETIONS,
};

struct csidreg_counter_value {
	const char *name; /* lower case with underscores; static, like `help` */
	const char *help;
	uint64_t value;
};

/*
 * Fills up to `room` counters, indexed by enum csidreg_counter, and returns how many. They count
 * over writable handles, and never fall until the registry is made anew or restored.
 */
CSIDREG_API int csidreg_counters(struct csidreg *reg, struct csidreg_counter_value *counters,
				 size_t room);

/* What can run out, besides the room for connections. */
enum csidreg_resource {
	CSIDREG_RESOURCE_SETS,
	CSIDREG_RESOURCE_OWNERS,
	CSIDREG_RESOURCE_NEIGHBOURS,
	CSIDREG_RESOURCE_NODE_IDS,
	CSIDREG_RESOURCE_CSIDS,
	CSIDREG_RESOURCE_ATTACHMENTS,
	CSIDREG_RESOURCE_NOTICES,
	CSIDREG_RESOURCE_RETRANSMISSIONS,
	CSIDREG_RESOURCE_EVENT_NUMBERS,
};

struct csidreg_usage {
	const char *name; /* lower case with underscores; static, like `help` */
	const char *help;
	uint64_t used; /* notices and event numbers may go somewhat past their capacity */
	uint64_t capacity;
};

/* Fills up to `room` rows, indexed by enum csidreg_resource, and returns how many. */
CSIDREG_API int csidreg_usage(struct csidreg *reg, struct csidreg_usage *usage, size_t room);

struct csidreg_check_report {
	uint64_t faults; /* broken invariants; 0 means that the registry is sound */
	uint64_t leaked; /* slots that dead processes left, which the daemon has yet to free */
	uint64_t connections; /* live and pending ones that were examined */
	uint8_t reserved[40];
};

typedef void (*csidreg_fault_visitor)(const char *fault, void *context);

/* Tests every invariant, also on a registry in use. `visit`, unless NULL, hears of each fault. */
CSIDREG_API int csidreg_check(struct csidreg *reg, struct csidreg_check_report *report,
			      csidreg_fault_visitor visit, void *context);

struct csidreg_rescue_report {
	uint64_t connections; /* live and pending ones that were rescued */
	uint64_t incomplete; /* of those, the ones that have lost a set or their owner */
	uint64_t lost; /* connections that were there, and cannot be read */
	uint64_t unknown; /* slots so damaged that it is not known whether they held one */
	uint64_t others_lost; /* sets, owners, neighbours, own node-IDs, CSIDs and events */
	uint8_t reserved[24];
};

/*
 * Opens a private, sound copy of all that can still be read in a damaged registry, which it leaves
 * as it is. Of the options it takes the path and the role. The handle is read-only, and the copy
 * takes the registry's size in memory until it is closed. -EUCLEAN: not even its layout is known.
 */
CSIDREG_API int csidreg_rescue(struct csidreg **reg, const struct csidreg_options *options,
			       struct csidreg_rescue_report *report);

CSIDREG_END_DECLS

#endif
