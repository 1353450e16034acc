#include "index.h"

#include "memory.h"

#include <search.h>
#include <string.h>

_Static_assert(sizeof(struct index_key) == 2 * sizeof(struct csidreg_key) + 2 * sizeof(uint64_t),
	       "keys are compared as bytes, so they must have no padding");

/* An entry is a key, and the value right after it. */
static int compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct index_key));
}

void *index_find(const struct index *index, struct index_key key)
{
	struct index_key *const *entry = tfind(&key, &index->root, compare);

	return entry ? *entry + 1 : NULL;
}

void *index_put(struct index *index, struct index_key key, size_t size)
{
	struct index_key **entry = or_exit(tsearch(&key, &index->root, compare));

	if (*entry == &key) {
		*entry = allocate(sizeof key + size);
		**entry = key;
	}
	return *entry + 1;
}

void index_free(struct index *index)
{
	tdestroy(index->root, free);
}
