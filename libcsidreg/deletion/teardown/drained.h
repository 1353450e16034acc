/*
 * The closed sets that a handle's passes leave out.
 *
 * A set is drained once the owner has no member in it. By the reclaim handshake it then never will.
 * Without a daemon thousands of those stay closed, so a bitmap spares a pass even the look at their
 * entries. A slot's bit must go before the slot holds another closed set. The deletion of that set
 * found it after we saw the old one, and takes its ticket later still, so the journal shows it.
 */
#ifndef CSIDREG_DRAINED_H
#define CSIDREG_DRAINED_H

#include "connections/sets.h"

/* All zeros is empty. */
struct drained_slots {
	uint64_t *bitmap;
	uint64_t ticket, unrecorded; /* the deletions that it has taken in */
};

static inline void drained_note(struct csidreg *reg, struct entry_ref set)
{
	RAW_STORE(&reg->drained[set.slot], word_version(set.state));
}

/* Adds the closed sets that are not drained. */
int drained_list_others(const struct csidreg *reg, struct drained_slots *slots,
			struct set_list *sets);

#endif
