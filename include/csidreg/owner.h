/* Owners, their own CSIDs, and their failure. Where `owner` is NULL, it is the handle's. */
#ifndef CSIDREG_OWNER_H
#define CSIDREG_OWNER_H

#include <csidreg/handle.h>

CSIDREG_BEGIN_DECLS

struct csidreg_owner {
	char name[CSIDREG_OWNER_SIZE];
	uint64_t connections; /* live ones */
	uint64_t pending;
	uint64_t fail_after_ms;
	uint64_t behind_since_ns; /* when its oldest pending connection's set was deleted, or 0 */
	uint8_t role;
	bool attached;
	uint8_t reserved[30];
};

/* Returns 0 to go on. Anything else ends the walk and becomes its result. */
typedef int (*csidreg_owner_visitor)(const struct csidreg_owner *owner, void *context);

/* Visits the owners of the handle's role. It counts, so it reads every connection. */
CSIDREG_API int csidreg_list_owners(struct csidreg *reg, csidreg_owner_visitor visit,
				    void *context);

/*
 * Gives the owner a CSID that nobody holds under the node-ID in `key`, the one retired longest
 * ago. Reads id_type and node_id, and makes `key` the whole FQ-CSID, of the handle's role.
 *
 *   -EADDRNOTAVAIL  all 65,536 CSIDs of the node-ID are in use
 *   -EUSERS         the table of own node-IDs, or of owners, is full; a daemon has had a second to
 *                   forget idle ones
 */
CSIDREG_API int csidreg_csid_allocate(struct csidreg *reg, const char *owner,
				      struct csidreg_key *key);

/* Copies up to `room` of the FQ-CSIDs that the owner holds, and returns how many it holds. */
CSIDREG_API int csidreg_csid_list(struct csidreg *reg, const char *owner, struct csidreg_key *keys,
				  size_t room);

/* Gives back a CSID that has no more use. Deletes nothing. -ENOENT: nobody holds it. */
CSIDREG_API int csidreg_csid_retire(struct csidreg *reg, const struct csidreg_key *key);

/*
 * Declares FQ-CSIDs of the handle's own node type failed: deletes their sets, retires those that
 * were allocated, and leaves a notice. Returns the number of sets. `reason` may be NULL.
 */
CSIDREG_API int csidreg_fail_csids(struct csidreg *reg, const struct csidreg_key *keys,
				   size_t count, const char *reason);

/*
 * Declares an absent owner failed: fails the CSIDs that it holds, removes its connections, and
 * returns how many those were. The name is then free for a fresh start.
 *
 *   -ESRCH       there is no such owner
 *   -EADDRINUSE  a living process holds it, also in a file that this one has replaced
 */
CSIDREG_API int csidreg_fail_owner(struct csidreg *reg, const char *owner, const char *reason);

CSIDREG_END_DECLS

#endif
