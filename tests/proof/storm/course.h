/* The beginning and the end of a storm, whether its workers are processes or threads. */
#ifndef PROOF_COURSE_H
#define PROOF_COURSE_H

#include "proof/storm/ledger.h"

/* Creates the registry, with the tally in it. */
struct ledger *course_begin(uint64_t capacity, uint64_t final_capacity);

/* Whether every worker has been through all its ids at the present capacity. */
bool course_has_filled(const struct ledger *ledger);

/* Has the workers verify every id, and then deletes every set, so that they release all and end. */
void course_wind_down(struct ledger *ledger, struct csidreg *reg);

/* With the workers gone and a janitor at work: everything is freed, and the capacity fits again. */
void course_end(const struct ledger *ledger, struct csidreg *reg);

#endif
