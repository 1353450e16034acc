/*
 * Calls on single connections. Each is atomic, waits for nobody, allocates nothing and makes no
 * system call, except to wake an owner (CSIDREG_JOINED_DELETED_SET) or to accept grown space.
 */
#ifndef CSIDREG_CONNECTION_H
#define CSIDREG_CONNECTION_H

#include <csidreg/handle.h>

CSIDREG_BEGIN_DECLS

#define CSIDREG_MAX_SETS 8

/* The largest data size of a registry. Only the first csidreg_info.data_size bytes are used. */
#define CSIDREG_MAX_DATA 128

/* The success of a write that overlapped the deletion of one of its sets: it is now pending. */
#define CSIDREG_JOINED_DELETED_SET 1

enum csidreg_state {
	CSIDREG_ABSENT = 0, /* only from csidreg_lookup_batch() */
	CSIDREG_LIVE = 1,
	CSIDREG_PENDING = 2, /* a set of it was deleted, and its owner has yet to release it */
};

struct csidreg_connection {
	uint64_t id;
	uint64_t token; /* out: names this version of the connection; never 0 */
	uint8_t role; /* out: enum csidreg_node_type */
	uint8_t state; /* out: enum csidreg_state */
	uint8_t set_count;
	uint8_t reserved[45];
	/* Out: empty if it has none. In: empty for the handle's owner, or any owner's name. */
	char owner[CSIDREG_OWNER_SIZE];
	uint8_t data[CSIDREG_MAX_DATA];
	/* At most one FQ-CSID and one neighbour of each type, and any number of untyped FQ-CSIDs.
	 */
	struct csidreg_key sets[CSIDREG_MAX_SETS];
};

/*
 * Returns 0 or CSIDREG_JOINED_DELETED_SET. A key given twice counts once.
 *
 *   -EEXIST        the id is registered
 *   -EBUSY         the id is pending
 *   -ENOSPC        the registry is full
 *   -ENFILE        the set table is full
 *   -EUSERS        the owner table is full
 *   -E2BIG         more than CSIDREG_MAX_SETS sets
 *   -ENOTUNIQ      two FQ-CSIDs, or two neighbours, of one node type
 *   -EAFNOSUPPORT  a reserved node-ID type
 */
CSIDREG_API int csidreg_register(struct csidreg *reg, const struct csidreg_connection *connection);

/* Finds a live or pending connection, else -ENOENT. Its sets come in no particular order. */
CSIDREG_API int csidreg_lookup(struct csidreg *reg, uint64_t id,
			       struct csidreg_connection *connection);

/* Erasing comes first. Sets that are neither erased nor overwritten stay. */
struct csidreg_update {
	uint64_t id;
	uint64_t if_token; /* unless 0, fail with -EAGAIN if the connection's token differs */
	uint32_t clear_fqcsids; /* mask of the node types whose FQ-CSID is erased */
	uint32_t clear_neighbours; /* mask of the node types whose neighbour is erased */
	uint8_t set_count;
	bool has_data;
	uint8_t reserved[38];
	char owner[CSIDREG_OWNER_SIZE]; /* empty to keep the owner, or the name of the new one */
	uint8_t data[CSIDREG_MAX_DATA];
	/* Each replaces the set of its kind and type; an untyped one, those of the same node-ID. */
	struct csidreg_key sets[CSIDREG_MAX_SETS];
};

/*
 * Changes sets, data and owner in one step, also in a full registry. Results are those of
 * csidreg_register(), with -ENOENT for an unknown id.
 */
CSIDREG_API int csidreg_update(struct csidreg *reg, const struct csidreg_update *update);

/* Removes a live connection. -ENOENT: unknown. -EBUSY: pending, so it has to be released. */
CSIDREG_API int csidreg_unregister(struct csidreg *reg, uint64_t id);

/*
 * Batches overlap their cache misses, and are otherwise `count` separate calls, made in order.
 * They return how many succeeded. `results`, unless NULL, gets the result of each call.
 */
CSIDREG_API int csidreg_register_batch(struct csidreg *reg,
				       const struct csidreg_connection *connections, size_t count,
				       int *results);
CSIDREG_API int csidreg_update_batch(struct csidreg *reg, const struct csidreg_update *updates,
				     size_t count, int *results);
CSIDREG_API int csidreg_unregister_batch(struct csidreg *reg, const uint64_t *ids, size_t count,
					 int *results);

/* Returns how many were found. The others have their id and the state CSIDREG_ABSENT. */
CSIDREG_API int csidreg_lookup_batch(struct csidreg *reg, const uint64_t *ids, size_t count,
				     struct csidreg_connection *connections);

CSIDREG_END_DECLS

#endif
