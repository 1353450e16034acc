/*
 * DPDK's rte_hash, with lock-free readers, several writers and CRC32 in hardware. It maps an id
 * to a record, and keeps no index of sets, so listing one walks the table.
 */
#include "pool.h"
#include "sandbox.h"
#include "system.h"

#include <inttypes.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_hash.h>
#include <rte_hash_crc.h>
#include <rte_malloc.h>
#include <stdio.h>

/* The heap is fixed at the start, and must hold the "sizes" scenario. Untouched pages are free. */
#define HEAP_BYTES_PER_CONNECTION 1024
#define HEAP_SPARE_MB 128

struct store {
	struct rte_hash *table;
	size_t table_bytes;
	struct pool pool;
	int32_t retired_keys[POOL_RETIRED]; /* their slots, too, wait for the readers */
	size_t retired_key_count;
};

static void prepare(const struct plan *plan)
{
	static char directory[PATH_MAX], heap_mb[24];
	static char *argv[] = { "csidbench",   "--no-huge",	 "--no-pci",
				"--no-shconf", "--no-telemetry", "--log-level=error",
				"-m",	       heap_mb,		 NULL };

	snprintf(heap_mb, sizeof(heap_mb), "%" PRIu64,
		 HEAP_SPARE_MB + (plan->connections * HEAP_BYTES_PER_CONNECTION >> 20));
	/* DPDK makes its run-time directory here, and not under /var/run. */
	sandbox_directory(IN_MEMORY, "dpdk", directory);
	setenv("RUNTIME_DIRECTORY", directory, 1);
	if (rte_eal_init((int)COUNT_OF(argv) - 1, argv) < 0)
		errx(EXIT_FAILURE, "rte_hash: cannot start DPDK: %s", rte_strerror(rte_errno));
	unsetenv("RUNTIME_DIRECTORY");
	/* DPDK binds its caller to one processor, which servers and workers would inherit. */
	unbind_processor();
}

static size_t heap_bytes(void)
{
	struct rte_malloc_socket_stats stats = { 0 };

	rte_malloc_get_socket_stats(0, &stats);
	return stats.heap_allocsz_bytes;
}

static uint32_t hash_id(const void *id, uint32_t size, uint32_t seed)
{
	(void)size;
	return rte_hash_crc_8byte(*(const uint64_t *)id, seed);
}

static int compare_ids(const void *a, const void *b, size_t size)
{
	(void)size;
	return *(const uint64_t *)a != *(const uint64_t *)b;
}

static hash_sig_t signature(const uint64_t *id)
{
	return hash_id(id, sizeof(*id), 0);
}

static struct store *create(uint64_t capacity)
{
	struct store *store = allocate(1, sizeof(*store));
	const size_t before = heap_bytes();
	char name[RTE_HASH_NAMESIZE];
	const struct rte_hash_parameters parameters = {
		.name = name,
		/* Cuckoo insertion slows sharply in a table that is nearly full. */
		.entries = (uint32_t)(capacity + capacity / 4 + POOL_RETIRED),
		.key_len = sizeof(uint64_t),
		.hash_func = hash_id,
		.extra_flag = RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF |
			      RTE_HASH_EXTRA_FLAGS_MULTI_WRITER_ADD,
	};

	snprintf(name, sizeof(name), "%p", (void *)store);
	store->table = rte_hash_create(&parameters);
	if (!store->table)
		errx(EXIT_FAILURE, "rte_hash: cannot make the table: %s", rte_strerror(rte_errno));
	rte_hash_set_cmp_func(store->table, compare_ids);
	/* Faults its pages in. */
	rte_hash_reset(store->table);
	store->table_bytes = heap_bytes() - before;
	pool_init(&store->pool, capacity);
	return store;
}

static void destroy(struct store *store)
{
	rte_hash_free(store->table);
	pool_free(&store->pool);
	free(store);
}

static struct record *find(const struct store *store, const uint64_t *id)
{
	void *record;

	if (rte_hash_lookup_with_hash_data(store->table, id, signature(id), &record) < 0)
		return NULL;
	return record;
}

static bool publish(struct store *store, const uint64_t *id, struct record *record)
{
	return rte_hash_add_key_with_hash_data(store->table, id, signature(id), record) == 0;
}

/* The only reader is this thread, so the grace period is over at once. */
static void retire(struct store *store, struct record *record)
{
	if (!pool_retire(&store->pool, record))
		return;
	while (store->retired_key_count > 0)
		rte_hash_free_key_with_position(store->table,
						store->retired_keys[--store->retired_key_count]);
	pool_recycle(&store->pool);
}

static size_t add(struct store *store, const struct request *requests, size_t count)
{
	size_t done = 0;

	for (size_t i = 0; i < count; i++) {
		struct record *record = pool_take(&store->pool);

		*record = requests[i].record;
		done += publish(store, &requests[i].record.id, record);
	}
	return done;
}

static bool is_expected(const struct request *request, const struct record *record)
{
	return request->expected == (record ? value_digest(record->id, &record->value) : ABSENT);
}

static size_t look_up(struct store *store, const struct request *requests, size_t count)
{
	const void *ids[BATCH];
	void *records[BATCH];
	uint64_t hits = 0;
	size_t right = 0;

	if (count == 1)
		return is_expected(requests, find(store, &requests->record.id));
	for (size_t i = 0; i < count; i++)
		ids[i] = &requests[i].record.id;
	rte_hash_lookup_bulk_data(store->table, ids, (uint32_t)count, &hits, records);
	for (size_t i = 0; i < count; i++) {
		if (!(hits >> i & 1))
			records[i] = NULL;
		__builtin_prefetch(records[i]);
	}
	for (size_t i = 0; i < count; i++)
		right += is_expected(&requests[i], records[i]);
	return right;
}

static size_t update(struct store *store, const struct request *requests, size_t count)
{
	size_t done = 0;

	for (size_t i = 0; i < count; i++) {
		const struct record *wanted = &requests[i].record;
		struct record *old = find(store, &wanted->id);

		if (!old)
			break;

		struct record *copy = pool_take(&store->pool);

		*copy = *old;
		copy->value.csids[FAMILY_UPDATED] = wanted->value.csids[FAMILY_UPDATED];
		done += publish(store, &wanted->id, copy);
		retire(store, old);
	}
	return done;
}

/* Takes the id apart from the record, so as not to wait for a record that it never reads. */
static bool erase(struct store *store, const uint64_t *id, struct record *record)
{
	const int32_t position = rte_hash_del_key_with_hash(store->table, id, signature(id));

	if (position < 0)
		return false;
	store->retired_keys[store->retired_key_count++] = position;
	retire(store, record);
	return true;
}

static size_t unregister(struct store *store, const struct request *requests, size_t count)
{
	size_t done = 0;

	for (size_t i = 0; i < count; i++)
		done += erase(store, &requests[i].record.id, find(store, &requests[i].record.id));
	return done;
}

static struct tally walk(struct store *store, struct set set, bool erasing)
{
	struct tally tally = { 0 };
	uint32_t place = 0;
	const void *id;
	void *data;

	while (rte_hash_iterate(store->table, &id, &data, &place) >= 0) {
		struct record *record = data;

		if (record->value.csids[set.family] != set.csid)
			continue;
		tally_add(&tally, value_digest(record->id, &record->value));
		if (erasing && !erase(store, &record->id, record))
			errx(EXIT_FAILURE, "rte_hash did not remove a member");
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
	return store->pool.bytes + store->table_bytes;
}

const struct driver rte_hash_driver = {
	.prepare = prepare,
	.create = create,
	.destroy = destroy,
	.apply = { add, look_up, update, unregister },
	.list = list,
	.delete_release = delete_release,
	.bytes = bytes,
};
