/* Listing connections and sets while others change them. */
#ifndef CSIDREG_LISTING_H
#define CSIDREG_LISTING_H

#include <csidreg/connection.h>

CSIDREG_BEGIN_DECLS

struct csidreg_listing;

/* A connection is listed if it is of the handle's role and meets every condition given. */
struct csidreg_filter {
	size_t size;
	const struct csidreg_key *sets; /* live in any of the sets that these keys select */
	size_t set_count;
	const char *owner;
	enum csidreg_state state; /* 0: live and pending alike */
	uint32_t reserved;
};

/*
 * A connection that meets the filter throughout the listing appears exactly once, and one that
 * never met it does not appear. A NULL filter lists all. Close listings before their handle.
 */
CSIDREG_API int csidreg_list_open(struct csidreg *reg, const struct csidreg_filter *filter,
				  struct csidreg_listing **listing);

/* Fills up to `room` connections and returns how many, or 0 at the end. */
CSIDREG_API int csidreg_list_next(struct csidreg_listing *listing,
				  struct csidreg_connection *connections, size_t room);

/* Accepts NULL. */
CSIDREG_API void csidreg_list_close(struct csidreg_listing *listing);

struct csidreg_set {
	struct csidreg_key key;
	uint64_t connections; /* live ones */
	uint8_t role;
	uint8_t reserved[31];
};

/* A visitor returns 0 to go on. Anything else ends the walk and becomes its result. */
typedef int (*csidreg_set_visitor)(const struct csidreg_set *set, void *context);

/* Visits the non-empty sets that any of the keys selects, or all of them if `count` is 0. */
CSIDREG_API int csidreg_list_sets(struct csidreg *reg, const struct csidreg_key *keys, size_t count,
				  csidreg_set_visitor visit, void *context);

CSIDREG_END_DECLS

#endif
