#include "segment/pages.h"

#include <errno.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#define HUGE_PAGE ((size_t)2 << 20)

#ifndef MADV_COLLAPSE
#define MADV_COLLAPSE 25 /* Linux 6.1; older kernels refuse it */
#endif

void *pages_map(int fd, size_t bytes, bool writable)
{
	const size_t room = bytes + HUGE_PAGE;
	uint8_t *start =
		mmap(NULL, room, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (start == MAP_FAILED)
		return NULL;

	const size_t lead = -(uintptr_t)start % HUGE_PAGE;
	const size_t page = (size_t)getpagesize();
	const size_t used = lead + (bytes + page - 1) / page * page;
	void *base = mmap(start + lead, bytes, PROT_READ | (writable ? PROT_WRITE : 0),
			  MAP_SHARED | MAP_FIXED, fd, 0);

	if (base == MAP_FAILED) {
		const int error = errno;

		munmap(start, room);
		errno = error;
		return NULL;
	}
	if (lead)
		munmap(start, lead);
	munmap(start + used, room - used);
	return base;
}

void pages_make_huge(int fd, size_t start, size_t end)
{
	const size_t first = (start + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
	const size_t last = end / HUGE_PAGE * HUGE_PAGE;
	uint8_t *base = first < last ? pages_map(fd, last, true) : NULL;

	if (!base)
		return;
	/* Unlike a mount option, this works on /dev/shm as distributions set it up. */
	madvise(base + first, last - first, MADV_COLLAPSE);
	munmap(base, last);
}
