#include "segment/location.h"

#include "error.h"
#include "segment/attachment.h"
#include "segment/file.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define SECOND_NS UINT64_C(1000000000)
#define VOUCH_INTERVAL_NS (SECOND_NS / 20)

/* The clock of time(). It is the wall's, as the others differ between time namespaces. */
static uint64_t coarse_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME_COARSE, &now);
	return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

static struct file_id id_of(const struct stat *status)
{
	return (struct file_id){ status->st_dev, status->st_ino };
}

static bool has_id(const struct stat *status, struct file_id id)
{
	return status->st_dev == id.device && status->st_ino == id.inode;
}

int location_init(struct location *location, const struct segment *segment, bool writable)
{
	const uint32_t guard = RAW_LOAD(&segment->header->guard);
	char *start = segment->path[0] == '/' ? NULL : getcwd(NULL, 0);
	char directory[PATH_MAX];
	struct stat status;
	char *path = NULL;
	const int length = asprintf(&path, "%s%s%s", start ?: "", start ? "/" : "", segment->path);

	free(start);
	if (length < 0)
		return fail_no_memory();
	*location =
		(struct location){ .confirmed = time(NULL), .path = path, .writable = writable };
	/* A copy of a file that was in service has the word, and no daemon to clear it. */
	if (writable && guard && !attachment_daemon_is_running(segment))
		RAW_CAS(&segment->header->guard, guard, 0);
	if (stat(file_directory(path, directory), &status) == 0)
		location->directory = id_of(&status);
	if (fstat(segment->fd, &status) < 0)
		return fail_errno("cannot examine", segment->path);
	location->file = id_of(&status);
	return 0;
}

void location_free(struct location *location)
{
	free(location->path);
}

/* A process that has given up its rights or changed its root finds nothing, and knows nothing. */
static bool is_gone_from_its_directory(const struct location *location)
{
	char directory[PATH_MAX];
	struct stat status;

	return errno == ENOENT && stat(file_directory(location->path, directory), &status) == 0 &&
	       has_id(&status, location->directory);
}

static bool is_at_its_path(const struct location *location, struct segment *segment)
{
	struct stat status;
	const bool named = lstat(location->path, &status) == 0;

	/* A file that is mounted there by itself stays when it is removed. */
	if (named && has_id(&status, location->file) && status.st_nlink)
		return true;

	const bool moved = named || is_gone_from_its_directory(location);

	/* A daemon may know it by another name, and says so itself if it does not. */
	if (!segment_is_removed(segment))
		return !moved || attachment_daemon_is_running(segment);
	/* Only now: a file with a name could be moved back, and would then seem damaged. */
	if (location->writable)
		segment_make_stale(segment);
	return false;
}

bool location_verify(struct location *location, struct segment *segment)
{
	if (!location->path || (!RAW_LOAD(&location->lost) && is_at_its_path(location, segment)))
		return true;
	RAW_STORE(&location->lost, true);
	RAW_STORE(&location->confirmed, 0);
	return false;
}

bool location_confirm(struct location *location, struct segment *segment)
{
	const uint64_t vouched = RAW_LOAD(&segment->header->vouched_ns);
	const uint64_t now = coarse_clock_ns();
	const bool is_vouched_for = now - vouched < SECOND_NS && !RAW_LOAD(&location->lost);

	if (!is_vouched_for && !location_verify(location, segment))
		return false;
	/* If the daemon's word is from the second before, it does not last to the end of this. */
	RAW_STORE(&location->confirmed, (time_t)((is_vouched_for ? vouched : now) / SECOND_NS));
	return true;
}

void location_vouch(struct segment *segment)
{
	const uint64_t now = coarse_clock_ns();
	struct stat named, ours;

	/* Death leaves a word that expires by itself. */
	if (now - RAW_LOAD(&segment->header->vouched_ns) >= VOUCH_INTERVAL_NS &&
	    lstat(segment->path, &named) == 0 && fstat(segment->fd, &ours) == 0 &&
	    has_id(&named, id_of(&ours)) && named.st_nlink)
		RAW_STORE(&segment->header->vouched_ns, now);
}
