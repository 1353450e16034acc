/* Short ways to put connections into a registry and to see what became of them. */
#ifndef TEST_CONNECTIONS_H
#define TEST_CONNECTIONS_H

#include "support/fixture.h"

/* Expands to two arguments: an array of keys and its length. */
#define KEYS(...)                                      \
	((const struct csidreg_key[]){ __VA_ARGS__ }), \
		sizeof((const struct csidreg_key[]){ __VA_ARGS__ }) / sizeof(struct csidreg_key)
#define NO_KEYS NULL, 0

/* Registers a connection whose data starts with its id. */
int add_connection(struct csidreg *reg, uint64_t id, const struct csidreg_key *keys, size_t count);

int overwrite_sets(struct csidreg *reg, uint64_t id, const struct csidreg_key *keys, size_t count);

enum csidreg_state state_of(struct csidreg *reg, uint64_t id);

bool is_in_set(const struct csidreg_connection *connection, struct csidreg_key key);

/* The live connections in any of the sets that the keys select. */
int count_members(struct csidreg *reg, const struct csidreg_key *keys, size_t count);

/* One whole scan. Returns how many it released, or an error. */
int release_pending(struct csidreg *reg);

struct csidreg_status status_of(struct csidreg *reg);

/* Whether the handle's descriptor is readable right now. */
bool is_woken(struct csidreg *reg);

#endif
