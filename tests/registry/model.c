/* Random operations, on the registry and on a model that is too simple to be wrong. */
#include "support/connections.h"
#include "upkeep/janitor/janitor.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define IDS 300
#define OWNERS 2
#define STEPS 20000

static struct csidreg_connection model[IDS];
static struct csidreg *handles[OWNERS];
static const char *const names[OWNERS] = { "even", "odd" };
static unsigned short seed[3];
static unsigned seed_number, step;

#define agree(condition)                                                                       \
	do {                                                                                   \
		if (!(condition))                                                              \
			cr_assert_fail("seed %u, step %u: %s", seed_number, step, #condition); \
	} while (0)

static unsigned below(unsigned limit)
{
	return (unsigned)nrand48(seed) % limit;
}

static struct csidreg_key random_key(void)
{
	if (below(3) == 0)
		return neighbour(1 + below(CSIDREG_UPF), (uint8_t)below(4));
	return fqcsid(below(CSIDREG_NODE_TYPES), (uint8_t)below(4), (uint16_t)below(3));
}

static bool same_type(const struct csidreg_key *a, const struct csidreg_key *b)
{
	return a->kind == b->kind && a->node_type == b->node_type;
}

static int join(struct csidreg_connection *connection, const struct csidreg_key *keys, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (is_in_set(connection, keys[i]))
			continue;
		for (uint8_t j = 0; j < connection->set_count; j++)
			if (keys[i].node_type != CSIDREG_ANY &&
			    same_type(&keys[i], &connection->sets[j]))
				return -ENOTUNIQ;
		if (connection->set_count == CSIDREG_MAX_SETS)
			return -E2BIG;
		connection->sets[connection->set_count++] = keys[i];
	}
	return 0;
}

static int refusal_to_change(const struct csidreg_connection *connection)
{
	return connection->state == CSIDREG_LIVE      ? 0
	       : connection->state == CSIDREG_PENDING ? -EBUSY
						      : -ENOENT;
}

static void do_register(uint64_t id)
{
	struct csidreg_connection given = { .id = id,
					    .set_count = (uint8_t)below(7),
					    .data = { (uint8_t)step } };
	struct csidreg_connection made = { .id = id,
					   .state = CSIDREG_LIVE,
					   .data = { (uint8_t)step } };
	const unsigned owner = below(OWNERS);

	for (uint8_t i = 0; i < given.set_count; i++)
		given.sets[i] = random_key();

	int expected = join(&made, given.sets, given.set_count);

	if (expected == 0 && model[id].state != CSIDREG_ABSENT)
		expected = refusal_to_change(&model[id]) ?: -EEXIST;
	agree(csidreg_register(handles[owner], &given) == expected);
	snprintf(made.owner, sizeof made.owner, "%s", names[owner]);
	if (expected == 0)
		model[id] = made;
}

static bool is_dropped(const struct csidreg_key *key, const struct csidreg_update *update)
{
	if ((key->kind == CSIDREG_KEY_FQCSID ? update->clear_fqcsids : update->clear_neighbours) >>
		    key->node_type &
	    1)
		return true;
	for (uint8_t i = 0; i < update->set_count; i++)
		if (same_type(key, &update->sets[i]) &&
		    (key->node_type != CSIDREG_ANY ||
		     key->node_id[3] == update->sets[i].node_id[3]))
			return true;
	return false;
}

static void do_update(uint64_t id)
{
	struct csidreg_update update = { .id = id, .data = { (uint8_t)step } };
	struct csidreg_connection changed = model[id];

	update.clear_fqcsids = below(4) ? 0 : below(CSIDREG_ALL_TYPES + 1);
	update.clear_neighbours = below(4) ? 0 : below(CSIDREG_ALL_TYPES + 1);
	update.has_data = below(2);
	for (unsigned count = below(4); count; count--)
		update.sets[update.set_count++] = random_key();
	if (below(8) == 0)
		snprintf(update.owner, sizeof update.owner, "%s", names[below(OWNERS)]);

	changed.set_count = 0;
	for (uint8_t i = 0; i < model[id].set_count; i++)
		if (!is_dropped(&model[id].sets[i], &update))
			changed.sets[changed.set_count++] = model[id].sets[i];

	const int expected = refusal_to_change(&model[id]) ?: join(&(struct csidreg_connection){ 0 }, update.sets, update.set_count)
		?: join(&changed, update.sets, update.set_count);

	agree(csidreg_update(handles[0], &update) == expected);
	if (update.has_data)
		changed.data[0] = update.data[0];
	if (update.owner[0])
		memcpy(changed.owner, update.owner, sizeof changed.owner);
	if (expected == 0)
		model[id] = changed;
}

static void do_unregister(uint64_t id)
{
	agree(csidreg_unregister(handles[1], id) == refusal_to_change(&model[id]));
	if (model[id].state == CSIDREG_LIVE)
		model[id].state = CSIDREG_ABSENT;
}

static bool is_selected(const struct csidreg_connection *connection,
			const struct csidreg_key *pattern)
{
	for (uint8_t i = 0; connection->state == CSIDREG_LIVE && i < connection->set_count; i++) {
		const struct csidreg_key *key = &connection->sets[i];
		const bool types_fit = key->node_type == pattern->node_type || !key->node_type ||
				       !pattern->node_type;

		if (types_fit && key->node_id[3] == pattern->node_id[3] &&
		    (pattern->kind == CSIDREG_KEY_NODE
			     ? key->kind == CSIDREG_KEY_FQCSID
			     : key->kind == pattern->kind && key->csid == pattern->csid))
			return true;
	}
	return false;
}

static void list_and_perhaps_delete(bool deleting)
{
	struct csidreg_key pattern = random_key();
	int members = 0;

	if (below(8) == 0)
		pattern.kind = CSIDREG_KEY_NODE;
	for (uint64_t id = 0; id < IDS; id++) {
		if (is_selected(&model[id], &pattern)) {
			members++;
			model[id].state = deleting ? CSIDREG_PENDING : CSIDREG_LIVE;
		}
	}
	agree(count_members(handles[0], &pattern, 1) == members);
	agree(!deleting || csidreg_delete_sets(handles[1], &pattern, 1) >= (members > 0));
}

static void do_release(unsigned owner)
{
	int due = 0;

	for (uint64_t id = 0; id < IDS; id++) {
		if (model[id].state == CSIDREG_PENDING &&
		    strcmp(model[id].owner, names[owner]) == 0) {
			model[id].state = CSIDREG_ABSENT;
			due++;
		}
	}
	agree(release_pending(handles[owner]) == due);
}

static void compare(uint64_t id)
{
	struct csidreg_connection found;

	agree(csidreg_lookup(handles[0], id, &found) == (model[id].state ? 0 : -ENOENT));
	if (model[id].state == CSIDREG_ABSENT)
		return;
	agree(found.state == model[id].state && found.data[0] == model[id].data[0]);
	agree(strcmp(found.owner, model[id].owner) == 0 && found.set_count == model[id].set_count);
	for (uint8_t i = 0; i < found.set_count; i++)
		agree(is_in_set(&found, model[id].sets[i]));
}

static void take_step(struct janitor *janitor)
{
	const uint64_t id = below(IDS);
	const unsigned dice = below(200);

	if (dice < 70)
		do_register(id);
	else if (dice < 150)
		do_update(id);
	else if (dice < 175)
		do_unregister(id);
	else if (dice < 194)
		list_and_perhaps_delete(dice < 180);
	else if (dice < 199)
		do_release(below(OWNERS));
	else
		agree(janitor_settle(janitor, &(struct janitor_report){ 0 }) == 0);
	compare(id);
	compare(below(IDS));
}

Test(model, agrees_with_the_registry, .fini = fixture_end)
{
	for (seed_number = 1; seed_number <= 4; seed_number++) {
		struct janitor *janitor;

		/* One shard with long chains, or several. */
		create_registry(seed_number % 2 ? IDS : 10000);

		struct csidreg *daemon = open_registry(CSIDREG_ANY, NULL);

		assert_result(janitor_open(&janitor, daemon), 0);
		for (unsigned i = 0; i < OWNERS; i++)
			handles[i] = open_registry(CSIDREG_SGW, names[i]);
		memset(model, 0, sizeof model);
		seed[2] = (unsigned short)seed_number;
		for (step = 0; step < STEPS; step++)
			take_step(janitor);
		for (uint64_t id = 0; id < IDS; id++)
			compare(id);
		cr_assert_eq(assert_sound(), 0);
		janitor_close(janitor);
		csidreg_close(daemon);
		for (unsigned i = 0; i < OWNERS; i++)
			csidreg_close(handles[i]);
		cr_assert_eq(remove(registry_path()), 0);
	}
}
