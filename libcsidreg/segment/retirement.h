/*
 * Retiring a file that still has its name, before a copy takes its place. The daemon locks a byte
 * far beyond the file's end and stores that offset as the stale word. If it dies before the copy is
 * there, the lock goes with it, and the next process that opens the file makes it current again.
 */
#ifndef CSIDREG_RETIREMENT_H
#define CSIDREG_RETIREMENT_H

#include <stdbool.h>

/* Through a descriptor, which holds the lock, so that it works on a damaged file too. */
int retirement_begin(int fd, const char *path);

/* For the daemon that has claimed the file: ends any retirement, its own or a dead daemon's. */
int retirement_cancel(int fd, const char *path);

/* Whether the file at the path was retired by a daemon that has died, and is current again. */
bool retirement_undo(const char *path);

#endif
