#include "connections/handle.h"
#include "segment/file.h"
#include "segment/retirement.h"
#include "upkeep/flaws.h"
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

int registry_publish_over(const struct csidreg *reg)
{
	return file_publish(reg->segment.fd, reg->segment.path, true);
}

uint64_t registry_file_bytes(const struct csidreg_settings *settings)
{
	struct file_identity identity;
	struct layout layout;

	if (identity_make(&identity, settings) < 0)
		return 0;
	layout_derive(&layout, &identity.geometry);
	return layout_bytes(&layout, 1);
}

void registry_keep_spare_identity(const struct csidreg *reg)
{
	const struct file_identity identity = identity_of(&reg->segment.geometry);

	/* Not through the mapping, whose page may be gone. Death leaves at worst no spare. */
	(void)!pwrite(reg->segment.fd, &identity, sizeof identity,
		      offsetof(struct file_header, spare_identity));
}

int registry_announce(struct csidreg *reg)
{
	registry_keep_spare_identity(reg);
	return attachment_become_daemon(&reg->attachment, &reg->segment);
}

int registry_retire(struct csidreg *reg)
{
	return retirement_begin(reg->segment.fd, reg->segment.path);
}

int registry_reinstate(struct csidreg *reg)
{
	return retirement_cancel(reg->segment.fd, reg->segment.path);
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
	/* A client attaches and then tests the stale word: it backs off, or the turnover shows it.
	 */
	int result = registry_retire(reg);

	if (result == 0)
		result = registry_turnover(reg) == turnover ? registry_publish_over(copy)
							    : fail(EBUSY, "a client has attached");
	return result < 0 ? registry_reinstate(reg) ?: result : 0;
}

int registry_verify_header(const struct csidreg *reg)
{
	const struct segment *segment = &reg->segment;
	const struct file_identity identity = identity_of(&segment->geometry);
	struct stat status;

	if (fstat(segment->fd, &status) == 0 &&
	    (size_t)status.st_size < layout_bytes(&segment->layout, RAW_LOAD(&segment->planes)))
		return segment_damaged(segment, "it was cut short while in use");
	if (memcmp(&segment->header->identity, &identity, sizeof identity) != 0)
		return segment_damaged(segment, "its header was overwritten");
	/* Clients set it only in a file that has no name, and that cannot get one again. */
	if (segment_is_stale(segment) && !segment_is_removed(segment))
		return segment_damaged(segment, "it is marked as removed");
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
	const int result = find_faults(reg, &report, keep_first, first);

	if (result < 0 || !report.faults)
		return MIN(result, 0);
	return segment_damaged(&reg->segment, first);
}
