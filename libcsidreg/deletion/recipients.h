/*
 * The neighbours that must hear of a deletion: those of its members that have shown support with
 * an FQ-CSID. Only the members know them, so they are copied to the journal before any is released.
 */
#ifndef CSIDREG_RECIPIENTS_H
#define CSIDREG_RECIPIENTS_H

#include "deletion/event.h"

struct key_array {
	struct csidreg_key *keys; /* to be freed */
	size_t count, room;
};

/* Takes an event from COLLECTING to WAITING, or to DONE if there is no notice to give. */
int recipients_collect(struct csidreg *reg, uint64_t state);

/* Gives an event its annex, unless it has one. */
int recipients_write(struct csidreg *reg, uint64_t ticket, const struct key_array *recipients);

/* Leaves the array empty if the event has no annex, or none any more. */
int recipients_read(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		    struct key_array *recipients);

#endif
