/* A map, over the C library's search tree. Start with all zeros. */
#ifndef CSIDCTL_REPLAY_INDEX_H
#define CSIDCTL_REPLAY_INDEX_H

#include <csidreg/key.h>

struct index {
	void *root;
};

/* Each index uses the fields that it needs, and leaves the others 0. */
struct index_key {
	struct csidreg_key address, other;
	uint64_t number, detail;
};

/* The value, or NULL. */
void *index_find(const struct index *index, struct index_key key);

/* The value, which is zeroed if it is new. It stays where it is until the index is freed. */
void *index_put(struct index *index, struct index_key key, size_t size)
	__attribute__((returns_nonnull));

void index_free(struct index *index);

#endif
