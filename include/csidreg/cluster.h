/* One node on several hosts: what a program such as csidsyncd needs to join their registries. */
#ifndef CSIDREG_CLUSTER_H
#define CSIDREG_CLUSTER_H

#include <csidreg/deletion.h>

CSIDREG_BEGIN_DECLS

/* Room for a host's name, [A-Za-z0-9][A-Za-z0-9._-]{0,61}, and its NUL. */
#define CSIDREG_HOST_SIZE 63

/* Returns 0 if the name is fit for a host. */
CSIDREG_API int csidreg_host_check(const char *name);

/*
 * The events that this handle leaves from now on came from that host, or with NULL from this one.
 * The handle must have no owner, and no other call on it may overlap this one.
 */
CSIDREG_API int csidreg_set_origin(struct csidreg *reg, const char *host);

/*
 * The host that an event came from, and the one whose loss it announces, or NULL. They stand in
 * `by_owner` and `failed_owner` after an '@', with which no owner's name starts.
 */
CSIDREG_API const char *csidreg_event_origin(const struct csidreg_event *event);
CSIDREG_API const char *csidreg_event_lost_host(const struct csidreg_event *event);

/* The mask of node types that an event was to tell, if it deleted a set, else 0. */
CSIDREG_API int csidreg_event_tell(struct csidreg *reg, uint64_t number);

/*
 * csidreg_delete() for a request that repeats another host's event. A peer's failure is sent on
 * as if the message had arrived here, and a strict sender is judged by the connections here.
 * At an MME, a PGW's restart whose sender is an SGW ends only the connections through that SGW.
 */
CSIDREG_API int csidreg_delete_relayed(struct csidreg *reg,
				       const struct csidreg_delete_request *request);

/* csidreg_csid_list() for all owners of the handle's role. It reads no connection. */
CSIDREG_API int csidreg_csid_list_all(struct csidreg *reg, struct csidreg_key *keys, size_t room);

struct csidreg_lost_host {
	size_t size;
	const char *name;
	const struct csidreg_key *csids; /* FQ-CSIDs of the handle's own node type */
	size_t csid_count;
	const struct csidreg_neighbour *neighbours; /* to tell; protocol and port may be 0 */
	size_t neighbour_count;
	const char *reason; /* for the event, if it fits; may be NULL */
	uint64_t time_ns; /* since 1970; 0 for now */
};

/*
 * Leaves a notice of another host's failure, which this host's workers send like any other. It
 * deletes nothing here. -ENOBUFS: unacknowledged notices fill the journal.
 */
CSIDREG_API int csidreg_announce_host(struct csidreg *reg, const struct csidreg_lost_host *host);

CSIDREG_END_DECLS

#endif
