/*
 * Whether a client's file is still the one at its path. A daemon sets the stale word of a file that
 * is not, but there may be none, and a later one cannot reach a file without a name.
 *
 * So the first call of each second looks at the path, unless a daemon has vouched for the file.
 * Even reading the clock would cost a look-up a twentieth of its time, so look-ups do without it
 * for as long as the guard word shows a living daemon.
 */
#ifndef CSIDREG_LOCATION_H
#define CSIDREG_LOCATION_H

#include "segment/segment.h"

#include <linux/futex.h>
#include <sys/stat.h>
#include <time.h>

/* All zeros is for a file that need not be at its path: one that the daemon makes or copies. */
struct location {
	time_t confirmed; /* a second in which the file was at its path */
	char *path; /* absolute, since the process may change its directory */
	struct file_id {
		dev_t device;
		ino_t inode;
	} file, directory;
	bool writable;
	bool lost;
};

int location_init(struct location *location, const struct segment *segment, bool writable);
void location_free(struct location *location);

/* Looks now. If the file has no name left, the clients that never look are told too. */
bool location_verify(struct location *location, struct segment *segment);

bool location_confirm(struct location *location, struct segment *segment) __attribute__((cold));

ALWAYS_INLINE bool location_is_guarded(const struct segment *segment)
{
	return RAW_LOAD(&segment->header->guard) & FUTEX_TID_MASK;
}

/* Of all clocks time() is the cheapest: one load, in the vDSO. */
ALWAYS_INLINE bool location_is_current(struct location *location, struct segment *segment)
{
	return likely(time(NULL) == RAW_LOAD(&location->confirmed)) ||
	       location_confirm(location, segment);
}

/* For the daemon: spares the clients their look for a second, if the file is at its path. */
void location_vouch(struct segment *segment);

#endif
