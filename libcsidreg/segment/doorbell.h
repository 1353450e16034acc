/*
 * Waking every owner with one system call. A pwrite() to the file reaches each inotify watch on
 * it, without the daemon, across containers, and with no SIGPIPE or queue to fill.
 */
#ifndef CSIDREG_DOORBELL_H
#define CSIDREG_DOORBELL_H

#include "segment/segment.h"

/* Readable after a ring, and for as long as it is held. */
struct doorbell {
	int fd; /* an epoll over the other two */
	int watch_fd;
	int hold_fd;
};

void doorbell_ring(const struct segment *segment);

/* It starts out held. */
int doorbell_open(struct doorbell **bell, const struct segment *segment);
void doorbell_close(struct doorbell *bell);

/* Forgets the rings so far, and keeps the descriptor readable until doorbell_let_go(). */
void doorbell_answer(const struct doorbell *bell);
void doorbell_let_go(const struct doorbell *bell);

#endif
