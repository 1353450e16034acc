#include "deletion/teardown/release.h"

#include "connections/batch.h"
#include "connections/counters.h"
#include "connections/search/scan.h"
#include "deletion/collection.h"
#include "deletion/deletion.h"
#include "deletion/teardown/pass.h"

#define RELEASE_ROOM 128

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

/* Returns 1, 0 if the record is not the one meant, and -EAGAIN if its link has changed. */
ALWAYS_INLINE int remove_record(struct csidreg *reg, struct collector *collector,
				const struct home *home, const struct position *at,
				const struct record_head *head, uint64_t token, uint32_t owner)
{
	const struct table table = shard_table(reg, home->shard);

	if (unlikely(head_token(head, at->slot) != token || head_owner(head) != owner))
		return 0;

	const int result = settle_deletions(reg, collector, home->shard, head);

	if (unlikely(result < 0))
		return result;
	return likely(table_remove(&table, home->head, at, reg->attachment.stamp)) ? 1 : -EAGAIN;
}

static int release_in_full(struct csidreg *reg, struct collector *collector, struct home *home,
			   uint64_t token, uint32_t owner)
{
	const struct table table = shard_table(reg, home->shard);
	struct record_head head;
	struct position at;
	int result;

	do {
		const int state = record_fetch(reg, &table, home, &at, &head, NULL);

		if (state != CSIDREG_PENDING)
			return state < 0 ? state : 0;
		result = remove_record(reg, collector, home, &at, &head, token, owner);
	} while (result == -EAGAIN);
	return result;
}

/* One connection of a batch. Its token names its slot, so only the way there has to be found. */
struct leaver {
	struct home home;
	uint64_t token;
	uint64_t *anchor; /* a guess at the head or link that leads to it */
};

/* Takes each step along the chains for all, so that their cache misses overlap. */
static void guess_anchors(struct csidreg *reg, struct leaver *leavers, size_t count)
{
	struct leaver *going[RELEASE_ROOM];

	for (size_t i = 0; i < count; i++)
		going[i] = &leavers[i];
	for (uint32_t step = 0; count && step < BATCH_STEPS; step++) {
		const size_t before = count;

		count = 0;
		for (size_t i = 0; i < before; i++) {
			const uint16_t next = (uint16_t)RAW_LOAD(going[i]->anchor);

			going[count] = going[i];
			count += (size_t)(next != (uint16_t)going[i]->token) & (size_t)(next != 0);
		}
		for (size_t i = 0; i < count; i++) {
			const struct table table = shard_table(reg, going[i]->home.shard);
			const uint32_t next = (uint16_t)RAW_LOAD(going[i]->anchor);

			going[i]->anchor = table_node(&table, table_has(&table, next) ? next : 0);
			__builtin_prefetch(going[i]->anchor, 1);
		}
	}
}

ALWAYS_INLINE bool head_is_in_bounds(const struct csidreg *reg, const struct record_head *head)
{
	FOR_EACH_BIT (position, head_positions(head))
		if (unlikely(head_field(head, position) > reg->sets.capacity))
			return false;
	return true;
}

/*
 * A link that is frozen shows that its record is current and pending. So does a settled anchor that
 * it is in a chain, and if it leads to the record before that is marked, it is the one before it.
 * Whatever is unusual, -EAGAIN leaves it to release_in_full().
 */
ALWAYS_INLINE int release_quickly(struct csidreg *reg, struct collector *collector,
				  const struct leaver *leaver)
{
	const struct home *home = &leaver->home;
	const struct table table = shard_table(reg, home->shard);
	struct position at = { .slot = (uint16_t)leaver->token, .anchor = leaver->anchor };
	struct record_head head;

	if (unlikely(!table_has(&table, at.slot)))
		return -EAGAIN;
	at.node = table_node(&table, at.slot);
	at.link = shared_acquire(at.node);
	at.anchor_link = shared_acquire(at.anchor);
	head_read(&head, (const struct record *)at.node);
	if (unlikely(word_state(at.link) < LINK_PENDING || link_is_marked(at.link) ||
		     !(link_is_settled(at.anchor_link) | (at.anchor == home->head)) ||
		     head.id != home->id || meta_role(head.meta) != home->role ||
		     !head_is_in_bounds(reg, &head) || !shared_unchanged(at.node, at.link)))
		return -EAGAIN;
	return remove_record(reg, collector, home, &at, &head, leaver->token, reg->owner.slot);
}

/* Returns how many it released, and adds their hashes. */
static int release_together(struct csidreg *reg, struct collector *collector,
			    const struct csidreg_connection *connections, size_t count,
			    uint64_t *hashes)
{
	struct leaver leavers[RELEASE_ROOM];
	uint32_t released = 0;
	int result = 0;

	for (size_t i = 0; i < count; i++) {
		struct leaver *leaver = &leavers[i];

		leaver->home = batch_home(reg, connections[i].id);
		leaver->token = connections[i].token;
		leaver->anchor = leaver->home.head;

		const struct table table = shard_table(reg, leaver->home.shard);

		if (likely(table_has(&table, (uint16_t)leaver->token))) {
			__builtin_prefetch(table_node(&table, (uint16_t)leaver->token), 1);
			__builtin_prefetch(table_tag(&table, (uint16_t)leaver->token), 1);
		}
	}
	guess_anchors(reg, leavers, count);
	for (struct leaver *leaver = leavers; leaver < leavers + count && result >= 0; leaver++) {
		result = release_quickly(reg, collector, leaver);
		if (unlikely(result == -EAGAIN))
			result = release_in_full(reg, collector, &leaver->home, leaver->token,
						 reg->owner.slot);
		if (likely(result > 0)) {
			released++;
			*hashes += pass_hash(reg, leaver->home.id, leaver->token);
		}
	}
	counter_add(reg, CSIDREG_COUNT_RELEASED, released);
	return result < 0 ? result : (int)released;
}

int csidreg_release(struct csidreg *reg, const struct csidreg_connection *connections, size_t count)
{
	struct collector collector = { 0 };
	uint64_t hashes = 0;
	int released = batch_check(reg, CAN_WRITE | HAS_ROLE, count);

	if (released < 0)
		return released;
	for (size_t start = 0; start < count && released >= 0; start += RELEASE_ROOM) {
		const size_t size = count - start < RELEASE_ROOM ? count - start : RELEASE_ROOM;
		const int more =
			release_together(reg, &collector, connections + start, size, &hashes);

		released = more < 0 ? more : released + more;
	}
	collector_end(reg, &collector);
	pass_note_released(reg, hashes);
	return handle_acknowledge(reg, released);
}

int release_at(struct csidreg *reg, place_t place, const struct record_head *head)
{
	struct home home = home_of(reg, meta_role(head->meta), head->id);
	const int result = release_in_full(reg, NULL, &home, head_token(head, place_slot(place)),
					   head_owner(head));

	counter_add(reg, CSIDREG_COUNT_RELEASED, result > 0);
	return result;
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
