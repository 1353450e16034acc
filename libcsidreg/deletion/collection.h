/*
 * Finding the neighbours that must hear of a deletion: those of its members that have shown support
 * with an FQ-CSID. Only the members know them, and a worker cannot wait until all have been asked.
 *
 * So while an event is COLLECTING, a member may go only if each of its neighbours to tell has a
 * witness: another member with that neighbour, seen in a higher shard. The highest member of each
 * neighbour has none, and stays. Whoever collects therefore finds every neighbour, whenever it
 * starts and whatever is released meanwhile, and nothing but the finished list is ever shared.
 *
 * Owners release upwards, and a collection goes downwards, a slice in each call. It looks only for
 * the neighbours that it lacks, and ends as soon as there are none.
 *
 * A write that overlaps the deletion may add a member behind a collection, and another may take
 * that for a witness. So one that has passed a writer goes back upwards, where witnesses lie ahead.
 */
#ifndef CSIDREG_COLLECTION_H
#define CSIDREG_COLLECTION_H

#include "connections/record.h"

/* Each takes the state word of an event that is COLLECTING. */

/* Takes the event to WAITING, or to DONE if there is no notice to give. */
int collection_finish(struct csidreg *reg, uint64_t state);

/* One slice of that: 0, or -EAGAIN, without a message, if more is to do. */
int collection_advance(struct csidreg *reg, uint64_t state);

/* What one call carries from member to member. It starts as zeros. */
struct collector {
	struct collection *collections;
	bool has_advanced;
};

/* Collects until the member with this head may go, and one slice at least in each call. */
int collector_clear(struct csidreg *reg, struct collector *collector, uint64_t state,
		    uint32_t shard, const struct record_head *head);

void collector_end(struct csidreg *reg, struct collector *collector);

#endif
