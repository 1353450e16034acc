/*
 * The sign of life that outlasts the file. An attachment's lock is on the file, and says nothing to
 * whoever works on the one that has replaced it. So an owner also holds a read lock on the file's
 * directory, on a byte that stands for the file's name and the owner's.
 *
 * Anyone who can read the directory can set such a lock. That can put off the failure of an owner
 * which has not returned since the file was made, and nothing else.
 */
#ifndef CSIDREG_PRESENCE_H
#define CSIDREG_PRESENCE_H

#include "segment/lock_file.h"
#include "segment/segment.h"

/* Returns NULL where the directory cannot be read or locked. */
struct lock_file *presence_show(const struct segment *segment, uint8_t role, const char *owner);

bool presence_is_shown(const struct segment *segment, uint8_t role, const char *owner);

#endif
