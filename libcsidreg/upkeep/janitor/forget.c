/* Forgets the idle neighbours that no set and no notice needs. */
#include "deletion/neighbours.h"
#include "deletion/recipients.h"
#include "table/array.h"
#include "upkeep/janitor/chores.h"

static int note_neighbours_with_sets(const struct csidreg *reg, uint64_t *needed)
{
	struct entry_ref ref = { 0 };
	union packed_key key;
	int result = 0;

	while (result >= 0 && (result = directory_step(&reg->neighbours, &ref, key.words)) > 0)
		if ((result = neighbour_entry_is_needed(reg, &key)) > 0)
			bitmap_set(needed, ref.slot);
	return result < 0 ? result : 0;
}

/* A notice has only their keys, and its taker needs their protocols and ports. */
static int note_recipients(const struct csidreg *reg, uint64_t ticket, uint64_t *needed)
{
	struct key_array recipients = { 0 };
	struct event_head head;
	struct entry_ref ref;
	int result = event_read_head(reg, ticket, &head);

	if (result > 0)
		result = recipients_read(reg, ticket, &head, &recipients);
	for (size_t i = 0; result >= 0 && i < recipients.count; i++) {
		const union packed_key key = key_pack(&recipients.keys[i], head.role);

		if ((result = directory_find(&reg->neighbours, key.words, KEY_WORDS, &ref)) > 0)
			bitmap_set(needed, ref.slot);
	}
	free(recipients.keys);
	return result < 0 ? result : 0;
}

/* No record names a neighbour's entry, so this needs no handshake. */
int forget_neighbours(struct csidreg *reg, const struct idle_watch *idle)
{
	uint64_t *kept = bitmap_make(reg->neighbours.capacity);
	int result = kept ? note_neighbours_with_sets(reg, kept) : fail_no_memory();
	struct entry_ref ref = { 0 };
	union packed_key key;
	uint64_t state;

	for (uint32_t block = 0; result == 0 && (state = journal_next_unfinished(reg, &block));)
		result = note_recipients(reg, word_version(state), kept);
	if (result == 0)
		idle_spare(idle, kept);
	while (result >= 0 && (result = directory_step(&reg->neighbours, &ref, key.words)) > 0)
		/* It may have got its set since. */
		if (!bitmap_has(kept, ref.slot) &&
		    (result = neighbour_entry_is_needed(reg, &key)) == 0)
			reclaim_entry(reg, &reg->neighbours, ref);
	free(kept);
	return result < 0 ? result : 0;
}
