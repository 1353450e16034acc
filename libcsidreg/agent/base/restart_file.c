#include "agent/base/restart_file.h"

#include "descriptor.h"
#include "error.h"

#include <bsd/string.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define SECONDS_FROM_1900_TO_1970 UINT32_C(2208988800)
#define LINE_SIZE 64

static int lock(int fd, int command, short type)
{
	struct flock whole = { .l_type = type };
	int result;

	while ((result = fcntl(fd, command, &whole)) < 0 && errno == EINTR)
		continue;
	return result;
}

static bool parse_number(char **text, uint32_t *number)
{
	const char *start = *text;
	const unsigned long long value = strtoull(start, text, 10);

	*number = (uint32_t)value;
	return *text != start && value <= UINT32_MAX;
}

/* Returns 1, or 0 if the file is empty. */
static int load(int fd, const char *path, struct restart *restart)
{
	char line[LINE_SIZE] = "";
	char *at = line;
	const ssize_t size = pread(fd, line, sizeof line - 1, 0);

	if (size <= 0)
		return size < 0 ? fail_errno("cannot read", path) : 0;
	if (!parse_number(&at, &restart->counter) || !parse_number(&at, &restart->time) ||
	    at + strspn(at, " \r\n") != line + size)
		return failf(EINVAL,
			     "%s is no restart file: it should hold a counter and a time stamp, or "
			     "nothing",
			     path);
	return 1;
}

/* A new file's name has to reach the disk too. */
static void sync_directory(const char *path)
{
	char copy[PATH_MAX];

	strlcpy(copy, path, sizeof copy);

	const int fd = ABOVE_STDIO(open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC));

	if (fd >= 0) {
		fsync(fd);
		close(fd);
	}
}

static int advance(int fd, const char *path, bool is_first, struct restart *restart)
{
	const uint32_t now = (uint32_t)time(NULL) + SECONDS_FROM_1900_TO_1970;
	char line[LINE_SIZE];

	restart->counter++;
	/* It rises also within one second, and after the clock was set back. */
	restart->time = is_first || (int32_t)(now - restart->time) > 0 ? now : restart->time + 1;

	const int size = snprintf(line, sizeof line, "%10" PRIu32 " %10" PRIu32 "\n",
				  restart->counter, restart->time);

	if (pwrite(fd, line, (size_t)size, 0) != size || ftruncate(fd, size) < 0 || fsync(fd) < 0)
		return fail_errno("cannot write", path);
	if (is_first)
		sync_directory(path);
	return 0;
}

/* Returns 1, or 0 if the worker that was to write the first line has died. */
static int settle(int fd, const char *path, bool keeps_sessions, struct restart *restart)
{
	const bool alone = lock(fd, F_OFD_SETLK, F_WRLCK) == 0;

	if (!alone && lock(fd, F_OFD_SETLKW, F_RDLCK) < 0)
		return fail_errno("cannot lock", path);

	int result = load(fd, path, restart);

	if (alone && (result == 0 || (result > 0 && !keeps_sessions)))
		result = advance(fd, path, result == 0, restart) ?: 1;
	if (result >= 0 && lock(fd, F_OFD_SETLK, result ? F_RDLCK : F_UNLCK) < 0)
		return fail_errno("cannot lock", path);
	return result;
}

int restart_file_open(const char *path, bool keeps_sessions, struct restart *restart)
{
	const int fd = ABOVE_STDIO(open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY, 0660));
	int result = fd < 0 ? fail_errno("cannot open the restart file", path) : 0;

	*restart = (struct restart){ 0 };
	for (int attempts = 100; result == 0 && attempts > 0; attempts--)
		result = settle(fd, path, keeps_sessions, restart);
	if (result > 0)
		return fd;
	if (fd >= 0)
		close(fd);
	return result ?: failf(EINVAL, "%s was emptied while other workers run", path);
}
