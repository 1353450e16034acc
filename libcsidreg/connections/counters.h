/* Operation counters. Each attachment has its own, so counting shares no cache line. */
#ifndef CSIDREG_COUNTERS_H
#define CSIDREG_COUNTERS_H

#include "connections/handle.h"

void counter_add_shared(struct csidreg *reg, enum csidreg_counter counter, uint32_t amount);

/*
 * The first thread that counts on a handle has its words to itself, and so needs no locked
 * instruction. Any other would undo counts with a late store, and adds to shared words instead.
 */
static inline void counter_add(struct csidreg *reg, enum csidreg_counter counter, uint32_t amount)
{
	struct attachment_cell *cell = reg->attachment.cell;

	if (likely(RAW_LOAD(&reg->counting_thread) == (uintptr_t)__builtin_thread_pointer()))
		RAW_STORE(&cell->counters[counter], RAW_LOAD(&cell->counters[counter]) + amount);
	else if (cell)
		counter_add_shared(reg, counter, amount);
}

/* Over all attachments, past and present. */
uint64_t counter_total(const struct csidreg *reg, enum csidreg_counter counter);

#endif
