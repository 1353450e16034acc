/*
 * Format 1 of a snapshot file. Each word has 64 bits and is little-endian:
 *
 *   "csidsnap" | format | time taken | the image (image/items.h) | the sizes | checksum
 *
 * The checksum is XXH3-64 of all that comes before it. Later formats keep the first two words and
 * the checksum, so that a newer file is told from a torn one.
 */
#ifndef CSIDREGD_SNAPSHOT_H
#define CSIDREGD_SNAPSHOT_H

#include "settings/settings.h"

#include <csidreg/handle.h>
#include <stdio.h>

#define SNAPSHOT_FORMAT 1

struct snapshot {
	uint64_t taken_ns;
	uint64_t connections; /* live and pending */
	struct sizes sizes; /* of the registry that it was taken of */
	const char *image;
	size_t image_size;
	char *bytes; /* the whole file, if snapshot_free() is to free it */
	size_t size;
};

/* The janitor must not run meanwhile. `name` is for messages. */
int snapshot_write(struct csidreg *reg, uint64_t taken_ns, FILE *file, const char *name);

/* -EBADMSG: torn, or no snapshot. -EPROTONOSUPPORT: a newer release wrote it. */
int snapshot_parse(struct snapshot *snapshot, const void *bytes, size_t size, const char *name);

/* From a file, and from a registry straight into memory. Free it after a failure too. */
int snapshot_read(struct snapshot *snapshot, const char *path);
int snapshot_capture(struct snapshot *snapshot, struct csidreg *reg);
void snapshot_free(struct snapshot *snapshot);

#endif
