/*
 * The allocator of own CSIDs. Each own node-ID has a cell of 32 bits for each of its CSIDs:
 *
 *   0                              never used
 *   0 | 31 bits of the CSID clock  retired at that tick
 *   1 | serial : 18 | owner : 13   held; the serial tells one allocation from the next
 *
 * A hold names one allocation: a target (event.h) with the node's slot and the cell as its version
 * and the CSID as its payload.
 *
 * A node-ID under which nothing is held can be reclaimed, by the handshake of directory.h. Its
 * cells stay as they are: to the slot's next node-ID they only suggest an order.
 */
#ifndef CSIDREG_CSIDS_H
#define CSIDREG_CSIDS_H

#include "connections/handle.h"

#define CELL_HELD (1U << 31)

enum node_value {
	NODE_NEXT_CSID /* where the search for an unused one starts, plus one; 0 at first */
};

static inline uint32_t *csid_cells(const struct csidreg *reg, uint32_t node)
{
	return (uint32_t *)(reg->segment.base + reg->segment.layout.csids) +
	       (size_t)(node - 1) * CSIDS_PER_NODE;
}

/* The slot of the owner that holds it, or 0. */
static inline uint32_t cell_owner(uint32_t cell)
{
	return cell & CELL_HELD ? cell & ((1U << OWNER_BITS) - 1) : 0;
}

static inline uint32_t hold_node(uint64_t hold)
{
	return (uint32_t)(word_version(hold) >> 32);
}

static inline uint32_t hold_owner(uint64_t hold)
{
	return cell_owner((uint32_t)word_version(hold));
}

struct csid_list {
	uint64_t *holds; /* to be freed */
	size_t count, room;
};

/* Adds the holds of an owner, or with 0 those of all owners. */
int csids_held_by(const struct csidreg *reg, uint32_t owner, struct csid_list *list);

/* The same under one node-ID, whose slot may be free. */
int csids_held_under(const struct csidreg *reg, uint32_t node, uint32_t owner,
		     struct csid_list *list);

/* Adds the hold on a key's CSID, if an owner of that role has one. */
int csid_find(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
	      struct csid_list *list);

struct csidreg_key csid_key(const struct csidreg *reg, uint64_t hold, uint8_t role);

/* Advances the CSID clock, and gives the cell of a CSID that is retired now. */
uint32_t csid_tick(const struct csidreg *reg);

/* Ends that allocation, and says whether it was this call that did. */
bool csid_retire(const struct csidreg *reg, uint64_t hold);

/* Finds or makes the entry of a key's node-ID. */
int node_obtain(struct csidreg *reg, const struct csidreg_key *key, struct entry_ref *node);

/* Puts last the CSIDs that would be allocated next. Nobody else may be allocating. */
int csids_postpone(const struct csidreg *reg, struct entry_ref node, uint32_t count);

#endif
