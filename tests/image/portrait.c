/* By the public API, but for what that cannot list: the neighbours and the order of free CSIDs. */
#include "image/portrait.h"

#include "connections/owners.h"
#include "deletion/csids.h"
#include "deletion/journal.h"
#include "proof/effort.h"
#include "support/fixture.h"
#include "table/array.h"

static void add(struct items *items, uint64_t hash)
{
	if (make_room(&items->hashes, &items->room, items->count + 1, sizeof hash) < 0)
		abort();
	items->hashes[items->count++] = hash;
}

static uint64_t hash_text(uint64_t hash, const char *text)
{
	return hash_bytes(hash, text, strlen(text) + 1);
}

static uint64_t hash_key(uint64_t hash, const struct csidreg_key *key)
{
	char text[CSIDREG_KEY_TEXT_SIZE];

	return hash_text(hash, key->kind ? csidreg_key_format(key, text, sizeof text) : "");
}

static void add_connections(struct portrait *portrait, struct csidreg *reg)
{
	struct csidreg_connection one;
	struct csidreg_listing *listing;
	struct csidreg_info info;
	int found;

	assert_result(csidreg_info(reg, &info), 0);
	assert_result(csidreg_list_open(reg, NULL, &listing), 0);
	while ((found = csidreg_list_next(listing, &one, 1)) == 1) {
		const uint64_t name = hash_bytes(mix(one.id) + one.role, one.data, info.data_size);
		uint64_t hash = hash_text(name + one.state, one.owner);

		for (size_t i = 0; i < one.set_count; i++)
			hash += hash_bytes(name, &one.sets[i], sizeof one.sets[i]);
		add(&portrait->of[CONNECTIONS], hash);
		add(&portrait->ids_and_data, name);
	}
	assert_result(found, 0);
	csidreg_list_close(listing);
}

static int add_owner(const struct csidreg_owner *owner, void *portrait)
{
	const uint64_t facts[] = { owner->role, owner->connections, owner->pending,
				   owner->fail_after_ms };

	add(&((struct portrait *)portrait)->of[OWNERS_AND_GRACE],
	    hash_bytes(hash_text(0, owner->name), facts, sizeof facts));
	return 0;
}

static void add_neighbours(struct portrait *portrait, const struct directory *neighbours)
{
	struct entry_ref ref = { 0 };
	uint64_t words[KEY_WORDS + 2];

	while (directory_step(neighbours, &ref, words) > 0) {
		words[KEY_WORDS] = entry_value(neighbours, ref.slot, 0);
		words[KEY_WORDS + 1] = entry_value(neighbours, ref.slot, 1);
		add(&portrait->of[NEIGHBOURS_KNOWN], hash_bytes(0, words, sizeof words));
	}
}

static void add_csids(struct portrait *portrait, const struct csidreg *reg)
{
	struct entry_ref node = { 0 };
	uint64_t key[KEY_WORDS];

	while (directory_step(&reg->nodes, &node, key) > 0) {
		const uint64_t name = hash_bytes(0, key, sizeof key);
		uint64_t history = name + entry_value(&reg->nodes, node.slot, NODE_NEXT_CSID);

		for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++) {
			const uint32_t cell = csid_cells(reg, node.slot)[csid];
			const struct entry *owner = directory_entry(&reg->owners, cell_owner(cell));

			if (cell & CELL_HELD)
				add(&portrait->of[CSIDS_HELD],
				    hash_bytes(name + csid, owner->key, CSIDREG_OWNER_SIZE));
			else if (cell)
				history += mix((uint64_t)csid << 32 | cell);
		}
		add(&portrait->of[CSID_HISTORY], history);
	}
}

static void add_event(struct portrait *portrait, struct csidreg *reg,
		      const struct csidreg_event *event)
{
	const bool is_notice = event->notice != CSIDREG_NOTICE_NONE;
	const uint64_t facts[] = { event->time_ns, event->sets,	    event->sequence, event->pid,
				   event->role,	   event->protocol, event->cause,    is_notice };
	struct csidreg_key *keys = calloc(event->key_count + 1, sizeof *keys);
	struct csidreg_neighbour *told = calloc(event->neighbour_count + 1, sizeof *told);
	uint64_t hash = hash_key(hash_bytes(0, facts, sizeof facts), &event->sender);
	uint64_t annex;

	hash = hash_text(hash_text(hash, event->process), event->by_owner);
	hash = hash_text(hash_text(hash, event->failed_owner), event->reason);
	if (csidreg_event_keys(reg, event->number, keys, event->key_count) < 0 ||
	    csidreg_notice_neighbours(reg, event->number, told, event->neighbour_count) < 0)
		cr_assert_fail("%s", csidreg_error());
	hash = hash_bytes(hash, keys, event->key_count * sizeof *keys);
	add(&portrait->of[EVENTS], hash);
	add(&portrait->of[EVENT_NUMBERS], hash + event->number);
	for (uint32_t i = 0; is_notice && i < event->neighbour_count; i++)
		add(&portrait->of[RECIPIENTS], hash_bytes(hash, &told[i].key, sizeof told[i].key));
	portrait->notices += is_notice;
	portrait->lacks_a_list |= journal_annex(reg, event->number, &annex) == ANNEX_NO_ROOM;
	if (event->key_count > portrait->most_keys)
		portrait->most_keys = event->key_count;
	free(keys);
	free(told);
}

static int by_value(const void *a, const void *b)
{
	const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

static void sort(struct items *items)
{
	if (items->count)
		qsort(items->hashes, items->count, sizeof *items->hashes, by_value);
}

struct portrait portrait_of(struct csidreg *reg)
{
	struct portrait portrait = { 0 };
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;
	int found;

	add_connections(&portrait, reg);
	assert_result(csidreg_list_owners(reg, add_owner, &portrait), 0);
	add_neighbours(&portrait, &reg->neighbours);
	add_csids(&portrait, reg);
	while ((found = csidreg_event_next(reg, &cursor, &event)) > 0)
		add_event(&portrait, reg, &event);
	assert_result(found, 0);
	for (size_t i = 0; i < FEATURES; i++)
		sort(&portrait.of[i]);
	sort(&portrait.ids_and_data);
	return portrait;
}

void portrait_free(struct portrait *portrait)
{
	for (size_t i = 0; i < FEATURES; i++)
		free(portrait->of[i].hashes);
	free(portrait->ids_and_data.hashes);
}

size_t count_missing(const struct items *wanted, const struct items *found)
{
	size_t missing = 0;

	for (size_t i = 0, at = 0; i < wanted->count; i++) {
		while (at < found->count && found->hashes[at] < wanted->hashes[i])
			at++;
		if (at < found->count && found->hashes[at] == wanted->hashes[i])
			at++;
		else
			missing++;
	}
	return missing;
}
