#include "connections/batch.h"
#include "connections/counters.h"
#include "connections/quick_read.h"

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

static int look_closely(struct csidreg *reg, uint64_t id, struct csidreg_connection *out)
{
	struct record_head head;

	return record_lookup(reg, home_of(reg, reg->role, id), &head, out);
}

/* Apart, so that the short way saves no registers. */
static __attribute__((noinline)) int lookup_in_full(struct csidreg *reg, uint64_t id,
						    struct csidreg_connection *out)
{
	const int state = handle_check(reg, HAS_ROLE) ?: look_closely(reg, id, out);

	return state > 0 ? 0 : state ?: fail_unknown_id();
}

static __attribute__((noinline)) int lookup_by_chain(struct csidreg *reg, uint64_t id,
						     struct csidreg_connection *out)
{
	const struct home home = home_of(reg, reg->role, id);

	return likely(quick_read(reg, &home, out)) ? 0 : lookup_in_full(reg, id, out);
}

/* No record has the role of a handle without one. */
ALWAYS_INLINE int lookup_current(struct csidreg *reg, uint64_t id, struct csidreg_connection *out)
{
	const struct home home = home_of(reg, reg->role, id);

	home_prefetch(&home);
	counter_add(reg, CSIDREG_COUNT_LOOKED_UP, 1);
	return likely(quick_read_near(reg, &home, out)) ? 0 : lookup_by_chain(reg, id, out);
}

static __attribute__((noinline)) int lookup_unguarded(struct csidreg *reg, uint64_t id,
						      struct csidreg_connection *out)
{
	return likely(handle_is_current(reg)) ? lookup_current(reg, id, out)
					      : lookup_in_full(reg, id, out);
}

int csidreg_lookup(struct csidreg *reg, uint64_t id, struct csidreg_connection *connection)
{
	return likely(handle_is_guarded(reg)) ? lookup_current(reg, id, connection)
					      : lookup_unguarded(reg, id, connection);
}

/* Returns how many it found. */
static int finish_walks(struct csidreg *reg, const struct home *homes, const struct walk *walks,
			size_t count, struct csidreg_connection *connections)
{
	int found = (int)count;

	for (size_t i = 0; i < count; i++) {
		struct csidreg_connection *out = &connections[walks[i].index];
		const struct record *record = walks[i].record;
		const uint64_t link = shared_acquire(&record->link);
		const uint64_t id = homes[walks[i].index].id;

		out->id = id;
		if (likely(shared_load(&record->head.id) == id &&
			   quick_read_slot(reg, record, walks[i].slot, link, reg->role, out)))
			continue;

		const int state = look_closely(reg, id, out);

		if (state < 0)
			return state;
		found -= state == CSIDREG_ABSENT;
		out->id = id;
		out->state = (uint8_t)state;
	}
	return found;
}

/* Copies out the connections that have arrived while the next step of the others is on its way. */
static int look_up_together(struct csidreg *reg, const uint64_t *ids, size_t count,
			    struct csidreg_connection *connections)
{
	struct walk walks[BATCH_ROOM], ended[BATCH_ROOM];
	struct home homes[BATCH_ROOM];
	int found = 0, more = 0;

	for (size_t i = 0; i < count; i++)
		homes[i] = batch_home(reg, ids[i]);
	walks_begin(reg, homes, count, walks);
	for (uint32_t step = 0; count && step < BATCH_STEPS && more >= 0; step++) {
		const size_t before = count;

		count = walks_advance(reg, homes, walks, count, ended);
		found += more = finish_walks(reg, homes, ended, before - count, connections);
	}
	if (more >= 0 && count)
		found += more = finish_walks(reg, homes, walks, count, connections);
	return more < 0 ? more : found;
}

int csidreg_lookup_batch(struct csidreg *reg, const uint64_t *ids, size_t count,
			 struct csidreg_connection *connections)
{
	int found = batch_check(reg, HAS_ROLE, count);

	if (found < 0)
		return found;
	counter_add(reg, CSIDREG_COUNT_LOOKED_UP, (uint32_t)count);
	for (size_t start = 0; start < count; start += BATCH_ROOM) {
		const int more = look_up_together(reg, ids + start, batch_size(count - start),
						  connections + start);

		if (more < 0)
			return more;
		found += more;
	}
	return found;
}
