#include "deletion/teardown/release.h"

#include "connections/batch.h"
#include "connections/counters.h"
#include "connections/search/scan.h"
#include "deletion/collection.h"
#include "deletion/deletion.h"
#include "deletion/teardown/pass.h"

/* Without a collector it finishes the deletion, however long that takes. */
static int settle(struct csidreg *reg, struct collector *collector, uint64_t state, uint32_t shard,
		  const struct record_head *head)
{
	if (!collector)
		return deletion_help(reg, state, BLOCK_COLLECTING);

	const int result = deletion_help(reg, state, BLOCK_CLOSING);

	state = journal_state(reg, word_version(state));
	if (result < 0 || word_state(state) != BLOCK_COLLECTING)
		return result;
	return collector_clear(reg, collector, state, shard, head);
}

/* A deletion may still need the connection, to learn which neighbours to tell. */
ALWAYS_INLINE int settle_deletions(struct csidreg *reg, struct collector *collector, uint32_t shard,
				   const struct record_head *head)
{
	int result = deletion_settle(
		reg, shared_load(&directory_entry(&reg->owners, head_owner(head))->state));

	FOR_EACH_BIT (position, head_positions(head)) {
		const struct entry *set = directory_entry(&reg->sets, head_field(head, position));
		const uint64_t state = deletion_unsettled(reg, shared_load(&set->state));

		if (unlikely(state) && result == 0)
			result = settle(reg, collector, state, shard, head);
	}
	return result;
}

ALWAYS_INLINE int release_one(struct csidreg *reg, struct collector *collector, struct home *home,
			      uint64_t token, uint32_t owner)
{
	const struct table table = shard_table(reg, home->shard);
	struct record_head head;
	struct position at;

	do {
		const int state = record_fetch(reg, &table, home, &at, &head, NULL);

		if (unlikely(state != CSIDREG_PENDING || head_token(&head, at.slot) != token ||
			     head_owner(&head) != owner))
			return state < 0 ? state : 0;

		const int result = settle_deletions(reg, collector, home->shard, &head);

		if (unlikely(result < 0))
			return result;
	} while (unlikely(!table_remove(&table, home->head, &at, reg->attachment.stamp)));
	counter_add(reg, CSIDREG_COUNT_RELEASED, 1);
	return 1;
}

int csidreg_release(struct csidreg *reg, const struct csidreg_connection *connections, size_t count)
{
	struct collector collector = { 0 };
	struct home homes[BATCH_ROOM];
	uint64_t hashes = 0;
	int released = batch_check(reg, CAN_WRITE | HAS_ROLE, count);

	if (released < 0)
		return released;
	for (size_t start = 0; start < count && released >= 0; start += BATCH_ROOM) {
		const struct csidreg_connection *first = &connections[start];
		const size_t size = batch_size(count - start);

		for (size_t i = 0; i < size; i++)
			homes[i] = batch_home(reg, first[i].id);
		batch_prefetch(reg, homes, size);
		for (size_t i = 0; i < size && released >= 0; i++) {
			const int result = release_one(reg, &collector, &homes[i], first[i].token,
						       reg->owner.slot);

			released = unlikely(result < 0) ? result : released + result;
			if (likely(result > 0))
				hashes += pass_hash(reg, first[i].id, first[i].token);
		}
	}
	collector_end(reg, &collector);
	pass_note_released(reg, hashes);
	return handle_acknowledge(reg, released);
}

int release_at(struct csidreg *reg, place_t place, const struct record_head *head)
{
	struct home home = home_of(reg, meta_role(head->meta), head->id);

	return release_one(reg, NULL, &home, head_token(head, place_slot(place)), head_owner(head));
}

struct clearance {
	struct entry_ref owner;
	int released;
};

static int release_if_owned(struct csidreg *reg, place_t place, void *context)
{
	struct clearance *clearance = context;
	struct record_head head;
	int result = record_at(reg, place, READ_BINDING, &head, NULL);

	if (result != CSIDREG_PENDING || head_owner(&head) != clearance->owner.slot)
		return result < 0 ? result : 0;
	/* Once the daemon has reclaimed the entry, the slot may be a living owner's. */
	if (!entry_was_closed(&reg->owners, clearance->owner))
		return 1;
	result = release_at(reg, place, &head);
	clearance->released += result > 0;
	return result < 0 ? result : 0;
}

int release_failed_owner(struct csidreg *reg, struct entry_ref owner)
{
	struct clearance clearance = { owner, 0 };
	struct scan scan;

	scan_init(&scan, reg);
	scan.owner_tag = owner_tag(owner.slot);

	const int result = scan_each(reg, &scan, release_if_owned, &clearance);

	return result < 0 ? result : clearance.released;
}
