/*
 * The short way to read a live connection. A record whose link is LIVE is the current one for its
 * id, however it was found, so nothing on the way to it needs checking. Where a quick read fails,
 * nothing is known, and the caller takes the way of record.h.
 *
 * Its length matters more than it seems to. While a record is on its way from memory, the processor
 * runs ahead to the caller's next look-up only if all that lies between fits in its window.
 */
#ifndef CSIDREG_QUICK_READ_H
#define CSIDREG_QUICK_READ_H

#include "connections/record.h"

#define QUICK_READ_STEPS 64

/* Copies the names of the record's sets, and gives the union of their states. */
ALWAYS_INLINE bool quick_read_sets(const struct csidreg *reg, const struct record *record,
				   uint64_t meta, uint64_t *states, struct csidreg_connection *out)
{
	const uint8_t *const sets = reg->sets.table.nodes;
	struct csidreg_key *key = out->sets;
	uint64_t fields = 0;
	uint8_t count = 0;

#pragma GCC unroll 8
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		if (position % 3 == 0) {
			if (position && (uint8_t)meta < 1U << position)
				break;
			fields = shared_load(&record->head.fields[position / 3]);
		}
		if (!(meta & 1U << position))
			continue;

		const uint64_t slot = fields >> position % 3 * PAYLOAD_BITS & PAYLOAD_MAX;
		const struct entry *set = (const struct entry *)(sets + slot * CACHE_LINE);

		if (unlikely((uint32_t)slot > reg->sets.capacity))
			return false;
		*states |= shared_load(&set->state);
		shared_read(key, set->key, KEY_WORDS);
		if (unlikely(key_is_hidden(key)))
			continue;
		key++->reserved1 = 0;
		count++;
	}
	out->set_count = count;
	return true;
}

/* Reads the record in a slot, whose link was `link` before its id was read. */
ALWAYS_INLINE bool quick_read_slot(const struct csidreg *reg, const struct record *record,
				   uint32_t slot, uint64_t link, uint8_t role,
				   struct csidreg_connection *out)
{
	const uint64_t state_bits = word_make(0, 7, 0);
	const struct record_head head = { .meta = shared_load(&record->head.meta) };

	if (unlikely((link & state_bits) != word_make(0, LINK_LIVE, 0) ||
		     (head.meta & meta_make(0, 0, 7, 0)) != meta_make(0, 0, role, 0) ||
		     head_owner(&head) > reg->owners.capacity))
		return false;

	const struct entry *owner =
		(const struct entry *)(reg->owners.table.nodes +
				       (size_t)head_owner(&head) * OWNER_STRIDE);
	uint64_t states = shared_load(&owner->state);

	out->token = head_token(&head, slot);
	out->role = role;
	out->state = CSIDREG_LIVE;
	shared_read(out->owner, owner->key, MAX_KEY_WORDS);
	out->owner[CSIDREG_OWNER_SIZE - 1] = '\0';
	data_read(reg, out->data, record->data);
	return likely(quick_read_sets(reg, record, head.meta, &states, out) &&
		      !(states & word_make(0, ENTRY_CLOSED - ENTRY_OPEN, 0)) &&
		      shared_unchanged(&record->link, link));
}

/* Tries the near slots without the chain. It picks one without a branch, as none is predictable. */
ALWAYS_INLINE bool quick_read_near(const struct csidreg *reg, const struct home *home,
				   struct csidreg_connection *out)
{
	uint32_t matches = 0;

#pragma GCC unroll 4
	for (uint32_t i = NEAR_SLOTS; i-- > 0;) {
		const struct record *record = home_record(reg, home, i);
		const uint64_t state = RAW_LOAD(&record->link) & word_make(0, 7, 0);

		matches = 2 * matches + !((RAW_LOAD(&record->head.id) ^ home->id) |
					  (state ^ word_make(0, LINK_LIVE, 0)));
	}
	if (unlikely(!matches))
		return false;

	const uint32_t i = (uint32_t)__builtin_ctz(matches);
	const struct record *record = home_record(reg, home, i);
	const uint64_t link = shared_acquire(&record->link);

	out->id = home->id;
	return likely(shared_load(&record->head.id) == home->id) &&
	       quick_read_slot(reg, record, home->near_slot + i, link, home->role, out);
}

ALWAYS_INLINE bool quick_read(const struct csidreg *reg, const struct home *home,
			      struct csidreg_connection *out)
{
	const struct layout *layout = &reg->segment.layout;
	const uint8_t *const records = reg->shards.records + home->shard * reg->shards.shard_bytes;
	uint64_t link = shared_load(home->head);

	for (uint32_t steps = 0; steps < QUICK_READ_STEPS; steps++) {
		const uint32_t slot = (uint16_t)link;
		size_t offset = (size_t)slot * layout->record_bytes;

		if (unlikely(slot - 1 >= layout->slots - 1)) {
			if (!slot || slot % PLANE_SLOTS >= layout->slots ||
			    slot / PLANE_SLOTS >= RAW_LOAD(&reg->segment.planes))
				return false;
			offset = slot / PLANE_SLOTS * layout->plane_bytes +
				 (size_t)(slot % PLANE_SLOTS) * layout->record_bytes;
		}

		const struct record *record = (const struct record *)(records + offset);

		__builtin_prefetch(&record->data[COMMON_DATA_WORDS - 1]);
		link = shared_acquire(&record->link);
		if (likely(shared_load(&record->head.id) == home->id)) {
			out->id = home->id;
			return quick_read_slot(reg, record, slot, link, home->role, out);
		}
	}
	return false;
}

#endif
