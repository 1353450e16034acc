#include "segment/presence.h"

#include "segment/file.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* Without the file's hash key, since other files have to agree. */
static uint64_t hash_text(uint64_t hash, const char *text)
{
	do
		hash = mix(hash + (uint8_t)*text);
	while (*text++);
	return hash;
}

static struct flock lock_of(const struct segment *segment, uint8_t role, const char *owner,
			    short type)
{
	const char *slash = strrchr(segment->path, '/');
	const uint64_t hash =
		hash_text(hash_text(mix(role), slash ? slash + 1 : segment->path), owner);

	return (struct flock){ .l_type = type, .l_start = (off_t)(hash >> 2), .l_len = 1 };
}

static int open_directory(const struct segment *segment)
{
	return file_open_directory(segment->path);
}

struct lock_file *presence_show(const struct segment *segment, uint8_t role, const char *owner)
{
	struct flock lock = lock_of(segment, role, owner, F_RDLCK);
	struct lock_file *directory;

	if (lock_file_open(&directory, open_directory, segment) < 0)
		return NULL;
	if (fcntl(lock_file_fd(directory), F_OFD_SETLK, &lock) == 0)
		return directory;
	lock_file_close(directory);
	return NULL;
}

bool presence_is_shown(const struct segment *segment, uint8_t role, const char *owner)
{
	struct flock lock = lock_of(segment, role, owner, F_WRLCK);
	const int fd = open_directory(segment);

	/* In doubt nobody is declared dead, but the doubt must be one that passes. */
	if (fd < 0)
		return fd == -EMFILE || fd == -ENFILE || fd == -ENOMEM;

	const bool shown = fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;

	close(fd);
	return shown;
}
