/* Deleting sets, releasing their members, and the record that each deletion leaves. */
#ifndef CSIDREG_DELETION_H
#define CSIDREG_DELETION_H

#include <csidreg/connection.h>
#include <csidreg/neighbour.h>

CSIDREG_BEGIN_DECLS

/*
 * Deletes every set that the keys select, in a time that does not depend on their sizes, and
 * wakes the owners. Returns the number of sets, which may count some that had become empty.
 * No match is a success. -ENOBUFS: the keys and sets are more than the whole journal holds.
 */
CSIDREG_API int csidreg_delete_sets(struct csidreg *reg, const struct csidreg_key *keys,
				    size_t count);

enum csidreg_cause {
	CSIDREG_CAUSE_REQUESTED = 0, /* by a program or an operator */
	CSIDREG_CAUSE_PEER_FAILURE = 1, /* a set deletion message; spares the role's own sets */
	CSIDREG_CAUSE_PEER_RESTART = 2,
	CSIDREG_CAUSE_PATH_FAILURE = 3,
	CSIDREG_CAUSE_OWNER_FAILURE = 4, /* csidreg_fail_owner(), or the grace period ran out */
	CSIDREG_CAUSE_CSID_FAILURE = 5, /* csidreg_fail_csids() */
};

#define CSIDREG_REASON_SIZE 64

/* For how long a repeated message is recognised. */
#define CSIDREG_RETRANSMISSION_SECONDS 60

struct csidreg_delete_request {
	size_t size;
	const struct csidreg_key *keys;
	size_t count;
	const char *reason; /* for the event, cut to fit; may be NULL */
	const struct csidreg_key *sender; /* the neighbour that asked; may be NULL */
	/* With a protocol, the same sender, sequence and keys again are a retransmission. */
	enum csidreg_protocol protocol;
	uint32_t sequence;
	enum csidreg_cause cause;
	/* Mask of the node types to tell. Leaves a notice if a member has such a neighbour. */
	uint32_t tell;
	uint64_t time_ns; /* since 1970; 0 for now */
};

struct csidreg_delete_result {
	/* Of the event: the first one's for a retransmission, 0 if there was no room for one. */
	uint64_t number;
	uint32_t sets;
	bool retransmission; /* nothing new was deleted */
	uint8_t reserved[19];
};

/*
 * csidreg_delete_sets() with the circumstances. Returns 0. `result` may be NULL.
 * -ENOBUFS: it would leave a notice, and unacknowledged ones have taken all the room for those.
 */
CSIDREG_API int csidreg_delete(struct csidreg *reg, const struct csidreg_delete_request *request,
			       struct csidreg_delete_result *result);

/*
 * A descriptor to poll for reading; the handle keeps it. It is readable at first, and after each
 * deletion, until csidreg_pending() returns 0. Take notices after that, not before.
 */
CSIDREG_API int csidreg_fd(struct csidreg *reg);

/* A place in a scan. All zeros is the start, and the end of a scan puts it back there. */
struct csidreg_cursor {
	uint64_t opaque[8];
};

/*
 * Fills up to `room` of the owner's pending connections and returns how many, or 0 at the end of
 * the scan. To keep the call short it may give fewer before the end. Every scan gives a connection
 * again until it is released. A scan that was begun with another handle starts again.
 */
CSIDREG_API int csidreg_pending(struct csidreg *reg, struct csidreg_cursor *cursor,
				struct csidreg_connection *connections, size_t room);

/* The same, but after a slice of work that has found none it gives -EAGAIN: call it again. */
CSIDREG_API int csidreg_pending_step(struct csidreg *reg, struct csidreg_cursor *cursor,
				     struct csidreg_connection *connections, size_t room);

/*
 * Removes pending connections, of which it reads only `id` and `token`, and returns how many.
 * It passes over those that are gone already, not pending, or another owner's.
 */
CSIDREG_API int csidreg_release(struct csidreg *reg, const struct csidreg_connection *connections,
				size_t count);

enum csidreg_notice_state {
	CSIDREG_NOTICE_NONE = 0, /* nobody had to be told, or the notice was acknowledged */
	CSIDREG_NOTICE_WAITING = 1,
	CSIDREG_NOTICE_TAKEN = 2,
};

/* The record of one deletion. While neighbours are still to be told, it is also a notice. */
struct csidreg_event {
	uint64_t number; /* rises, with gaps; never 0 */
	uint64_t time_ns;
	uint32_t key_count;
	uint32_t neighbour_count; /* known once the notice has been taken */
	uint32_t sets; /* that the keys selected */
	uint32_t sequence;
	uint32_t pid; /* of the deleter, as it saw itself */
	uint8_t role;
	uint8_t cause; /* enum csidreg_cause */
	uint8_t protocol; /* enum csidreg_protocol */
	uint8_t notice; /* enum csidreg_notice_state */
	struct csidreg_key sender; /* kind is 0 if there was none */
	char process[16]; /* the deleter's program */
	char by_owner[CSIDREG_OWNER_SIZE]; /* the owner that the deleter held, if any */
	char failed_owner[CSIDREG_OWNER_SIZE];
	char reason[CSIDREG_REASON_SIZE];
	uint8_t reserved[48];
};

/*
 * Gives the next event of the handle's role, oldest first: 1, or 0 if there is none for now. The
 * cursor stays at the end, so that a later call follows on. The oldest events get overwritten.
 * In a file that has replaced the cursor's, it goes on with the first event that it has not seen.
 */
CSIDREG_API int csidreg_event_next(struct csidreg *reg, struct csidreg_cursor *cursor,
				   struct csidreg_event *event);

/* Copies up to `room` of an event's keys and returns how many. -ENOENT: it was overwritten. */
CSIDREG_API int csidreg_event_keys(struct csidreg *reg, uint64_t number, struct csidreg_key *keys,
				   size_t room);

/*
 * Takes the notice with that number, or with 0 the oldest of the handle's role: 1, or 0 if none
 * is waiting. It goes to nobody else unless this handle is closed or its process dies.
 */
CSIDREG_API int csidreg_notice_take(struct csidreg *reg, uint64_t number,
				    struct csidreg_event *notice);

/* The same, but with -EAGAIN after a slice of the search for the neighbours: call it again. */
CSIDREG_API int csidreg_notice_take_step(struct csidreg *reg, uint64_t number,
					 struct csidreg_event *notice);

/*
 * Copies up to `room` of the neighbours to tell, and returns how many: those of the deleted
 * connections that had shown support with an FQ-CSID, without the sender.
 */
CSIDREG_API int csidreg_notice_neighbours(struct csidreg *reg, uint64_t number,
					  struct csidreg_neighbour *neighbours, size_t room);

/* Ends a notice that this handle took, else -ENOENT. Call it when the neighbours have been told. */
CSIDREG_API int csidreg_notice_acknowledge(struct csidreg *reg, uint64_t number);

CSIDREG_END_DECLS

#endif
