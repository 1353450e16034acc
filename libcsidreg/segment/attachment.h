/*
 * Attachments: who is writing to the registry, and whether they still live.
 *
 * A writable handle is known by its stamp, which is the number of its cell and the cell's
 * incarnation. It lives exactly while it holds an open-file-description lock on the byte of the
 * file whose offset is that stamp, so only the kernel declares a death. Incarnations wrap, which
 * can make a dead stamp seem alive for a while, but never a living one dead. The cells take turns,
 * so that takes two million opens, and the daemon clears a dead stamp away at its next tick.
 */
#ifndef CSIDREG_ATTACHMENT_H
#define CSIDREG_ATTACHMENT_H

#include "segment/lock_file.h"
#include "segment/segment.h"

struct attachment {
	struct attachment_cell *cell;
	struct lock_file *lock;
	uint32_t stamp; /* never 0 */
};

static inline struct attachment_cell *attachment_cells(const struct segment *segment)
{
	return (struct attachment_cell *)(segment->base + segment->layout.attachments);
}

/* Takes a free cell, or a dead process's. */
int attachment_open(struct attachment *attachment, struct segment *segment);
void attachment_close(struct attachment *attachment);

bool attachment_is_alive(const struct segment *segment, uint32_t stamp);

/* The living attachments, the daemon's among them. */
uint32_t attachment_count(const struct segment *segment);

/* Changes whenever anyone attaches. */
uint64_t attachment_turnover(const struct segment *segment);

/* Frees the cells of the dead, counts them in the header, and returns how many they were. */
uint32_t attachment_bury_dead(struct segment *segment);

/* Makes this the registry's one daemon until the attachment ends, else -EADDRINUSE. */
int attachment_become_daemon(const struct attachment *attachment, const struct segment *segment);
bool attachment_daemon_is_running(const struct segment *segment);

#endif
