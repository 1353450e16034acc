#include "deletion/teardown/drained.h"

#include "deletion/event.h"
#include "table/array.h"

/* Beyond this many, reading the events may cost more than reading the entries. */
#define FOLLOWED_TICKETS 64

/* False if it cannot tell which sets the ticket closes. */
static bool forget_targets(const struct csidreg *reg, uint64_t ticket, uint64_t *bitmap)
{
	struct event_head head;
	uint64_t *targets = NULL;
	const bool known = event_read_head(reg, ticket, &head) > 0 &&
			   event_read_targets(reg, ticket, &head, &targets) > 0;

	for (uint32_t i = 0; known && i < head.target_count; i++)
		if (word_state(targets[i]) == TARGET_SET &&
		    directory_has(&reg->sets, word_payload(targets[i])))
			bitmap_clear(bitmap, word_payload(targets[i]));
	free(targets);
	return known;
}

static void follow_deletions(const struct csidreg *reg, struct drained_slots *slots)
{
	const uint64_t latest = journal_latest(reg);
	const uint64_t unrecorded = shared_acquire(&reg->segment.header->unrecorded_deletions);
	bool followed = unrecorded == slots->unrecorded;

	followed &= latest - slots->ticket <= FOLLOWED_TICKETS;
	while (followed && slots->ticket < latest)
		followed = forget_targets(reg, ++slots->ticket, slots->bitmap);
	if (!followed)
		memset(slots->bitmap, 0, (reg->sets.capacity / 64 + 1) * sizeof *slots->bitmap);
	slots->ticket = latest;
	slots->unrecorded = unrecorded;
}

ALWAYS_INLINE bool line_is_drained(const uint64_t *closed, const uint64_t *drained)
{
	uint64_t others = 0;

	scheduler_step(closed, CACHE_LINE, false);
#pragma GCC unroll 8
	for (size_t i = 0; i < WORDS_IN_A_LINE; i++)
		others |= RAW_LOAD(&closed[i]) & ~drained[i];
	return others == 0;
}

int drained_list_others(const struct csidreg *reg, struct drained_slots *slots,
			struct set_list *sets)
{
	const uint64_t *const closed = closed_set_bitmap(reg);
	const uint32_t capacity = reg->sets.capacity;
	uint64_t *const drained = slots->bitmap ?: (slots->bitmap = bitmap_make(capacity));

	if (!drained)
		return fail_no_memory();
	follow_deletions(reg, slots);
	for (uint32_t word = 0; word <= capacity / 64; word++) {
		while (word % WORDS_IN_A_LINE == 0 && word + WORDS_IN_A_LINE <= capacity / 64 &&
		       line_is_drained(&closed[word], &drained[word]))
			word += WORDS_IN_A_LINE;

		uint64_t bits = shared_load(&closed[word]) & ~drained[word];

		for (; unlikely(bits); bits &= bits - 1) {
			const uint32_t slot = word * 64 + (uint32_t)__builtin_ctzll(bits);

			if (slot > capacity)
				break;

			const uint64_t state =
				shared_acquire(&directory_entry(&reg->sets, slot)->state);

			if (word_state(state) != ENTRY_CLOSED)
				continue;
			if (word_version(state) == RAW_LOAD(&reg->drained[slot]))
				bitmap_set(drained, slot);
			else if (set_list_add(sets, (struct entry_ref){ state, slot }) < 0)
				return -ENOMEM;
		}
	}
	return 0;
}
