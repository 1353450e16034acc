/*
 * Register, update and unregister. Records are immutable, so the first two write a new one:
 *
 *   1. find the entries of its sets and owner
 *   2. claim a slot, and write the record and its tags
 *   3. fence, and confirm that those entries are still open (the handshake in directory.h)
 *   4. commit with one CAS: on the chain's head, or on the link of the record that it replaces
 *   5. if one of those entries has been closed since 3, wake the owner
 *
 * Death before 4 leaves a slot that nobody can reach, and after it a whole connection.
 */
#include "connections/write.h"

#include "connections/batch.h"
#include "connections/counters.h"

/* Someone else's write got in the way. */
#define START_OVER (-EAGAIN)

static int fail_full(struct csidreg *reg)
{
	counter_add(reg, CSIDREG_COUNT_REGISTRY_FULL, 1);
	return fail(ENOSPC, "the registry is full: raise its capacity with csidctl grow");
}

ALWAYS_INLINE bool claim_slot(struct csidreg *reg, const struct table *table, uint32_t shard,
			      struct claim *claim)
{
	const uint32_t hint = RAW_LOAD(&reg->hints[shard]);
	const uint32_t stamp = reg->attachment.stamp;

	if (likely(hint && shared_load(table_tag(table, hint)) == 0 &&
		   table_try_claim(table, hint, stamp, claim)))
		return true;
	return segment_planes(&reg->segment) > 0 &&
	       table_claim(table, reg->scanner, hint, UINT32_MAX, stamp, claim);
}

/* Finds this handle's next slot in the shard now, so that its lines are here when it is needed. */
ALWAYS_INLINE void advance_hint(struct csidreg *reg, const struct table *table, uint32_t shard,
				uint32_t slot)
{
	uint32_t next = table_place(table, slot) + 1 < table->slots
				? slot + 1
				: slot - table_place(table, slot);

	if (RAW_LOAD(table_tag(table, next)) != 0) {
		const uint32_t block = next - next % BLOCK_SLOTS;
		const uint64_t free =
			reg->scanner->match_block(table_tag(table, block), 0) >> next % BLOCK_SLOTS;

		next = free ? next + (uint32_t)__builtin_ctzll(free) : next | (BLOCK_SLOTS - 1);
	}
	RAW_STORE(&reg->hints[shard], (uint16_t)next);
	record_prefetch(table, next);
}

/* Steps 2 and 3. On failure the slot is free again. -ENOSPC comes without a message. */
ALWAYS_INLINE int draft_record(struct csidreg *reg, const struct table *table,
			       const struct home *home, const struct membership *membership,
			       const void *data, uint32_t next, struct claim *claim)
{
	if (unlikely(!claim_slot(reg, table, home->shard, claim)))
		return -ENOSPC;

	struct record *record = (struct record *)claim->node;
	struct record_head head = {
		.id = home->id,
		.meta = meta_make(word_version(claim->link), membership->owner.slot, home->role,
				  membership->positions),
	};

	advance_hint(reg, table, home->shard, claim->slot);
	head_set_field(&head, WRITER_FIELD, reg->attachment.stamp);
	shared_store(table_tag(table, claim->slot), owner_tag(membership->owner.slot));
#pragma GCC unroll 8
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		if (!(membership->positions & 1U << position))
			continue;

		const uint32_t set = membership->sets[position].slot;

		head_set_field(&head, position, set);
		shared_store(shard_tag(table, claim->slot, position), set_tag(set));
		set_note_member(reg, set, home->shard, position, membership->owner.slot);
	}
	shared_write(&record->head.id, &head, HEAD_WORDS);
	data_write(reg, record->data, data);
	table_prepare(claim, next);
	if (likely(membership_confirm(reg, membership)))
		return 0;
	table_free(table, claim);
	return START_OVER;
}

/* The owner's scan may have passed this slot before it was committed, so it has to scan again. */
static __attribute__((cold)) int joined_deleted_set(struct csidreg *reg, struct home home)
{
	struct record_head head;
	const int state = record_lookup(reg, home, &head, NULL);

	/* Death before the ring leaves it to the daemon, which rings for each new pending record.
	 */
	doorbell_ring(&reg->segment);
	/* If it is live, a write that came before the deletion has already replaced ours. */
	return state == CSIDREG_LIVE ? 0 : CSIDREG_JOINED_DELETED_SET;
}

/* Step 5. The commit's fence pairs with that of the close, so we see it or the scan sees us. */
ALWAYS_INLINE int after_commit(struct csidreg *reg, const struct home *home,
			       const struct membership *membership)
{
	return handle_acknowledge(reg, unlikely(membership_was_closed(reg, membership))
					       ? joined_deleted_set(reg, *home)
					       : 0);
}

static bool reserve_is_intact_anywhere(struct csidreg *reg, uint32_t shard)
{
	const struct table table = shard_table(reg, shard);
	const int planes = segment_planes(&reg->segment);
	uint32_t free = 0;

	/* Backwards, as the latest plane is the emptiest. Slot 0 looks free, hence the extra one.
	 */
	for (int plane = planes - 1; plane >= 0 && free <= SHARD_RESERVE; plane--)
		free += reg->scanner->count_free(table_tag(&table, (uint32_t)plane << PLANE_SHIFT),
						 table_blocks(&table), SHARD_RESERVE + 1);
	return free > SHARD_RESERVE;
}

/* After the writer's fence, so that of two registrations for the last slot one sees the other. */
ALWAYS_INLINE bool reserve_is_intact(struct csidreg *reg, const struct table *table, uint32_t shard,
				     uint32_t slot)
{
	const uint32_t blocks_left = table_blocks(table) - table_place(table, slot) / BLOCK_SLOTS;

	return likely(reg->scanner->count_free(table_tag(table, slot - slot % BLOCK_SLOTS),
					       blocks_left, SHARD_RESERVE + 1) > SHARD_RESERVE) ||
	       reserve_is_intact_anywhere(reg, shard);
}

/* A connection that is there is the better cause than `otherwise`. */
static __attribute__((cold)) int fail_if_present(struct csidreg *reg, struct home home,
						 int otherwise)
{
	struct record_head head;
	const int state = record_lookup(reg, home, &head, NULL);

	if (state == CSIDREG_LIVE)
		return fail(EEXIST, "a connection with this id is already registered");
	return state == CSIDREG_PENDING ? fail_pending() : state ?: otherwise;
}

static __attribute__((cold)) int refuse_as_full(struct csidreg *reg, struct home home)
{
	return fail_if_present(reg, home, 0) ?: fail_full(reg);
}

/* The record is drafted before the chain is looked at, while the head is on its way from memory. */
ALWAYS_INLINE int insert(struct csidreg *reg, struct home *home,
			 const struct membership *membership, const void *data)
{
	const struct table table = shard_table(reg, home->shard);
	struct claim claim = { 0 };
	int result = draft_record(reg, &table, home, membership, data, 0, &claim);

	if (unlikely(result < 0))
		return result == -ENOSPC ? refuse_as_full(reg, *home) : result;
	if (unlikely(!reserve_is_intact(reg, &table, home->shard, claim.slot))) {
		table_free(&table, &claim);
		return refuse_as_full(reg, *home);
	}
	shared_set_bits(&reg->segment.header->roles_seen, CSIDREG_TYPE_BIT(home->role));

	struct position at = { .head = shared_acquire(home->head) };

	if (unlikely(at.head & home_filter(home)))
		result = record_find(&table, home, &at);
	if (likely(result == 0)) {
		table_aim(&claim, table_successor(&table, at.head));
		/* An unchanged head shows that nobody has registered the id since the walk. */
		if (likely(table_commit(&claim, home->head, at.head,
					(at.head & FILTER_BITS) | home_filter(home))))
			return after_commit(reg, home, membership);
	}
	table_free(&table, &claim);
	return result > 0 ? fail_if_present(reg, *home, START_OVER) : result ?: START_OVER;
}

int connection_insert_at(struct csidreg *reg, struct home *home,
			 const struct membership *membership, const void *data)
{
	const int result = insert(reg, home, membership, data);

	/* Nobody may close an owner that is held, so starting over would never end. */
	if (unlikely(result == START_OVER && reg->owner.slot &&
		     !entry_confirm(&reg->owners, reg->owner)))
		return segment_damaged(&reg->segment, "this handle's owner has been taken from it");
	return result;
}

int connection_insert(struct csidreg *reg, uint8_t role, uint64_t id,
		      const struct membership *membership, const void *data)
{
	struct home home = home_of(reg, role, id);

	return connection_insert_at(reg, &home, membership, data);
}

static int register_one(struct csidreg *reg, struct home *home, const void *item)
{
	const struct csidreg_connection *connection = item;
	struct membership membership;
	int result;

	do {
		result = membership_of_keys(&membership, connection->sets, connection->set_count,
					    reg->role);
		if (unlikely(result < 0))
			return result;
		membership.owner = reg->owner;
		if (unlikely(connection->owner[0]))
			result = owner_obtain(reg, reg->role, connection->owner, &membership.owner);
		if (unlikely(result < 0 || (result = membership_resolve(reg, &membership)) < 0))
			return fail_if_present(reg, *home, result);
		result = connection_insert_at(reg, home, &membership, connection->data);
	} while (unlikely(result == START_OVER));
	if (likely(result >= 0))
		counter_add(reg, CSIDREG_COUNT_REGISTERED, 1);
	return result;
}

/* Finds a connection that may be changed. */
ALWAYS_INLINE int fetch_live(struct csidreg *reg, const struct table *table, struct home *home,
			     struct position *at, struct record_head *head)
{
	const int state = record_fetch(reg, table, home, at, head, NULL);

	if (likely(state == CSIDREG_LIVE))
		return 0;
	return state == CSIDREG_PENDING ? fail_pending() : state ?: fail_unknown_id();
}

int connection_replace(struct csidreg *reg, const struct home *home, const struct position *at,
		       const struct membership *old, const struct membership *new, const void *data)
{
	const struct table table = shard_table(reg, home->shard);
	struct claim claim = { 0 };
	const int result =
		draft_record(reg, &table, home, new, data, word_payload(at->link), &claim);

	if (unlikely(result != 0))
		return result == -ENOSPC ? fail_full(reg) : result;
	/*
	 * The sets that it leaves were open after those that it joins were found, so the update can
	 * be placed before any deletion of them that it overlaps.
	 */
	if (unlikely(!membership_confirm(reg, old) ||
		     !table_commit(&claim, at->node, at->link, word_make(0, LINK_REPLACED, 0)))) {
		table_free(&table, &claim);
		return START_OVER;
	}
	table_discard(&table, home->head, at, word_next(at->link, LINK_REPLACED, claim.slot),
		      reg->attachment.stamp);
	return after_commit(reg, home, new);
}

ALWAYS_INLINE int replace(struct csidreg *reg, const struct table *table, const struct home *home,
			  const struct position *at, const struct record_head *head,
			  const struct csidreg_update *update)
{
	uint64_t data[CSIDREG_MAX_DATA / 8];
	struct membership old, new;

	__builtin_prefetch(table_tag(table, at->slot), 1);
	membership_of_record(reg, head, &old);
	data_read(reg, data, ((const struct record *)at->node)->data);
	if (unlikely(!shared_unchanged(at->node, at->link)))
		return START_OVER;

	int result = membership_apply(&old, update, reg->role, &new);

	if (unlikely(result == 0 && update->owner[0]))
		result = owner_obtain(reg, reg->role, update->owner, &new.owner);
	if (likely(result == 0))
		result = membership_resolve(reg, &new);
	return result
		       ?: connection_replace(reg, home, at, &old, &new,
					     update->has_data ? (const void *)update->data : data);
}

static int update_one(struct csidreg *reg, struct home *home, const void *item)
{
	const struct table table = shard_table(reg, home->shard);
	const struct csidreg_update *update = item;
	struct record_head head;
	struct position at = { 0 };
	int result;

	__builtin_prefetch(table.moves, 1);
	do {
		result = fetch_live(reg, &table, home, &at, &head);
		if (unlikely(result < 0))
			return result;
		if (update->if_token && update->if_token != head_token(&head, at.slot))
			return fail(EAGAIN, "the connection has changed since it was looked up");
		result = replace(reg, &table, home, &at, &head, update);
	} while (unlikely(result == START_OVER));
	if (likely(result >= 0))
		counter_add(reg, CSIDREG_COUNT_UPDATED, 1);
	return result;
}

static int unregister_one(struct csidreg *reg, struct home *home, const void *item)
{
	const struct table table = shard_table(reg, home->shard);
	struct record_head head;
	struct position at = { 0 };

	(void)item;
	do {
		const int result = fetch_live(reg, &table, home, &at, &head);

		if (unlikely(result < 0))
			return result;
	} while (unlikely(!table_remove(&table, home->head, &at, reg->attachment.stamp)));
	counter_add(reg, CSIDREG_COUNT_UNREGISTERED, 1);
	return handle_acknowledge(reg, 0);
}

/* Every item starts with its id. */
typedef int (*item_writer)(struct csidreg *reg, struct home *home, const void *item);

ALWAYS_INLINE int write_one(struct csidreg *reg, item_writer write, const void *item)
{
	struct home home = home_of(reg, reg->role, *(const uint64_t *)item);

	home_prefetch(reg, &home);
	return handle_check(reg, CAN_WRITE | HAS_ROLE) ?: write(reg, &home, item);
}

static int write_batch(struct csidreg *reg, item_writer write, const void *items, size_t item_size,
		       size_t count, int *results)
{
	struct home homes[BATCH_ROOM];
	int done = batch_check(reg, CAN_WRITE | HAS_ROLE, count);

	for (size_t start = 0; start < count && done >= 0; start += BATCH_ROOM) {
		const uint8_t *first = (const uint8_t *)items + start * item_size;
		const size_t size = batch_size(count - start);

		for (size_t i = 0; i < size; i++)
			homes[i] = batch_home(reg, *(const uint64_t *)(first + i * item_size));
		batch_prefetch(reg, homes, size);
		for (size_t i = 0; i < size; i++) {
			const int result = write(reg, &homes[i], first + i * item_size);

			done += result >= 0;
			if (results)
				results[start + i] = result;
		}
		done = handle_acknowledge(reg, done);
	}
	return done;
}

int csidreg_register(struct csidreg *reg, const struct csidreg_connection *connection)
{
	return write_one(reg, register_one, connection);
}

int csidreg_update(struct csidreg *reg, const struct csidreg_update *update)
{
	return write_one(reg, update_one, update);
}

int csidreg_unregister(struct csidreg *reg, uint64_t id)
{
	return write_one(reg, unregister_one, &id);
}

int csidreg_register_batch(struct csidreg *reg, const struct csidreg_connection *connections,
			   size_t count, int *results)
{
	return write_batch(reg, register_one, connections, sizeof *connections, count, results);
}

int csidreg_update_batch(struct csidreg *reg, const struct csidreg_update *updates, size_t count,
			 int *results)
{
	return write_batch(reg, update_one, updates, sizeof *updates, count, results);
}

int csidreg_unregister_batch(struct csidreg *reg, const uint64_t *ids, size_t count, int *results)
{
	return write_batch(reg, unregister_one, ids, sizeof *ids, count, results);
}
