/*
 * The events of an image, and their way back into a journal. They are laid out together and not
 * published one by one, so that each keeps its number and takes no more blocks than it had.
 */
#ifndef CSIDREG_HISTORY_H
#define CSIDREG_HISTORY_H

#include "deletion/recipients.h"
#include "upkeep/image/stream.h"

struct past_event;

/* All zeros is an empty one. */
struct history {
	struct past_event *events;
	size_t count, room;
	uint64_t latest; /* the highest number that had been given out */
};

/* Reads the fields of an ITEM_EVENT. Sets in->failed if they are malformed. */
int history_read_event(struct history *history, struct reader *in);

/* Into an empty journal, after the sets and own node-IDs. -ENOBUFS: the notices do not fit. */
int history_write(struct history *history, struct csidreg *reg);

void history_free(struct history *history);

#endif
