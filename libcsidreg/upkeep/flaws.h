/* The judgements that csidreg_check() shares with the daemon and with a rescue. */
#ifndef CSIDREG_FLAWS_H
#define CSIDREG_FLAWS_H

#include "deletion/event.h"
#include "upkeep/leftovers.h"

/* csidreg_check(), also on a stale file. */
int find_faults(struct csidreg *reg, struct csidreg_check_report *report,
		csidreg_fault_visitor visit, void *context);

/* Whether an entry of that directory can have this key. */
bool name_is_valid(const struct any_table *any, const uint64_t *words);
bool values_are_sound(const struct any_table *any, uint32_t slot);

bool recipients_are_sound(const struct csidreg *reg, uint64_t ticket,
			  const struct event_head *head);

/* What is wrong with the event of that state word, or NULL. */
const char *event_flaw(const struct csidreg *reg, uint64_t state);

#endif
