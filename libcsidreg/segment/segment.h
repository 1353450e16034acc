/* One process's mapping of a registry file. */
#ifndef CSIDREG_SEGMENT_H
#define CSIDREG_SEGMENT_H

#include "segment/layout.h"

struct segment {
	union {
		uint8_t *base;
		struct file_header *header;
	};
	/* The planes that this process has seen the file to hold: the bound on every slot. */
	uint32_t planes;
	int fd; /* never holds a lock, so it can test them all */
	/* Copies, which damage to the file cannot change. */
	struct layout layout;
	struct geometry geometry;
	char *path;
};

/* Maps room for every plane that the file may gain. Takes over `fd`, also when it fails. */
int segment_map(struct segment *segment, int fd, const char *path, bool writable);
void segment_unmap(struct segment *segment);

/* Maps every page now, so that no operation meets a page fault. */
void segment_prefault(const struct segment *segment);

int segment_accept_growth(struct segment *segment);

/* Returns the number of planes, having taken in those that were added. */
static inline int segment_planes(struct segment *segment)
{
	const uint32_t known = RAW_LOAD(&segment->planes);

	if (likely(shared_acquire(&segment->header->planes) == known))
		return (int)known;
	return segment_accept_growth(segment);
}

int segment_grow(struct segment *segment, uint64_t capacity);

static inline bool segment_is_stale(const struct segment *segment)
{
	return shared_load(&segment->header->stale) != 0;
}

/* From here on no write to this file is acknowledged, so a copy made afterwards has them all. */
void segment_make_stale(struct segment *segment);

/* Whether the file has lost its last name. */
bool segment_is_removed(const struct segment *segment);

/* Fails with -EUCLEAN. */
int segment_damaged(const struct segment *segment, const char *what) __attribute__((cold));

#endif
