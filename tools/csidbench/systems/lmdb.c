/*
 * LMDB on the memory file system, with a writable map and no syncing. One database has the
 * records by integer key, and a DUPFIXED one has the ids of each set.
 *
 * No transaction writes more than BATCH connections. A large one leaves a long list of free
 * pages, which later commits write out again and again, at up to twice their usual cost.
 */
#include "sandbox.h"
#include "system.h"

#include <lmdb.h>
#include <string.h>

/* Ample, as the file is sparse. */
#define MAP_BYTES_PER_CONNECTION 1024
#define MAP_SPARE_BYTES (64 << 20)

struct store {
	MDB_env *env;
	MDB_txn *reader; /* reset and renewed, which is cheaper than beginning one */
	MDB_dbi records;
	MDB_dbi index;
	size_t map_size;
	char path[PATH_MAX];
};

static void check(int result)
{
	if (result != MDB_SUCCESS)
		errx(EXIT_FAILURE, "lmdb: %s", mdb_strerror(result));
}

static bool found(int result)
{
	if (result != MDB_NOTFOUND)
		check(result);
	return result == MDB_SUCCESS;
}

#define VAL(object) (&(MDB_val){ sizeof(object), (void *)&(object) })

static MDB_txn *begin_write(struct store *store)
{
	MDB_txn *txn;

	check(mdb_txn_begin(store->env, NULL, 0, &txn));
	return txn;
}

static void open_environment(struct store *store)
{
	check(mdb_env_create(&store->env));
	check(mdb_env_set_mapsize(store->env, store->map_size));
	check(mdb_env_set_maxdbs(store->env, 2));
	check(mdb_env_open(store->env, store->path,
			   MDB_WRITEMAP | MDB_NOSYNC | MDB_NOMETASYNC | MDB_NOTLS, 0600));

	MDB_txn *txn = begin_write(store);

	check(mdb_dbi_open(txn, "records", MDB_CREATE | MDB_INTEGERKEY, &store->records));
	check(mdb_dbi_open(txn, "index",
			   MDB_CREATE | MDB_INTEGERKEY | MDB_DUPSORT | MDB_DUPFIXED |
				   MDB_INTEGERDUP,
			   &store->index));
	check(mdb_txn_commit(txn));
	check(mdb_txn_begin(store->env, NULL, MDB_RDONLY, &store->reader));
	mdb_txn_reset(store->reader);
}

static struct store *create(uint64_t capacity)
{
	struct store *store = allocate(1, sizeof(*store));

	store->map_size = capacity * MAP_BYTES_PER_CONNECTION + MAP_SPARE_BYTES;
	sandbox_directory(IN_MEMORY, "lmdb", store->path);
	open_environment(store);
	return store;
}

static void destroy(struct store *store)
{
	mdb_txn_abort(store->reader);
	mdb_env_close(store->env);
	remove_tree(store->path);
	free(store);
}

static void touch_pages(struct store *store, MDB_dbi database)
{
	MDB_cursor *cursor;
	MDB_val key, data;

	check(mdb_cursor_open(store->reader, database, &cursor));
	while (found(mdb_cursor_get(cursor, &key, &data, MDB_NEXT)))
		continue;
	mdb_cursor_close(cursor);
}

/* A child may not even close the parent's environment. Its page faults come before the clock. */
static void attach(struct store *store, uint32_t worker)
{
	(void)worker;
	open_environment(store);
	check(mdb_txn_renew(store->reader));
	touch_pages(store, store->records);
	touch_pages(store, store->index);
	mdb_txn_reset(store->reader);
}

static bool get(const struct store *store, MDB_txn *txn, uint64_t id, struct value *value)
{
	MDB_val data;

	if (!found(mdb_get(txn, store->records, VAL(id), &data)))
		return false;
	memcpy(value, data.mv_data, sizeof(*value));
	return true;
}

static size_t index_key(enum family family, uint16_t csid)
{
	return (size_t)family * CSIDS + csid;
}

static void join(const struct store *store, MDB_txn *txn, size_t key, uint64_t id)
{
	check(mdb_put(txn, store->index, VAL(key), VAL(id), 0));
}

static void leave(const struct store *store, MDB_txn *txn, size_t key, uint64_t id)
{
	check(mdb_del(txn, store->index, VAL(key), VAL(id)));
}

static size_t add(struct store *store, const struct request *requests, size_t count)
{
	MDB_txn *txn = begin_write(store);

	for (size_t i = 0; i < count; i++) {
		const struct record *record = &requests[i].record;

		if (i > 0 && i % BATCH == 0) {
			check(mdb_txn_commit(txn));
			txn = begin_write(store);
		}
		check(mdb_put(txn, store->records, VAL(record->id), VAL(record->value),
			      MDB_NOOVERWRITE));
		for (enum family family = 0; family < FAMILIES; family++)
			join(store, txn, index_key(family, record->value.csids[family]),
			     record->id);
	}
	check(mdb_txn_commit(txn));
	return count;
}

static size_t look_up(struct store *store, const struct request *requests, size_t count)
{
	struct value value;
	size_t right = 0;

	check(mdb_txn_renew(store->reader));
	for (size_t i = 0; i < count; i++) {
		const uint64_t id = requests[i].record.id;

		right +=
			requests[i].expected ==
			(get(store, store->reader, id, &value) ? value_digest(id, &value) : ABSENT);
	}
	mdb_txn_reset(store->reader);
	return right;
}

static size_t update(struct store *store, const struct request *requests, size_t count)
{
	MDB_txn *txn = begin_write(store);
	struct value value;
	size_t done = 0;

	for (; done < count && get(store, txn, requests[done].record.id, &value); done++) {
		const struct record *record = &requests[done].record;
		uint16_t *csid = &value.csids[FAMILY_UPDATED];

		leave(store, txn, index_key(FAMILY_UPDATED, *csid), record->id);
		*csid = record->value.csids[FAMILY_UPDATED];
		join(store, txn, index_key(FAMILY_UPDATED, *csid), record->id);
		check(mdb_put(txn, store->records, VAL(record->id), VAL(value), 0));
	}
	check(mdb_txn_commit(txn));
	return done;
}

static void erase(const struct store *store, MDB_txn *txn, uint64_t id, const struct value *value)
{
	check(mdb_del(txn, store->records, VAL(id), NULL));
	for (enum family family = 0; family < FAMILIES; family++)
		leave(store, txn, index_key(family, value->csids[family]), id);
}

static size_t unregister(struct store *store, const struct request *requests, size_t count)
{
	MDB_txn *txn = begin_write(store);
	struct value value;
	size_t done = 0;

	for (; done < count && get(store, txn, requests[done].record.id, &value); done++)
		erase(store, txn, requests[done].record.id, &value);
	check(mdb_txn_commit(txn));
	return done;
}

static MDB_cursor *open_index(const struct store *store, MDB_txn *txn)
{
	MDB_cursor *cursor;

	check(mdb_cursor_open(txn, store->index, &cursor));
	return cursor;
}

/* Reads the set's first member with MDB_SET, and the next one with MDB_NEXT_DUP. */
static bool read_member(const struct store *store, MDB_cursor *cursor, struct set set,
			MDB_cursor_op step, struct record *record)
{
	const size_t key = index_key(set.family, set.csid);
	MDB_val member;

	if (!found(mdb_cursor_get(cursor, VAL(key), &member, step)))
		return false;
	memcpy(&record->id, member.mv_data, sizeof(record->id));
	return get(store, mdb_cursor_txn(cursor), record->id, &record->value);
}

static struct tally list(struct store *store, struct set set)
{
	struct tally tally = { 0 };
	struct record record;

	check(mdb_txn_renew(store->reader));

	MDB_cursor *cursor = open_index(store, store->reader);

	while (read_member(store, cursor, set, tally.members ? MDB_NEXT_DUP : MDB_SET, &record))
		tally_add(&tally, value_digest(record.id, &record.value));
	mdb_cursor_close(cursor);
	mdb_txn_reset(store->reader);
	return tally;
}

static struct tally delete_release(struct store *store, struct set set)
{
	struct tally tally = { 0 };
	struct record record;
	size_t erased;

	do {
		MDB_txn *txn = begin_write(store);
		MDB_cursor *cursor = open_index(store, txn);

		for (erased = 0;
		     erased < BATCH && read_member(store, cursor, set, MDB_SET, &record);
		     erased++) {
			tally_add(&tally, value_digest(record.id, &record.value));
			erase(store, txn, record.id, &record.value);
		}
		mdb_cursor_close(cursor);
		check(mdb_txn_commit(txn));
	} while (erased == BATCH);
	return tally;
}

static uint64_t bytes(struct store *store)
{
	MDB_envinfo info;
	MDB_stat stat;

	check(mdb_env_info(store->env, &info));
	check(mdb_env_stat(store->env, &stat));
	return (info.me_last_pgno + 1) * stat.ms_psize;
}

const struct driver lmdb_driver = {
	.sample = 50000,
	.create = create,
	.destroy = destroy,
	.attach = attach,
	.apply = { add, look_up, update, unregister },
	.list = list,
	.delete_release = delete_release,
	.bytes = bytes,
};
