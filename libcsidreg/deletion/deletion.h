/*
 * Deleting sets. A deleter finds the entries first, then publishes them in the journal, and only
 * then closes them. So anyone can finish a deletion, and whoever does it late closes only the
 * versions that were meant.
 */
#ifndef CSIDREG_PRIVATE_DELETION_H
#define CSIDREG_PRIVATE_DELETION_H

#include "connections/sets.h"
#include "deletion/csids.h"
#include "deletion/event.h"

struct deletion {
	struct csidreg_delete_request request;
	uint8_t role;
	struct set_list sets;
	struct csid_list csids; /* to retire */
	/* An owner to fail. If the request has no keys, its CSIDs stand for them. */
	struct entry_ref owner;
	const char *owner_name;
	uint64_t number; /* out: of the event, or 0 if there was no room for one */
};

/* Publishes, closes and rings. Returns 1, or 0 if the owner has changed and nothing was done. */
int deletion_run(struct csidreg *reg, struct deletion *deletion);

void deletion_free(struct deletion *deletion);

/* Whether notices have room for one more of that size: 1 or 0. One alone may be of any size. */
int deletion_has_notice_room(struct csidreg *reg, const struct event_head *head);

/* Takes the event whose state word this is past `last`: BLOCK_CLOSING or BLOCK_COLLECTING. */
int deletion_help(struct csidreg *reg, uint64_t state, enum block_state last);

/* The same for every event in the journal: past BLOCK_CLOSING, and past BLOCK_COLLECTING. */
int deletion_close_all(struct csidreg *reg);
int deletion_finish_all(struct csidreg *reg);

/* The state word of the deletion that closed an entry, if it has yet to leave COLLECTING, or 0. */
ALWAYS_INLINE uint64_t deletion_unsettled(const struct csidreg *reg, uint64_t entry_state)
{
	if (word_state(entry_state) != ENTRY_CLOSED ||
	    word_payload(entry_state) >= journal_blocks(reg))
		return 0;

	const uint64_t state = shared_acquire(&journal_states(reg)[word_payload(entry_state)]);

	return word_state(state) == BLOCK_CLOSING || word_state(state) == BLOCK_COLLECTING ? state
											   : 0;
}

/* Finishes the deletion that closed an entry. */
static inline int deletion_settle(struct csidreg *reg, uint64_t entry_state)
{
	const uint64_t state = deletion_unsettled(reg, entry_state);

	return state ? deletion_help(reg, state, BLOCK_COLLECTING) : 0;
}

static inline int fail_unfinished(void)
{
	return fail(EAGAIN, "this step found nothing, and more is to do: call again");
}

#endif
