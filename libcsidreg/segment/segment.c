#include "segment/segment.h"

#include "error.h"
#include "segment/file.h"
#include "segment/pages.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

int segment_damaged(const struct segment *segment, const char *what)
{
	return failf(EUCLEAN, "%s is damaged: %s; run csidctl check", segment->path, what);
}

static int check_size(const struct segment *segment, uint64_t planes)
{
	const size_t needed = layout_bytes(&segment->layout, planes);
	struct stat status;

	if (fstat(segment->fd, &status) < 0)
		return fail_errno("cannot examine", segment->path);
	if ((size_t)status.st_size < needed)
		return failf(
			EUCLEAN,
			"%s is damaged: it is cut short, to %jd of %zu bytes; restore a snapshot",
			segment->path, (intmax_t)status.st_size, needed);
	return 0;
}

int segment_accept_growth(struct segment *segment)
{
	for (;;) {
		const uint32_t known = RAW_LOAD(&segment->planes);

		order_loads();

		const uint64_t planes = shared_acquire(&segment->header->planes);

		if (planes == 0 || planes < known || planes > MAX_PLANES)
			return segment_damaged(segment, "its count of planes is wrong");

		const int result = check_size(segment, planes);

		if (result < 0)
			return result;
		if (RAW_CAS(&segment->planes, known, (uint32_t)planes) == known)
			return (int)planes;
	}
}

static int map(struct segment *segment, bool writable)
{
	struct file_identity identity = { 0 };

	if (pread(segment->fd, &identity, sizeof identity, 0) < 0)
		return fail_errno("cannot read", segment->path);

	int result = identity_check(&identity, segment->path);

	if (result < 0)
		return result;
	segment->geometry = identity.geometry;
	layout_derive(&segment->layout, &segment->geometry);
	result = check_size(segment, 1);
	if (result < 0)
		return result;

	segment->base =
		pages_map(segment->fd, layout_bytes(&segment->layout, MAX_PLANES), writable);
	if (!segment->base && errno == ENOMEM)
		return failf(
			ENOMEM,
			"cannot map %s: with room to grow it needs %zu MiB of address space, "
			"though not of memory; raise ulimit -v (LimitAS=), or vm.max_map_count",
			segment->path, (layout_bytes(&segment->layout, MAX_PLANES) >> 20) + 3);
	if (!segment->base)
		return fail_errno("cannot map", segment->path);
	return segment_accept_growth(segment);
}

int segment_map(struct segment *segment, int fd, const char *path, bool writable)
{
	*segment = (struct segment){ .fd = fd, .path = strdup(path) };

	const int result = segment->path ? map(segment, writable) : fail_no_memory();

	if (result >= 0)
		return 0;
	segment_unmap(segment);
	return result;
}

void segment_unmap(struct segment *segment)
{
	if (segment->base)
		munmap(segment->base, layout_bytes(&segment->layout, MAX_PLANES));
	close(segment->fd);
	free(segment->path);
}

void segment_prefault(const struct segment *segment)
{
	const size_t bytes = layout_bytes(&segment->layout, segment->planes);

	/* On a memory file system a read fault maps the page for writing too. */
	if (madvise(segment->base, bytes, MADV_POPULATE_READ) == 0)
		return;
	for (size_t at = 0; at < bytes; at += HEADER_BYTES)
		(void)RAW_LOAD(&segment->base[at]);
}

int segment_grow(struct segment *segment, uint64_t capacity)
{
	const uint64_t step = segment->geometry.plane_capacity;

	if (capacity > step * MAX_PLANES)
		return failf(EFBIG,
			     "%s can grow to %" PRIu64 " connections at most; for more, "
			     "restart csidregd with that capacity while no client is attached",
			     segment->path, step * MAX_PLANES);

	const uint64_t wanted = (capacity + step - 1) / step;
	int planes = segment_planes(segment);

	if (planes < 0 || (uint64_t)planes >= wanted)
		return planes < 0 ? planes : 0;

	/* Death here leaves pages that nobody uses until the next attempt. */
	const int result = file_reserve(segment->fd, segment->path,
					layout_bytes(&segment->layout, (uint64_t)planes),
					layout_bytes(&segment->layout, wanted));

	if (result < 0)
		return result;
	while (planes >= 0 && (uint64_t)planes < wanted) {
		shared_cas(&segment->header->planes, (uint64_t)planes, wanted);
		planes = segment_planes(segment);
	}
	return planes < 0 ? planes : 0;
}

void segment_make_stale(struct segment *segment)
{
	/* The fence pairs with the one in each writer's commit, which tests the word afterwards. */
	shared_cas(&segment->header->stale, 0, 1);
}

bool segment_is_removed(const struct segment *segment)
{
	struct stat status;

	return fstat(segment->fd, &status) == 0 && status.st_nlink == 0;
}
