/* Recognising a set deletion message that has been served before, by its event in the journal. */
#ifndef CSIDREG_RETRANSMISSION_H
#define CSIDREG_RETRANSMISSION_H

#include "deletion/event.h"

/* What an event keeps of the message that caused it. 0 if there was none. */
uint64_t retransmission_digest(const struct csidreg_delete_request *request, uint8_t role);

/* A node numbers its requests and its CSIDs afresh when it restarts, so none repeats an older one.
 */
bool sender_has_restarted_since(const struct csidreg *reg, const struct csidreg_key *sender,
				uint64_t ticket);

/* The state word of the event of an earlier copy, whose head it gives too, or 0. */
uint64_t retransmission_find(const struct csidreg *reg,
			     const struct csidreg_delete_request *request, struct event_head *head);

#endif
