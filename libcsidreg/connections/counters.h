/* Operation counters. Each attachment has its own, so counting shares no cache line. */
#ifndef CSIDREG_COUNTERS_H
#define CSIDREG_COUNTERS_H

#include "connections/handle.h"

/* No locked instruction: it would cost every operation more than a lost count costs anyone. */
static inline void counter_add(struct csidreg *reg, enum csidreg_counter counter, uint32_t amount)
{
	struct attachment_cell *cell = reg->attachment.cell;

	if (likely(cell))
		RAW_STORE(&cell->counters[counter], RAW_LOAD(&cell->counters[counter]) + amount);
}

/* Over all attachments, past and present. */
uint64_t counter_total(const struct csidreg *reg, enum csidreg_counter counter);

#endif
