#include "segment/file.h"

#include "descriptor.h"
#include "error.h"
#include "segment/layout.h"
#include "segment/pages.h"

#include <bsd/string.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define MIB ((size_t)1024 * 1024)

/* The doorbell's pwrite() waits behind each fallocate(), so they are kept short. */
#define RESERVE_STEP (2 * MIB)

const char *file_fd_path(int fd, char path[FD_PATH_SIZE])
{
	snprintf(path, FD_PATH_SIZE, "/proc/self/fd/%d", fd);
	return path;
}

const char *file_directory(const char *path, char buffer[PATH_MAX])
{
	strlcpy(buffer, path, PATH_MAX);
	return dirname(buffer);
}

int file_open_directory(const char *path)
{
	char directory[PATH_MAX];
	const int fd = ABOVE_STDIO(
		open(file_directory(path, directory), O_RDONLY | O_DIRECTORY | O_CLOEXEC));

	return fd < 0 ? -errno : fd;
}

static int fail_no_room(const char *path, size_t needed, const struct statvfs *system)
{
	return failf(ENOSPC,
		     "no space for %s: it needs %.1f MiB, and its file system has %.1f MiB free of "
		     "%.1f MiB; enlarge that, or lower the capacity",
		     path, (double)needed / MIB,
		     (double)(system->f_bavail * system->f_frsize) / MIB,
		     (double)(system->f_blocks * system->f_frsize) / MIB);
}

int file_reserve(int fd, const char *path, size_t start, size_t end)
{
	struct statvfs system;
	struct stat status;

	if (fstatvfs(fd, &system) < 0 || fstat(fd, &status) < 0)
		return fail_errno("cannot examine", path);
	/* A file system without a limit reports no blocks. */
	if (system.f_blocks &&
	    end > (size_t)status.st_blocks * 512 + system.f_bavail * system.f_frsize)
		return fail_no_room(path, end - start, &system);

	for (size_t at = start; at < end;) {
		const size_t step = end - at < RESERVE_STEP ? end - at : RESERVE_STEP;

		if (fallocate(fd, 0, (off_t)at, (off_t)step) == 0)
			at += step;
		else if (errno == ENOSPC)
			return fail_no_room(path, end - start, &system);
		else if (errno == EFBIG)
			return failf(EFBIG,
				     "%s needs %.1f MiB, which is over the limit on a file's size: "
				     "raise ulimit -f (LimitFSIZE=)",
				     path, (double)end / MIB);
		else if (errno != EINTR)
			return fail_errno("cannot reserve the pages of", path);
	}
	pages_make_huge(fd, start, end);
	return 0;
}

int file_set_group(int fd, const char *name)
{
	char buffer[16384];
	struct group group;
	struct group *found = NULL;
	char *end = NULL;
	const unsigned long number = strtoul(name, &end, 10);

	getgrnam_r(name, &group, buffer, sizeof buffer, &found);
	if (!found && (end == name || *end || number >= UINT32_MAX))
		return failf(EINVAL, "there is no group '%s'", name);
	if (fchown(fd, (uid_t)-1, found ? found->gr_gid : (gid_t)number) < 0)
		return fail_errno("cannot give the registry to the group", name);
	return 0;
}

static int format(int fd, const char *path, const struct csidreg_settings *settings)
{
	struct file_header header = { .planes = 1 };
	struct layout layout;
	int result = identity_make(&header.identity, settings);

	if (result < 0)
		return result;
	if (settings->mode & ~0666U)
		return failf(EINVAL, "the mode is %04o, and only the bits 0666 apply",
			     settings->mode);
	if (settings->group && (result = file_set_group(fd, settings->group)) < 0)
		return result;
	if (fchmod(fd, settings->mode ?: 0660) < 0)
		return fail_errno("cannot set the mode of", path);
	layout_derive(&layout, &header.identity.geometry);
	result = file_reserve(fd, path, 0, layout_bytes(&layout, 1));
	if (result == 0 && pwrite(fd, &header, sizeof header, 0) != sizeof header)
		return fail_errno("cannot write", path);
	return result;
}

int file_create(const char *path, const struct csidreg_settings *settings)
{
	char directory[PATH_MAX];

	if (strlen(path) >= sizeof directory)
		return fail(ENAMETOOLONG, "the registry's path is too long");

	const char *parent = file_directory(path, directory);
	const int fd = ABOVE_STDIO(open(parent, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600));

	if (fd < 0)
		return fail_errno("cannot create a registry in the directory", parent);

	const int result = format(fd, path, settings);

	if (result < 0)
		close(fd);
	return result < 0 ? result : fd;
}

int file_publish(int fd, const char *path, bool replace)
{
	char source[FD_PATH_SIZE];
	char staging[PATH_MAX + sizeof ".new"];

	/* linkat() cannot replace, so that goes by way of a name that the next attempt clears. */
	snprintf(staging, sizeof staging, "%s.new", path);
	if (access(file_fd_path(fd, source), F_OK) < 0)
		return failf(ENOSYS, "cannot create %s without /proc: mount it", path);
	if (replace)
		unlink(staging);
	if (linkat(AT_FDCWD, source, AT_FDCWD, replace ? staging : path, AT_SYMLINK_FOLLOW) < 0 ||
	    (replace && rename(staging, path) < 0))
		return fail_errno("cannot create", path);
	return 0;
}

const char *csidreg_default_path(void)
{
	const char *path = secure_getenv("CSIDREG_REGISTRY");

	return path && *path ? path : "/dev/shm/csidreg";
}

int csidreg_create(const char *path, const struct csidreg_settings *settings)
{
	struct csidreg_settings own = { 0 };
	int result = settings ? options_copy(&own, sizeof own, settings) : 0;

	if (result < 0)
		return result;
	path = path ?: csidreg_default_path();

	const int fd = file_create(path, &own);

	if (fd < 0)
		return fd;
	result = file_publish(fd, path, false);
	close(fd);
	return result;
}

static int fail_open(const char *path, bool writable)
{
	switch (errno) {
	case ENOENT:
		return failf(ENOENT,
			     "there is no registry at %s: start csidregd, or check the path", path);
	case EACCES:
		return failf(EACCES,
			     "permission denied to %s %s: join its group, or change its mode",
			     writable ? "write to" : "read", path);
	case ELOOP:
		return failf(EMEDIUMTYPE, "%s is a symbolic link: give the registry's own path",
			     path);
	case EISDIR:
		return failf(EMEDIUMTYPE, "%s is a directory: give the path of a file", path);
	default:
		return fail_errno("cannot open", path);
	}
}

static int check_kind(int fd, const char *path)
{
	struct stat status;

	if (fstat(fd, &status) < 0)
		return fail_errno("cannot examine", path);
	if (!S_ISREG(status.st_mode))
		return failf(EMEDIUMTYPE, "%s is not a regular file: use another path", path);
	if (status.st_size == 0)
		return failf(EMEDIUMTYPE, "%s is empty, not a registry: remove it", path);
	/* Anyone can plant a file in /dev/shm, but cannot give it to a group that they are not in.
	 */
	if ((status.st_mode & S_IWOTH) && status.st_uid != 0 && status.st_uid != geteuid())
		return failf(EPERM,
			     "%s belongs to user %u and anyone may write to it: share it "
			     "through a group instead",
			     path, status.st_uid);
	return 0;
}

int file_open(const char *path, bool writable)
{
	const int fd = ABOVE_STDIO(open(path, (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC |
						      O_NOFOLLOW | O_NONBLOCK | O_NOCTTY));

	if (fd < 0)
		return fail_open(path, writable);

	const int result = check_kind(fd, path);

	if (result < 0)
		close(fd);
	return result < 0 ? result : fd;
}

int file_reopen(int fd, const char *path)
{
	char by_number[FD_PATH_SIZE];
	struct stat first, second;
	int again = ABOVE_STDIO(open(file_fd_path(fd, by_number), O_RDWR | O_CLOEXEC));

	if (again >= 0)
		return again;
	/* Without /proc the name has to do. */
	again = file_open(path, true);
	if (again < 0 || (fstat(fd, &first) == 0 && fstat(again, &second) == 0 &&
			  first.st_dev == second.st_dev && first.st_ino == second.st_ino))
		return again;
	close(again);
	return failf(ESTALE, "%s was replaced while it was being opened: try again", path);
}
