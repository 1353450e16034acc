#include "segment/retirement.h"

#include "error.h"
#include "segment/file.h"
#include "segment/layout.h"

#include <bsd/stdlib.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* A token is this plus 32 random bits, so a stopped opener cannot undo a later retirement. */
#define TOKEN_BASE (UINT64_C(0x7265) << 32)

static int store_stale_word(int fd, const char *path, uint64_t stale)
{
	struct file_header *header =
		mmap(NULL, HEADER_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (header == MAP_FAILED)
		return fail_errno("cannot map", path);
	/* A fence, which pairs with the one in each writer's commit. Death: see the header. */
	while (!shared_cas(&header->stale, shared_load(&header->stale), stale))
		continue;
	munmap(header, HEADER_BYTES);
	if (pwrite(fd, "", 1, offsetof(struct file_header, doorbell)) < 0)
		return fail_errno("cannot write", path);
	return 0;
}

int retirement_begin(int fd, const char *path)
{
	const uint64_t token = TOKEN_BASE + arc4random();
	struct flock lock = { .l_type = F_WRLCK, .l_start = (off_t)token, .l_len = 1 };

	/* Without the lock, only another daemon can undo it. */
	return store_stale_word(fd, path, fcntl(fd, F_OFD_SETLK, &lock) == 0 ? token : 1);
}

int retirement_cancel(int fd, const char *path)
{
	return store_stale_word(fd, path, 0);
}

static bool is_deserted(int fd, const char *path, uint64_t token)
{
	struct flock lock = { .l_type = F_RDLCK, .l_start = (off_t)token, .l_len = 1 };
	struct stat named, opened;

	/* In this order: a daemon that is dead can no longer put its copy at the path. */
	return token >> 32 == TOKEN_BASE >> 32 && fcntl(fd, F_OFD_GETLK, &lock) == 0 &&
	       lock.l_type == F_UNLCK && lstat(path, &named) == 0 && fstat(fd, &opened) == 0 &&
	       named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

bool retirement_undo(const char *path)
{
	const int fd = file_open(path, true);
	bool undone = false;

	if (fd < 0)
		return false;

	struct file_header *header =
		mmap(NULL, HEADER_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (header != MAP_FAILED) {
		const uint64_t token = shared_acquire(&header->stale);

		/* Death before the CAS leaves it to the next opener. */
		if (is_deserted(fd, path, token))
			shared_cas(&header->stale, token, 0);
		undone = shared_load(&header->stale) == 0;
		munmap(header, HEADER_BYTES);
	}
	close(fd);
	return undone;
}
