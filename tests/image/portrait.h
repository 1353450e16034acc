/* All that a registry holds, in a form that two of them can be compared by. */
#ifndef TEST_PORTRAIT_H
#define TEST_PORTRAIT_H

#include <csidreg/csidreg.h>

enum feature {
	CONNECTIONS,
	OWNERS_AND_GRACE,
	NEIGHBOURS_KNOWN,
	CSIDS_HELD,
	CSID_HISTORY,
	EVENTS,
	EVENT_NUMBERS,
	RECIPIENTS,
	FEATURES
};

/* A hash of each item, sorted. */
struct items {
	uint64_t *hashes;
	size_t count, room;
};

struct portrait {
	struct items of[FEATURES];
	struct items ids_and_data; /* of the connections */
	size_t notices, most_keys;
	bool lacks_a_list; /* the journal had no room for some event's neighbours */
};

/* `reg` spans all roles. */
struct portrait portrait_of(struct csidreg *reg);
void portrait_free(struct portrait *portrait);

/* How many of the first are not among the second. */
size_t count_missing(const struct items *wanted, const struct items *found);

#endif
