/* csidreg with its default settings, as a PGW worker that owns its connections. */
#include "registry.h"

#include "sandbox.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define SCAN_BATCH 256

/* The inputs are set up once; a call writes only the fields that differ. */
struct store {
	struct csidreg *reg;
	uint64_t ids[BATCH];
	struct csidreg_connection inputs[BATCH];
	struct csidreg_update updates[BATCH];
	struct csidreg_connection outputs[SCAN_BATCH];
	char owner[CSIDREG_OWNER_SIZE];
	char path[PATH_MAX];
};

int checked(int result)
{
	if (result < 0)
		errx(EXIT_FAILURE, "csidreg: %s", csidreg_error());
	return result;
}

static struct csidreg_key set_key(struct set set)
{
	const uint8_t address[4] = { 192, 0, 2, (uint8_t)(1 + set.family) };

	return csidreg_key_fqcsid((enum csidreg_node_type)(CSIDREG_MME + set.family),
				  CSIDREG_ID_IPV4, address, set.csid);
}

static inline uint64_t connection_digest(const struct csidreg_connection *connection)
{
	uint64_t sum = (uint64_t)connection->set_count - FAMILIES;
	uint64_t data[DATA_WORDS];

#pragma GCC unroll 3
	for (uint32_t i = 0; i < FAMILIES; i++)
		sum += connection->sets[i].csid;
	memcpy(data, connection->data, sizeof(data));
	return digest(connection->id, sum, data);
}

const char *registry_file(const struct store *store)
{
	return store->path;
}

struct csidreg *registry_handle(const struct store *store)
{
	return store->reg;
}

void registry_open(struct store *store)
{
	const struct csidreg_options options = {
		.size = sizeof(options),
		.path = store->path,
		.owner = store->owner,
		.role = CSIDREG_PGW,
	};

	checked(csidreg_open(&store->reg, &options));
}

void registry_close(struct store *store)
{
	csidreg_close(store->reg);
	store->reg = NULL;
}

static struct store *create(uint64_t capacity)
{
	const struct csidreg_settings settings = { .size = sizeof(settings), .capacity = capacity };
	struct store *store = allocate(1, sizeof(*store));

	for (size_t i = 0; i < BATCH; i++) {
		store->inputs[i].set_count = FAMILIES;
		for (enum family family = 0; family < FAMILIES; family++)
			store->inputs[i].sets[family] = set_key((struct set){ family, 0 });
		store->updates[i].set_count = 1;
		store->updates[i].sets[0] = set_key((struct set){ FAMILY_UPDATED, 0 });
	}
	snprintf(store->owner, sizeof(store->owner), "bench");
	sandbox_path(IN_MEMORY, "registry", store->path);
	checked(csidreg_create(store->path, &settings));
	registry_open(store);
	return store;
}

static void destroy(struct store *store)
{
	registry_close(store);
	remove_tree(store->path);
	free(store);
}

static void attach(struct store *store, uint32_t worker)
{
	registry_close(store);
	snprintf(store->owner, sizeof(store->owner), "worker-%u", worker);
	registry_open(store);
}

static size_t add(struct store *store, const struct request *requests, size_t count)
{
	size_t done = 0;

	for (size_t first = 0; first < count; first += BATCH) {
		const size_t size = MIN(BATCH, count - first);

		for (size_t i = 0; i < size; i++) {
			const struct record *record = &requests[first + i].record;
			struct csidreg_connection *input = &store->inputs[i];

			input->id = record->id;
			for (enum family family = 0; family < FAMILIES; family++)
				input->sets[family].csid = record->value.csids[family];
			memcpy(input->data, record->value.data, sizeof(record->value.data));
		}
		if (count == 1)
			return checked(csidreg_register(store->reg, store->inputs)) == 0;
		done += (size_t)checked(
			csidreg_register_batch(store->reg, store->inputs, size, NULL));
	}
	return done;
}

static size_t look_up(struct store *store, const struct request *requests, size_t count)
{
	struct csidreg_connection *found = store->outputs;
	size_t right = 0;

	if (count == 1) {
		const int result = csidreg_lookup(store->reg, requests->record.id, found);

		if (result == -ENOENT)
			return requests->expected == ABSENT;
		return checked(result) == 0 && found->state == CSIDREG_LIVE &&
		       connection_digest(found) == requests->expected;
	}
	for (size_t i = 0; i < count; i++)
		store->ids[i] = requests[i].record.id;
	checked(csidreg_lookup_batch(store->reg, store->ids, count, found));
	for (size_t i = 0; i < count; i++)
		right += requests[i].expected ==
			 (found[i].state == CSIDREG_LIVE ? connection_digest(&found[i]) : ABSENT);
	return right;
}

static size_t update(struct store *store, const struct request *requests, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		store->updates[i].id = requests[i].record.id;
		store->updates[i].sets[0].csid = requests[i].record.value.csids[FAMILY_UPDATED];
	}
	if (count == 1)
		return checked(csidreg_update(store->reg, store->updates)) == 0;
	return (size_t)checked(csidreg_update_batch(store->reg, store->updates, count, NULL));
}

static size_t unregister(struct store *store, const struct request *requests, size_t count)
{
	if (count == 1)
		return checked(csidreg_unregister(store->reg, requests->record.id)) == 0;
	for (size_t i = 0; i < count; i++)
		store->ids[i] = requests[i].record.id;
	return (size_t)checked(csidreg_unregister_batch(store->reg, store->ids, count, NULL));
}

static void tally_outputs(const struct store *store, int count, struct tally *tally)
{
	for (int i = 0; i < count; i++)
		tally_add(tally, connection_digest(&store->outputs[i]));
}

static struct tally list(struct store *store, struct set set)
{
	const struct csidreg_key key = set_key(set);
	const struct csidreg_filter filter = { .size = sizeof(filter),
					       .sets = &key,
					       .set_count = 1 };
	struct csidreg_listing *listing;
	struct tally tally = { 0 };
	int count;

	checked(csidreg_list_open(store->reg, &filter, &listing));
	while ((count = checked(csidreg_list_next(listing, store->outputs, SCAN_BATCH))) > 0)
		tally_outputs(store, count, &tally);
	csidreg_list_close(listing);
	return tally;
}

void registry_delete(struct store *store, struct set set)
{
	const struct csidreg_key key = set_key(set);

	if (checked(csidreg_delete_sets(store->reg, &key, 1)) != 1)
		errx(EXIT_FAILURE, "csidreg did not find the set to delete");
}

struct tally registry_release(struct store *store)
{
	struct csidreg_cursor cursor = { 0 };
	struct tally tally = { 0 };
	int count;

	while ((count = checked(
			csidreg_pending(store->reg, &cursor, store->outputs, SCAN_BATCH)))) {
		tally_outputs(store, count, &tally);
		if (checked(csidreg_release(store->reg, store->outputs, (size_t)count)) != count)
			errx(EXIT_FAILURE, "csidreg did not release every pending connection");
	}
	return tally;
}

static struct tally delete_release(struct store *store, struct set set)
{
	registry_delete(store, set);
	return registry_release(store);
}

static uint64_t bytes(struct store *store)
{
	struct csidreg_info info;

	checked(csidreg_info(store->reg, &info));
	return info.file_bytes;
}

const struct driver registry_driver = {
	.create = create,
	.destroy = destroy,
	.attach = attach,
	.apply = { add, look_up, update, unregister },
	.list = list,
	.delete_release = delete_release,
	.bytes = bytes,
};
