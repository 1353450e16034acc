/*
 * liburcu's cds_lfht, with the QSBR flavour, whose read side is free, and all its buckets from
 * the start. It keeps no index of sets, so listing one walks the table.
 */
#include "pool.h"
#include "system.h"

#include <urcu/urcu-qsbr.h>
/* After the flavour. */
#include <urcu/rculfhash.h>

struct node {
	struct cds_lfht_node link;
	struct record record;
};

_Static_assert(sizeof(struct node) <= POOL_ITEM_SIZE, "a node is one cache line");

struct store {
	struct cds_lfht *table;
	uint64_t buckets;
	struct pool pool;
};

static struct node *node_of(struct cds_lfht_node *link)
{
	return (struct node *)link;
}

static int has_id(struct cds_lfht_node *link, const void *id)
{
	return node_of(link)->record.id == *(const uint64_t *)id;
}

static void prepare(const struct plan *plan)
{
	(void)plan;
	urcu_qsbr_register_thread();
}

static struct store *create(uint64_t capacity)
{
	struct store *store = allocate(1, sizeof(*store));

	for (store->buckets = 1; store->buckets < capacity;)
		store->buckets *= 2;
	store->table = cds_lfht_new_flavor(store->buckets, store->buckets, store->buckets, 0,
					   &urcu_qsbr_flavor, NULL);
	if (!store->table)
		errx(EXIT_FAILURE, "lfht: cannot make the table");
	pool_init(&store->pool, capacity);
	return store;
}

static void destroy(struct store *store)
{
	/* Only an empty table can be destroyed. Its nodes are found faster in the pool. */
	for (size_t offset = 0; offset < store->pool.bytes; offset += POOL_ITEM_SIZE) {
		struct node *node = (struct node *)((char *)store->pool.memory + offset);

		if (node->record.id)
			cds_lfht_del(store->table, &node->link);
	}
	if (cds_lfht_destroy(store->table, NULL) != 0)
		errx(EXIT_FAILURE, "lfht: cannot destroy the table");
	pool_free(&store->pool);
	free(store);
}

static struct node *find(struct store *store, const uint64_t *id, struct cds_lfht_iter *place)
{
	cds_lfht_lookup(store->table, scramble(*id), has_id, id, place);
	return node_of(cds_lfht_iter_get_node(place));
}

static void retire(struct store *store, struct node *node)
{
	if (pool_retire(&store->pool, node)) {
		urcu_qsbr_synchronize_rcu();
		pool_recycle(&store->pool);
	}
}

static size_t add(struct store *store, const struct request *requests, size_t count)
{
	size_t done = 0;

	for (size_t i = 0; i < count; i++) {
		struct node *node = pool_take(&store->pool);

		node->record = requests[i].record;
		done += cds_lfht_add_unique(store->table, scramble(node->record.id), has_id,
					    &node->record.id, &node->link) == &node->link;
	}
	return done;
}

static size_t look_up(struct store *store, const struct request *requests, size_t count)
{
	struct cds_lfht_iter place;
	size_t right = 0;

	for (size_t i = 0; i < count; i++) {
		const struct node *node = find(store, &requests[i].record.id, &place);

		right += requests[i].expected ==
			 (node ? value_digest(node->record.id, &node->record.value) : ABSENT);
	}
	return right;
}

static size_t update(struct store *store, const struct request *requests, size_t count)
{
	struct cds_lfht_iter place;
	size_t done = 0;

	for (size_t i = 0; i < count; i++) {
		const struct record *wanted = &requests[i].record;
		struct node *old = find(store, &wanted->id, &place);

		if (!old)
			break;

		struct node *copy = pool_take(&store->pool);

		copy->record = old->record;
		copy->record.value.csids[FAMILY_UPDATED] = wanted->value.csids[FAMILY_UPDATED];
		done += cds_lfht_replace(store->table, &place, scramble(wanted->id), has_id,
					 &wanted->id, &copy->link) == 0;
		retire(store, old);
	}
	return done;
}

static bool erase(struct store *store, struct node *node)
{
	if (!node || cds_lfht_del(store->table, &node->link) != 0)
		return false;
	retire(store, node);
	return true;
}

static size_t unregister(struct store *store, const struct request *requests, size_t count)
{
	struct cds_lfht_iter place;
	size_t done = 0;

	for (size_t i = 0; i < count; i++)
		done += erase(store, find(store, &requests[i].record.id, &place));
	return done;
}

static struct tally walk(struct store *store, struct set set, bool erasing)
{
	struct tally tally = { 0 };
	struct cds_lfht_iter place;
	struct node *node;

	cds_lfht_first(store->table, &place);
	while ((node = node_of(cds_lfht_iter_get_node(&place)))) {
		cds_lfht_next(store->table, &place);
		if (node->record.value.csids[set.family] != set.csid)
			continue;
		tally_add(&tally, value_digest(node->record.id, &node->record.value));
		if (erasing && !erase(store, node))
			errx(EXIT_FAILURE, "lfht did not remove a member");
	}
	return tally;
}

static struct tally list(struct store *store, struct set set)
{
	return walk(store, set, false);
}

static struct tally delete_release(struct store *store, struct set set)
{
	return walk(store, set, true);
}

static uint64_t bytes(struct store *store)
{
	return store->pool.bytes + store->buckets * sizeof(struct cds_lfht_node);
}

const struct driver lfht_driver = {
	.prepare = prepare,
	.create = create,
	.destroy = destroy,
	.apply = { add, look_up, update, unregister },
	.list = list,
	.delete_release = delete_release,
	.bytes = bytes,
};
