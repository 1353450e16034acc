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
	int fd; /* holds the lock; -1 while the directory cannot be opened */
	char path[PATH_MAX - 64]; /* empty if none is wanted */
};

/* Makes the directory if need be. An empty path is no directory. -EADDRINUSE: a daemon has it. */
int state_dir_open(struct state_dir *dir, const char *path);
void state_dir_close(struct state_dir *dir);

/* Whether it can be written to. Makes and locks it anew if it has gone, or has come since. */
int state_dir_ready(struct state_dir *dir);

/* -EADDRINUSE if a daemon has the directory, and else 0. */
int state_dir_probe(const char *path);

/* Finds the newest snapshot below the number `limit`. Its number is 0 if there is none. */
int state_dir_newest(const struct state_dir *dir, uint64_t limit, uint64_t *number);

const char *state_dir_file(const struct state_dir *dir, uint64_t number, char path[PATH_MAX]);

typedef int (*file_writer)(FILE *file, const char *path, const void *context);

/* Makes what `write_to` writes the newest snapshot. A failure leaves the others as they are. */
int state_dir_save(struct state_dir *dir, file_writer write_to, const void *context);

enum old_name {
	GIVE_UP_NAME,
	KEEP_NAME, /* where the file system allows, for another file to take in one step */
};

/* Gives a bad file, registry or snapshot, a name that is free, and logs it. */
int set_aside(const char *path, enum old_name old_name);
unsigned int count_set_aside(const char *path);

#endif
