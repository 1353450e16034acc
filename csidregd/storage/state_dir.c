#include "storage/state_dir.h"

#include "service/log.h"
#include "upkeep/upkeep.h"

#include <bsd/string.h>
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define PREFIX "snapshot-"
#define DIGITS 12
#define UNFINISHED "snapshot.tmp"

/* Fails for the first that is missing and cannot be made. */
static int make_directories(char *path)
{
	for (char *end = path; *end;) {
		end = strchrnul(end + 1, '/');

		const char after = *end;

		*end = '\0';

		const int result =
			access(path, F_OK) == 0 ||
					mkdir(path, after && end[1] ? 0755 : 0700) == 0 ||
					errno == EEXIST
				? 0
				: fail_errno("cannot make the state directory", path);

		*end = after;
		if (result < 0)
			return result;
	}
	return 0;
}

/* Returns a descriptor that holds the lock. */
static int lock_directory(const char *path)
{
	const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return fail_errno("cannot use the state directory", path);
	if (flock(fd, LOCK_EX | LOCK_NB) == 0)
		return fd;

	const int result =
		errno == EWOULDBLOCK
			? failf(EADDRINUSE,
				"another csidregd is already running with the state directory %s",
				path)
			: fail_errno("cannot lock the state directory", path);

	close(fd);
	return result;
}

static bool is_still_there(const struct state_dir *dir)
{
	struct stat named, ours;

	return dir->fd >= 0 && stat(dir->path, &named) == 0 && fstat(dir->fd, &ours) == 0 &&
	       named.st_dev == ours.st_dev && named.st_ino == ours.st_ino;
}

int state_dir_ready(struct state_dir *dir)
{
	if (!is_still_there(dir)) {
		state_dir_close(dir);

		const int fd = make_directories(dir->path) ?: lock_directory(dir->path);

		if (fd < 0)
			return fd;
		dir->fd = fd;
		unlinkat(fd, UNFINISHED, 0);
	}
	if (faccessat(dir->fd, ".", W_OK, AT_EACCESS) < 0)
		return fail_errno("cannot write to the state directory", dir->path);
	return 0;
}

int state_dir_open(struct state_dir *dir, const char *path)
{
	dir->fd = -1;
	return strlcpy(dir->path, path, sizeof dir->path) ? state_dir_ready(dir) : 0;
}

int state_dir_probe(const char *path)
{
	const int fd = lock_directory(path);

	if (fd >= 0)
		close(fd);
	return fd == -EADDRINUSE ? fd : 0;
}

void state_dir_close(struct state_dir *dir)
{
	if (dir->fd >= 0)
		close(dir->fd);
	dir->fd = -1;
}

static uint64_t number_of(const char *name)
{
	const size_t start = strlen(PREFIX);

	if (strncmp(name, PREFIX, start) != 0 || strspn(name + start, "0123456789") != DIGITS ||
	    name[start + DIGITS])
		return 0;
	return strtoull(name + start, NULL, 10);
}

int state_dir_newest(const struct state_dir *dir, uint64_t limit, uint64_t *number)
{
	*number = 0;
	if (!dir->path[0])
		return 0;

	DIR *entries = opendir(dir->path);

	/* One that is there and cannot be read may well have snapshots. */
	if (!entries)
		return errno == ENOENT || errno == ENOTDIR
			       ? 0
			       : fail_errno("cannot read the state directory", dir->path);
	for (const struct dirent *entry; (entry = readdir(entries));) {
		const uint64_t found = number_of(entry->d_name);

		if (found < limit && found > *number)
			*number = found;
	}
	closedir(entries);
	return 0;
}

const char *state_dir_file(const struct state_dir *dir, uint64_t number, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s/" PREFIX "%0*" PRIu64, dir->path, DIGITS, number);
	return path;
}

static int write_durably(const char *path, file_writer write_to, const void *context)
{
	/* Subscribers' data is in it. */
	const int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
	FILE *file = fd < 0 ? NULL : fdopen(fd, "wb");
	int result = file ? write_to(file, path, context) : fail_errno("cannot create", path);

	if (result == 0 && (fflush(file) != 0 || fsync(fd) < 0))
		result = fail_errno("cannot write", path);
	if (file)
		fclose(file);
	else if (fd >= 0)
		close(fd);
	return result;
}

static int sync_directory(const char *path)
{
	const int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	const int result = fd < 0 || fsync(fd) < 0 ? fail_errno("cannot write", path) : 0;

	if (fd >= 0)
		close(fd);
	return result;
}

int state_dir_save(struct state_dir *dir, file_writer write_to, const void *context)
{
	char unfinished[PATH_MAX], path[PATH_MAX];
	uint64_t previous = 0;
	int result = state_dir_ready(dir) ?: state_dir_newest(dir, UINT64_MAX, &previous);

	if (result < 0)
		return result;
	snprintf(unfinished, sizeof unfinished, "%s/" UNFINISHED, dir->path);
	result = write_durably(unfinished, write_to, context);
	if (result == 0 && rename(unfinished, state_dir_file(dir, previous + 1, path)) < 0)
		result = fail_errno("cannot create", path);
	if (result == 0)
		result = sync_directory(dir->path);
	if (result < 0) {
		unlink(unfinished);
		return result;
	}
	for (uint64_t old = previous; state_dir_newest(dir, old, &old) == 0 && old;)
		unlink(state_dir_file(dir, old, path));
	return 0;
}

#define ASIDE_SIZE (PATH_MAX + 32)

/* Returns the number in the first name that is free. */
static unsigned int name_aside(const char *path, char aside[ASIDE_SIZE])
{
	struct stat status;
	unsigned int number = 0;

	do
		snprintf(aside, ASIDE_SIZE, "%s.damaged-%u", path, ++number);
	while (lstat(aside, &status) == 0);
	return number;
}

unsigned int count_set_aside(const char *path)
{
	char aside[ASIDE_SIZE];

	return name_aside(path, aside) - 1;
}

int set_aside(const char *path, enum old_name old_name)
{
	char aside[ASIDE_SIZE];

	name_aside(path, aside);
	if ((old_name == GIVE_UP_NAME || link(path, aside) < 0) && rename(path, aside) < 0)
		return fail_errno("cannot set aside", path);
	log_warning("set %s aside as %s", path, aside);
	return 0;
}
