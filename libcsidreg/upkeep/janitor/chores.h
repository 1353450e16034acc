/* The janitor's chores, which janitor.c paces. Each may be cut short at any instruction. */
#ifndef CSIDREG_CHORES_H
#define CSIDREG_CHORES_H

#include "connections/sets.h"
#include "upkeep/janitor/idle.h"
#include "upkeep/janitor/janitor.h"

/* predecessors.c: whether a living process holds that owner in one of them. */
bool predecessors_hold(const struct predecessors *list, uint8_t role, const char *name);

/* sweep.c: frees the slots, drafts and CSIDs that the dead left, in every table. */
int sweep_leftovers(struct csidreg *reg, struct janitor_report *report);

/*
 * reclaim.c. Freezes the members of closed sets, releases those that have no owner, and reclaims
 * the sets that have none left. Sets `*unheard` if it found one that nobody has rung for yet.
 */
int reclaim_closed_sets(struct csidreg *reg, const struct set_list *closed, bool *unheard,
			struct janitor_report *report);

/* Releases a failed owner's connections, and reclaims it once nothing names it. */
int reclaim_failed_owner(struct csidreg *reg, struct entry_ref owner,
			 struct janitor_report *report);

/* Reclaims the empty sets, and the owners and own node-IDs that have been idle for long enough. */
int reclaim_unused(struct csidreg *reg, const struct idle_entries *idle,
		   struct janitor_report *report);

/* forget.c: the same for neighbours. */
int forget_neighbours(struct csidreg *reg, const struct idle_watch *idle);

/* event_nodes.c: adds to the bitmap the own node-IDs that open notices refer to. */
int note_nodes_of_notices(const struct csidreg *reg, uint64_t *needed);

/* Drops the past events that would get the wrong keys once the unneeded suspects are gone. */
int forget_events_of_nodes(const struct csidreg *reg, const struct set_list *suspects,
			   const uint64_t *needed);

/* reclaim.c: frees an entry that nothing names, if it is still in the state of `ref`. */
bool reclaim_entry(struct csidreg *reg, const struct directory *directory, struct entry_ref ref);

#endif
