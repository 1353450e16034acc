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

static void make_directories(char *path)
{
	for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		if (slash[1])
			mkdir(path, 0755);
		*slash = '/';
	}
	mkdir(path, 0700);
}

int state_dir_open(struct state_dir *dir, const char *path)
{
	dir->fd = -1;
	if (!strlcpy(dir->path, path, sizeof dir->path))
		return 0;
	make_directories(dir->path);
	dir->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (dir->fd < 0 || faccessat(dir->fd, ".", W_OK, AT_EACCESS) < 0)
		return fail_errno("cannot use the state directory", path);
	if (flock(dir->fd, LOCK_EX | LOCK_NB) < 0)
		return errno == EWOULDBLOCK ? failf(EADDRINUSE,
						    "another csidregd is already running with the "
						    "state directory %s",
						    path)
					    : fail_errno("cannot lock the state directory", path);
	unlinkat(dir->fd, UNFINISHED, 0);
	return 0;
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
	if (dir->fd < 0)
		return 0;

	DIR *entries = opendir(dir->path);

	if (!entries)
		return fail_errno("cannot read", dir->path);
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

int state_dir_save(const struct state_dir *dir, file_writer write_to, const void *context)
{
	char unfinished[PATH_MAX], path[PATH_MAX];
	uint64_t previous;
	int result = state_dir_newest(dir, UINT64_MAX, &previous);

	snprintf(unfinished, sizeof unfinished, "%s/" UNFINISHED, dir->path);
	if (result == 0)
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

int set_aside(const char *path)
{
	char aside[PATH_MAX + 32];
	struct stat status;
	unsigned int attempt = 0;

	do
		snprintf(aside, sizeof aside, "%s.damaged-%u", path, ++attempt);
	while (lstat(aside, &status) == 0);
	if (rename(path, aside) < 0)
		return fail_errno("cannot set aside", path);
	log_warning("set %s aside as %s", path, aside);
	return 0;
}
