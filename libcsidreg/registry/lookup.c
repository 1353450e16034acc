#include "registry/batch.h"
#include "registry/counters.h"

int record_lookup(struct csidreg *reg, struct home home, struct record_head *head,
		  struct csidreg_connection *out)
{
	const struct table table = shard_table(reg, home.shard);
	struct position at;

	return record_fetch(reg, &table, &home, &at, head, out);
}

int record_at(struct csidreg *reg, place_t place, enum read_mode mode, struct record_head *head,
	      struct csidreg_connection *out)
{
	const struct table table = shard_table(reg, place_shard(place));
	struct record *record = shard_record(&table, place_slot(place));
	struct position at = { .node = &record->link, .slot = place_slot(place) };
	int state = CSIDREG_ABSENT;

	while (state == CSIDREG_ABSENT) {
		at.link = shared_acquire(at.node);
		if (unlikely(!link_is_settled(at.link))) {
			if (word_state(at.link) != LINK_FRESH)
				return CSIDREG_ABSENT;

			const struct home home =
				home_of(reg, meta_role(shared_load(&record->head.meta)),
					shared_load(&record->head.id));
			const int reached = home.shard == place_shard(place)
						    ? table_reaches(&table, home.head, at.slot)
						    : 0;

			if (reached <= 0 && shared_unchanged(at.node, at.link))
				return reached;
		}
		state = record_read(reg, &at, mode, head, out);
	}
	return state;
}

int csidreg_lookup(struct csidreg *reg, uint64_t id, struct csidreg_connection *connection)
{
	struct home home = home_of(reg, reg->role, id);
	const struct table table = shard_table(reg, home.shard);
	struct record_head head;
	struct position at;
	int state = handle_check(reg, HAS_ROLE);

	if (unlikely(state < 0))
		return state;
	counter_add(reg, CSIDREG_COUNT_LOOKED_UP, 1);
	state = record_fetch(reg, &table, &home, &at, &head, connection);
	return likely(state > 0) ? 0 : state ?: fail_unknown_id();
}

int csidreg_lookup_batch(struct csidreg *reg, const uint64_t *ids, size_t count,
			 struct csidreg_connection *connections)
{
	struct home homes[BATCH_ROOM];
	int found = batch_check(reg, HAS_ROLE, count);

	if (found < 0)
		return found;
	counter_add(reg, CSIDREG_COUNT_LOOKED_UP, (uint32_t)count);
	for (size_t start = 0; start < count; start += BATCH_ROOM) {
		const size_t size = batch_size(count - start);

		for (size_t i = 0; i < size; i++)
			homes[i] = home_of(reg, reg->role, ids[start + i]);
		batch_prefetch(reg, homes, size);
		for (size_t i = 0; i < size; i++) {
			struct csidreg_connection *connection = &connections[start + i];
			const struct table table = shard_table(reg, homes[i].shard);
			struct record_head head;
			struct position at;
			const int state =
				record_fetch(reg, &table, &homes[i], &at, &head, connection);

			if (unlikely(state < 0))
				return state;
			found += state != CSIDREG_ABSENT;
			connection->id = homes[i].id;
			connection->state = (uint8_t)state;
		}
	}
	return found;
}
