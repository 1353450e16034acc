/* Uses a registry in every way. Any call may fail, but none may crash or hang. */
#ifndef FUZZ_EXERCISE_H
#define FUZZ_EXERCISE_H

#include "require.h"
#include "upkeep/janitor/janitor.h"
#include "upkeep/metrics/metrics.h"

#include <csidreg/csidreg.h>
#include <string.h>
#include <unistd.h>

#define ROOM 16

static const char *fuzzed_path(void)
{
	static char path[64];

	snprintf(path, sizeof path, "/dev/shm/csidreg-fuzz-%d", getpid());
	return path;
}

static struct csidreg *open_fuzzed(enum csidreg_node_type role, const char *owner)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = fuzzed_path(),
						 .role = role,
						 .owner = owner,
						 .flags = CSIDREG_OPEN_LAZY };
	struct csidreg *reg;

	csidreg_open(&reg, &options);
	return reg;
}

#define require_string(array) require(memchr(array, '\0', sizeof(array)))

/* What a caller does with a result must be safe too. */
static void read_connection(const struct csidreg_connection *connection)
{
	char text[CSIDREG_KEY_TEXT_SIZE];

	require(connection->set_count <= CSIDREG_MAX_SETS);
	require_string(connection->owner);
	for (size_t i = 0; i < connection->set_count; i++)
		csidreg_key_format(&connection->sets[i], text, sizeof text);
}

static int read_set(const struct csidreg_set *set, void *context)
{
	char text[CSIDREG_KEY_TEXT_SIZE];

	(void)context;
	csidreg_key_format(&set->key, text, sizeof text);
	return 0;
}

static void list_connections(struct csidreg *reg, const struct csidreg_filter *filter)
{
	struct csidreg_connection batch[ROOM];
	struct csidreg_listing *listing;

	if (csidreg_list_open(reg, filter, &listing) < 0)
		return;
	for (int count; (count = csidreg_list_next(listing, batch, ROOM)) > 0;)
		for (int i = 0; i < count; i++)
			read_connection(&batch[i]);
	csidreg_list_close(listing);
}

static void read_all(struct csidreg *reg)
{
	static char text[1 << 16];
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_key keys[ROOM];
	struct csidreg_event event;
	FILE *out = fmemopen(text, sizeof text, "w");

	list_connections(reg, NULL);
	csidreg_list_sets(reg, NULL, 0, read_set, NULL);
	while (csidreg_event_next(reg, &cursor, &event) > 0) {
		require_string(event.process);
		require_string(event.by_owner);
		require_string(event.failed_owner);
		require_string(event.reason);
		csidreg_event_keys(reg, event.number, keys, ROOM);
	}
	metrics_write(fuzzed_path(), out);
	fclose(out);
}

static struct csidreg_key key_of(const char *text)
{
	struct csidreg_key key;

	require(csidreg_key_parse(text, &key) == 0);
	return key;
}

/* The names and ids are those of tests/csidregd/every_kind.c. */
static void change_connections(struct csidreg *reg)
{
	static const uint64_t ids[ROOM] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 23, 1000 };
	const struct csidreg_key sets[] = { key_of("mme/192.0.2.1/1"), key_of("sgw/192.0.2.2/9") };
	struct csidreg_connection found[ROOM],
		fresh = { .set_count = 2, .sets = { sets[0], sets[1] } };
	struct csidreg_update update = { .set_count = 1, .sets = { sets[1] }, .owner = "other" };

	list_connections(reg, &(struct csidreg_filter){ .size = sizeof(struct csidreg_filter),
							.sets = sets,
							.set_count = 2,
							.owner = "worker" });
	if (csidreg_lookup_batch(reg, ids, ROOM, found) == ROOM)
		read_connection(found);
	for (size_t i = 0; i < ROOM; i++) {
		fresh.id = ids[i] + 15;
		update.id = ids[i];
		csidreg_register(reg, &fresh);
		if (csidreg_lookup(reg, ids[i], found) == 0)
			read_connection(found);
		if (i % 2)
			csidreg_update(reg, &update);
		else
			csidreg_unregister(reg, ids[i]);
	}
}

static void delete_and_release(struct csidreg *reg)
{
	const struct csidreg_key node = key_of("any/192.0.2.1/*"), sgw = key_of("sgw@192.0.2.2");
	struct csidreg_key own = key_of("pgw/192.0.2.3/0"), held[ROOM];
	struct csidreg_connection batch[ROOM];
	struct csidreg_neighbour neighbours[ROOM];
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event notice;

	csidreg_csid_list(reg, NULL, held, ROOM);
	if (csidreg_csid_allocate(reg, NULL, &own) == 0)
		csidreg_fail_csids(reg, &own, 1, NULL);
	csidreg_delete_sets(reg, &node, 1);
	csidreg_neighbour_recovery(reg, &sgw, CSIDREG_GTPV2, 6);
	for (int count; (count = csidreg_pending(reg, &cursor, batch, ROOM)) > 0;) {
		read_connection(batch);
		csidreg_release(reg, batch, (size_t)count);
	}
	while (csidreg_notice_take(reg, 0, &notice) > 0) {
		csidreg_notice_neighbours(reg, notice.number, neighbours, ROOM);
		csidreg_notice_acknowledge(reg, notice.number);
	}
	csidreg_fail_owner(reg, "other", NULL);
}

static void clean_up(struct csidreg *reg)
{
	struct janitor_report report = { 0 };
	struct janitor *janitor;

	if (janitor_open(&janitor, reg) < 0)
		return;
	janitor_settle(janitor, &report);
	janitor_close(janitor);
}

/* `reg` spans all roles, and its file is at fuzzed_path(). */
static void exercise(struct csidreg *reg)
{
	struct csidreg *worker = open_fuzzed(CSIDREG_PGW, "worker");

	read_all(reg);
	if (worker) {
		change_connections(worker);
		delete_and_release(worker);
	}
	csidreg_close(worker);
	clean_up(reg);
}

#endif
