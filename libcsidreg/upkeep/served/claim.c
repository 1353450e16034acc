#include "connections/handle.h"
#include "segment/file.h"
#include "upkeep/served/served.h"

#include <bsd/string.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#define FAULT_SIZE 256

static int fail_claimed(const char *path)
{
	return failf(EADDRINUSE, "another csidregd is already running on %s", path);
}

/* Passes on the descriptor or the error that it is given. */
static int claim(int fd, const char *path)
{
	if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) == 0)
		return fd;

	const int result =
		errno == EWOULDBLOCK ? fail_claimed(path) : fail_errno("cannot lock", path);

	close(fd);
	return result;
}

int registry_claim(const char *path)
{
	const int fd = claim(file_open(path, true), path);

	/* A daemon lets go of a file when it has put another in its place. */
	if (fd < 0 || !registry_is_displaced(fd, path))
		return fd;
	close(fd);
	return fail_claimed(path);
}

int registry_adopt(struct csidreg **reg, int fd, const char *path, enum csidreg_open_flag flags)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .flags = flags };
	const int own = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);

	*reg = NULL;
	return own < 0 ? fail_errno("cannot open", path) : handle_adopt(reg, own, &options);
}

int registry_create(struct csidreg **reg, const char *path, const struct csidreg_settings *settings)
{
	const int fd = claim(file_create(path, settings), path);

	*reg = NULL;
	if (fd < 0)
		return fd;

	const int result = registry_adopt(reg, fd, path, 0);

	close(fd);
	return result;
}

int registry_publish(const struct csidreg *reg)
{
	return file_publish(reg->segment.fd, reg->segment.path, false);
}

int registry_announce(struct csidreg *reg)
{
	return attachment_become_daemon(&reg->attachment, &reg->segment);
}

void registry_abandon(struct csidreg *reg)
{
	segment_make_stale(&reg->segment);
	doorbell_ring(&reg->segment);
}

uint64_t registry_turnover(const struct csidreg *reg)
{
	return attachment_turnover(&reg->segment);
}

bool registry_has_clients(const struct csidreg *reg)
{
	return attachment_count(&reg->segment) > 1;
}

int registry_replace(struct csidreg *reg, const struct csidreg *copy, uint64_t turnover)
{
	struct segment *old = &reg->segment;

	/*
	 * A client attaches and then tests this word, so either it backs off or the turnover shows
	 * it. Death here leaves a stale file at the path, which the next daemon makes current
	 * again.
	 */
	segment_make_stale(old);

	const int result = attachment_turnover(old) == turnover
				   ? file_publish(copy->segment.fd, old->path, true)
				   : fail(EBUSY, "a client has attached");

	if (result < 0)
		shared_release(&old->header->stale, 0);
	doorbell_ring(old);
	return result;
}

int registry_verify_stale_word(const struct csidreg *reg)
{
	/* Clients set it only in a file that has no name, and that cannot get one again. */
	if (segment_is_stale(&reg->segment) && !segment_is_removed(&reg->segment))
		return segment_damaged(&reg->segment, "it is marked as removed");
	return 0;
}

bool registry_is_displaced(int fd, const char *path)
{
	struct stat named, ours;

	if (lstat(path, &named) < 0)
		return errno == ENOENT || errno == ENOTDIR;
	return fstat(fd, &ours) == 0 &&
	       (named.st_dev != ours.st_dev || named.st_ino != ours.st_ino);
}

static void keep_first(const char *fault, void *first)
{
	if (!*(char *)first)
		strlcpy(first, fault, FAULT_SIZE);
}

int registry_verify(struct csidreg *reg)
{
	struct csidreg_check_report report;
	char first[FAULT_SIZE] = "";
	const int result = csidreg_check(reg, &report, keep_first, first);

	if (result < 0 || !report.faults)
		return MIN(result, 0);
	return segment_damaged(&reg->segment, first);
}
