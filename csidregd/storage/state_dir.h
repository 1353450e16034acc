/*
 * The state directory: numbered snapshot files, of which the newest two are kept. Numbers and not
 * times order them, as the clock may step. A file gets its name only once it is whole and on disk.
 */
#ifndef CSIDREGD_STATE_DIR_H
#define CSIDREGD_STATE_DIR_H

#include <limits.h>
#include <stdint.h>
#include <stdio.h>

struct state_dir {
	int fd; /* holds the lock; -1 if there is no directory */
	char path[PATH_MAX - 64];
};

/* Makes the directory if need be. An empty path is no directory. -EADDRINUSE: a daemon has it. */
int state_dir_open(struct state_dir *dir, const char *path);
void state_dir_close(struct state_dir *dir);

/* Finds the newest snapshot below the number `limit`. Its number is 0 if there is none. */
int state_dir_newest(const struct state_dir *dir, uint64_t limit, uint64_t *number);

const char *state_dir_file(const struct state_dir *dir, uint64_t number, char path[PATH_MAX]);

typedef int (*file_writer)(FILE *file, const char *path, const void *context);

/* Makes what `write_to` writes the newest snapshot. A failure leaves the others as they are. */
int state_dir_save(const struct state_dir *dir, file_writer write_to, const void *context);

/* Renames a bad file, registry or snapshot, to a name that is free, and logs it. */
int set_aside(const char *path);

#endif
