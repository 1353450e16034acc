/*
 * A registry's contents as a stream of bytes that does not depend on the memory layout or the
 * host. A snapshot is such a stream in a checksummed file; image/items.h has the format.
 */
#ifndef CSIDREG_IMAGE_H
#define CSIDREG_IMAGE_H

#include <csidreg/handle.h>

/* What a registry must have room for to take the image. */
struct image_needs {
	uint64_t connections;
	uint32_t set_capacity;
	uint32_t data_size;
	uint32_t owners;
	uint32_t neighbours;
	uint32_t node_ids;
};

/* Takes the next bytes, at most 1 MiB. Returns 0, or a negative errno that ends the capture. */
typedef int (*image_sink)(const void *bytes, size_t size, void *context);

/*
 * Streams the contents while clients work, also from a stale file. The janitor must not run
 * meanwhile. Every write that was acknowledged before the call is in the image.
 */
int image_capture(struct csidreg *reg, image_sink sink, void *context, struct image_needs *needs);

enum image_age {
	IMAGE_CURRENT, /* nothing was written after it was captured */
	IMAGE_OLD, /* CSIDs may have been allocated since, so the next in line are put last */
};

/*
 * Loads a whole stream into an empty registry that nobody else uses yet. -EBADMSG if the stream is
 * malformed; no bytes can make it crash. After a failure the registry is to be thrown away.
 */
int image_load(struct csidreg *reg, const void *bytes, size_t size, enum image_age age);

#endif
