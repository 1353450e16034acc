/*
 * Read, modify and write one connection with one search:
 *
 *	access_begin(reg, id, &access);      as soon as the id is known
 *	do {
 *		state = access_read(reg, &access);
 *		... work out the new sets from access.sets ...
 *	} while ((result = access_write(reg, &access, &contents)) == -EAGAIN);
 *
 * A write takes effect only if the connection is still as it was read. Nothing is held in between,
 * so the caller may stop after any step, or try another write after one that was refused.
 */
#ifndef CSIDREG_ACCESS_H
#define CSIDREG_ACCESS_H

#include "connections/membership.h"

/* The success of a write that found nothing to change. */
#define ACCESS_UNCHANGED 2

struct access {
	/* As read: none if the connection is absent. Every unused byte of a key is 0. */
	size_t set_count;
	struct csidreg_key sets[CSIDREG_MAX_SETS];

	struct home home;
	struct position at; /* its node is NULL if the connection is absent */
	struct entry_ref owner, refs[CSIDREG_MAX_SETS];
	uint8_t positions[CSIDREG_MAX_SETS];
	uint64_t data[CSIDREG_MAX_DATA / 8];
};

struct access_contents {
	/* All of them, with every unused byte 0. One that was read stays the very same set. */
	const struct csidreg_key *sets;
	size_t set_count;
	const char *owner; /* NULL or empty to keep it, or for the handle's in a new connection */
	const void *data; /* NULL to keep it, or for zeros in a new connection */
	size_t data_size; /* the rest becomes zeros */
};

/* Starts the connection's cache misses. It reads nothing of the file, and cannot fail. */
ALWAYS_INLINE void access_begin(const struct csidreg *reg, uint64_t id, struct access *access)
{
	access->home = home_of(reg, reg->role, id);
	home_prefetch(&access->home);
	tags_prefetch(reg, access->home.near_tags, true);
}

/* Checks the handle, and returns the connection's enum csidreg_state, CSIDREG_ABSENT too. */
int access_read(struct csidreg *reg, struct access *access);

/*
 * Registers a connection that was absent, or updates one that was live, with the results of those
 * calls or ACCESS_UNCHANGED. -EAGAIN, without a message: read it again.
 */
int access_write(struct csidreg *reg, struct access *access,
		 const struct access_contents *contents);

/* Unregisters a connection that was live. -EAGAIN, without a message: read it again. */
int access_remove(struct csidreg *reg, struct access *access);

#endif
