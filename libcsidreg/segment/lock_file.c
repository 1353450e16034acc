#include "segment/lock_file.h"

#include "error.h"
#include "segment/atomics.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#define UNUSED (-1)

/* Cells are reused and never freed, so the list needs no mutex for a stopped thread to hold. */
struct lock_file {
	struct lock_file *next;
	int fd;
};

uint32_t fork_epoch;

static struct lock_file *lock_files;
static uint64_t forks_begun, forks_ended;
static int watching;

static void before_fork(void)
{
	RAW_ADD(&forks_begun, 1);
}

static void in_parent(void)
{
	RAW_ADD(&forks_ended, 1);
}

static void in_child(void)
{
	fork_epoch++;
	forks_ended = forks_begun;
	for (struct lock_file *lock = lock_files; lock; lock = lock->next) {
		/* Unlocking would unlock the parent. */
		if (lock->fd != UNUSED)
			close(lock->fd);
		lock->fd = UNUSED;
	}
}

int lock_file_watch_forks(void)
{
	/* Threads that race here register the handlers twice, which is harmless. */
	if (!RAW_LOAD(&watching) && pthread_atfork(before_fork, in_parent, in_child) != 0)
		return fail_no_memory();
	RAW_STORE(&watching, 1);
	return 0;
}

static struct lock_file *enlist(int fd)
{
	struct lock_file *lock = RAW_LOAD(&lock_files);

	for (; lock; lock = lock->next)
		if (RAW_LOAD(&lock->fd) == UNUSED && RAW_CAS(&lock->fd, UNUSED, fd) == UNUSED)
			return lock;
	lock = malloc(sizeof *lock);
	if (!lock)
		return NULL;
	lock->fd = fd;
	do
		lock->next = RAW_LOAD(&lock_files);
	while (RAW_CAS(&lock_files, lock->next, lock) != lock->next);
	return lock;
}

int lock_file_open(struct lock_file **lock, int (*opener)(const struct segment *segment),
		   const struct segment *segment)
{
	/* Bounded, since the forking thread may be stopped. The cost is a death that is seen late.
	 */
	for (uint32_t attempts_left = 1000;; attempts_left--) {
		const uint64_t forks = RAW_LOAD(&forks_ended);
		const int fd = opener(segment);

		if (fd < 0)
			return fd;
		*lock = enlist(fd);
		if (!*lock) {
			close(fd);
			return fail_no_memory();
		}
		/* A child forked before the descriptor was listed has kept a copy: take another. */
		if (RAW_LOAD(&forks_begun) == forks || attempts_left == 0)
			return 0;
		lock_file_close(*lock);
	}
}

int lock_file_fd(const struct lock_file *lock)
{
	return RAW_LOAD(&lock->fd);
}

void lock_file_close(struct lock_file *lock)
{
	struct flock everything = { .l_type = F_UNLCK };
	const int fd = lock_file_fd(lock);

	/* A child may have a copy until it gets to run, so closing alone would not do. */
	fcntl(fd, F_OFD_SETLK, &everything);
	RAW_STORE(&lock->fd, UNUSED);
	close(fd);
}
