/*
 * The descriptor that holds a handle's locks, and what fork() does to it.
 *
 * A child shares its parent's open file descriptions, so a child that lived on would keep a dead
 * parent's locks. The child therefore closes these descriptors at once. They are never mapped,
 * because a mapping would keep the description open too.
 */
#ifndef CSIDREG_LOCK_FILE_H
#define CSIDREG_LOCK_FILE_H

#include <stdint.h>

struct lock_file;
struct segment;

/* Differs between a process and its child. A handle is valid only in the epoch that opened it. */
extern uint32_t fork_epoch __attribute__((visibility("hidden")));

/* Starts keeping fork_epoch. */
int lock_file_watch_forks(void);

/* `opener` returns a new open file description at each call, or an error. */
int lock_file_open(struct lock_file **lock, int (*opener)(const struct segment *segment),
		   const struct segment *segment);
int lock_file_fd(const struct lock_file *lock);
void lock_file_close(struct lock_file *lock);

#endif
