/* Register, update and unregister. draft.c has the steps of a write. */
#include "connections/write.h"

#include "connections/batch.h"
#include "connections/counters.h"
#include "connections/quick_write.h"

/* Someone else's write got in the way. */
#define START_OVER (-EAGAIN)

ALWAYS_INLINE void draft_of(const struct csidreg *reg, const struct home *home,
			    const struct membership *membership, struct draft *draft)
{
	draft_begin(reg, draft);
	FOR_EACH_BIT (position, membership->positions) {
		const struct entry_ref set = membership->sets[position];

		set_note_member(reg, set.slot, home->shard, position, membership->owner.slot);
		draft_add_set(reg, draft, position, set);
	}
	draft_add_owner(reg, draft, home->role, membership->owner);
}

static int connection_insert_at(struct csidreg *reg, struct home *home,
				const struct membership *membership, const void *data)
{
	struct draft draft;

	draft_of(reg, home, membership, &draft);
	return draft_insert(reg, home, &draft, data);
}

int connection_insert(struct csidreg *reg, uint8_t role, uint64_t id,
		      const struct membership *membership, const void *data)
{
	struct home home = home_of(reg, role, id);

	return connection_insert_at(reg, &home, membership, data);
}

static int connection_replace(struct csidreg *reg, const struct home *home,
			      const struct position *at, const struct membership *old,
			      const struct membership *new, const void *data)
{
	struct draft draft;

	draft_of(reg, home, new, &draft);
	FOR_EACH_BIT (position, old->positions) {
		const struct entry_ref set = old->sets[position];

		if (!(new->positions & 1U << position) || new->sets[position].slot != set.slot)
			draft_mention(&draft, set_entry(reg, set.slot), set.state, 0, 0);
	}
	if (old->owner.slot && old->owner.slot != new->owner.slot)
		draft_mention(&draft, owner_entry(reg, old->owner.slot), old->owner.state, 0, 0);
	return draft_replace(reg, home, at, &draft, data);
}

static int register_in_full(struct csidreg *reg, struct home *home,
			    const struct csidreg_connection *connection)
{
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
	return result;
}

static int register_one(struct csidreg *reg, struct home *home, const void *item)
{
	const struct csidreg_connection *connection = item;
	struct draft draft;
	int result = START_OVER;

	reserve_prefetch(home);
	if (likely(quick_draft_new(reg, home, connection, &draft)))
		result = draft_insert(reg, home, &draft, connection->data);
	if (unlikely(result == START_OVER))
		result = register_in_full(reg, home, connection);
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

static int update_in_full(struct csidreg *reg, struct home *home,
			  const struct csidreg_update *update)
{
	const struct table table = shard_table(reg, home->shard);
	struct record_head head;
	struct position at = { 0 };
	int result;

	do {
		result = fetch_live(reg, &table, home, &at, &head);
		if (unlikely(result < 0))
			return result;
		if (update->if_token && update->if_token != head_token(&head, at.slot))
			return fail(EAGAIN, "the connection has changed since it was looked up");
		result = replace(reg, &table, home, &at, &head, update);
	} while (unlikely(result == START_OVER));
	return result;
}

/* Whatever goes wrong, START_OVER leaves it to update_in_full() to say what. */
ALWAYS_INLINE int update_quickly(struct csidreg *reg, struct home *home,
				 const struct csidreg_update *update)
{
	const struct table table = shard_table(reg, home->shard);
	struct record_head head;
	struct position at;
	struct draft draft;

	__builtin_prefetch(table.moves, 1);
	if (unlikely(!quick_draft_given(reg, home, update, &draft) ||
		     record_find(&table, home, &at) <= 0 || word_state(at.link) != LINK_LIVE))
		return START_OVER;

	const struct record *record = (const struct record *)at.node;
	uint64_t data[CSIDREG_MAX_DATA / 8];

	__builtin_prefetch(table_tag(&table, at.slot), 1);
	head_read(&head, record);
	data_read(reg, data, record->data);
	if (unlikely((update->if_token && update->if_token != head_token(&head, at.slot)) ||
		     !quick_draft_kept(reg, &head, &draft) || !shared_unchanged(at.node, at.link)))
		return START_OVER;

	return draft_replace(reg, home, &at, &draft,
			     update->has_data ? (const void *)update->data : data);
}

static int update_one(struct csidreg *reg, struct home *home, const void *item)
{
	int result = update_quickly(reg, home, item);

	if (unlikely(result == START_OVER))
		result = update_in_full(reg, home, item);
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

	home_prefetch(&home);
	tags_prefetch(reg, home.near_tags, write != unregister_one);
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
