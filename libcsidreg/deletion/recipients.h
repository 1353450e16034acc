/* The neighbours that must hear of a deletion, and the journal's copy of them. */
#ifndef CSIDREG_RECIPIENTS_H
#define CSIDREG_RECIPIENTS_H

#include "connections/membership.h"
#include "deletion/event.h"

struct key_array {
	struct csidreg_key *keys; /* to be freed */
	size_t count, room;
};

int recipients_add(struct key_array *recipients, const union packed_key *key);

/* The positions of a member's neighbours that have shown support, and are to be told. */
uint32_t recipients_of_member(const struct event_head *event, const struct membership *member);

/* Whether a deletion of these sets would have any, as far as their members show now: 1 or 0. */
int recipients_exist(struct csidreg *reg, const struct event_head *event,
		     const struct set_list *sets);

/* Adds the neighbour sets, open or closed, that are to be told if a member is in them. */
int recipients_possible(const struct csidreg *reg, const struct event_head *event,
			struct set_list *sets);

/* Gives an event its annex, unless it has one. The list may be in any order, and have repeats. */
int recipients_write(struct csidreg *reg, uint64_t ticket, const struct key_array *recipients);

/* Leaves the array empty if the event has no annex, or none any more. */
int recipients_read(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		    struct key_array *recipients);

/*
 * Whether a notice got no room for its list, and so goes to every neighbour that has a set. None of
 * those may then be reclaimed. Ask after finding a set empty: the list comes before the last
 * release.
 */
bool recipients_need_the_sets(const struct csidreg *reg);

#endif
