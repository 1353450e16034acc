/* Reading an image into an empty registry. Nothing in the stream is trusted. */
#include "connections/write.h"
#include "deletion/csids.h"
#include "deletion/neighbours.h"
#include "table/array.h"
#include "upkeep/image/history.h"
#include "upkeep/image/items.h"

#include <bsd/stdlib.h>
#include <csidreg/text.h>

/*
 * More CSIDs than are likely to be allocated between two snapshots. The number varies, so that two
 * restores of one snapshot do not go on alike.
 */
#define POSTPONED_CSIDS 2048

/* What an owner's or a set's number stands for. */
struct named_entry {
	struct entry_ref ref;
	struct csidreg_key key;
	uint8_t role;
	bool deleted;
};

struct entry_array {
	struct named_entry *entries;
	size_t count, room;
};

struct load {
	struct csidreg *reg;
	struct reader in;
	enum image_age age;
	size_t data_size;
	struct history history;
	struct entry_array owners, sets;
};

static int malformed(const char *what)
{
	return failf(EBADMSG, "the image is malformed: %s", what);
}

static int bad_field(void)
{
	return malformed("an item is cut short, or has an impossible value");
}

static int append(struct entry_array *array, const struct named_entry *entry)
{
	const int result =
		make_room(&array->entries, &array->room, array->count + 1, sizeof *entry);

	if (result == 0)
		array->entries[array->count++] = *entry;
	return result;
}

static const struct named_entry *numbered(const struct entry_array *array, uint64_t number)
{
	return number - 1 < array->count ? &array->entries[number - 1] : NULL;
}

static int load_start(struct load *load)
{
	const uint64_t tag = get_number(&load->in, 1);

	load->data_size = get_number(&load->in, 1);
	shared_store(&load->reg->segment.header->csid_clock, get_number(&load->in, 8));
	load->history.latest = get_number(&load->in, 8);
	if (load->in.failed || tag != ITEM_START)
		return malformed("its first item is missing");
	if (load->data_size > load->reg->segment.geometry.data_size)
		return malformed("its connections have more data than the registry keeps");
	return 0;
}

static int load_owner(struct load *load)
{
	struct named_entry owner = { .role = get_role(&load->in) };
	char name[CSIDREG_OWNER_SIZE];

	get_text(&load->in, name, sizeof name);

	const uint64_t fail_after_ms = get_number(&load->in, 8);

	if (load->in.failed || fail_after_ms > ENTRY_VALUE_MAX || csidreg_owner_check(name) < 0)
		return bad_field();

	const int result = owner_obtain(load->reg, owner.role, name, &owner.ref);

	if (result < 0)
		return result;
	owner_set_grace(load->reg, owner.ref.slot, fail_after_ms);
	return append(&load->owners, &owner);
}

/* A deleted set stays open, but nameless, until its members are in. */
static int load_set(struct load *load)
{
	struct named_entry set = { .role = get_role(&load->in) };

	set.key = get_key(&load->in);

	const uint64_t deleted_seconds = get_number(&load->in, 8);
	const union packed_key packed = key_pack(&set.key, set.role);

	if (load->in.failed || deleted_seconds > ENTRY_VALUE_MAX || !key_is_sound(&set.key))
		return bad_field();
	set.deleted = deleted_seconds != 0;

	const int result = set_make(load->reg, &packed,
				    set.deleted ? SET_RESTORED_DELETED : SET_RESTORED, &set.ref);

	if (result < 0)
		return result;
	entry_swap_value(&load->reg->sets, set.ref, SET_CLOSED_SECONDS, 0, deleted_seconds);
	return append(&load->sets, &set);
}

static int load_connection(struct load *load)
{
	const uint8_t role = get_role(&load->in);
	const uint64_t id = get_number(&load->in, 8);
	const uint64_t owner_number = get_number(&load->in, 2);
	const struct named_entry *owner = numbered(&load->owners, owner_number);
	uint8_t data[CSIDREG_MAX_DATA] = { 0 };
	struct membership membership;

	if (owner_number && (!owner || owner->role != role))
		return malformed("a connection has an owner that does not exist");
	membership_clear(&membership);
	membership.owner = owner ? owner->ref : (struct entry_ref){ 0 };
	for (uint64_t count = get_number(&load->in, 1); count; count--) {
		const struct named_entry *set = numbered(&load->sets, get_number(&load->in, 4));
		const int position = set && set->role == role
					     ? membership_add_stored(&membership, &set->key, role)
					     : -1;

		if (position < 0)
			return malformed(
				"a connection is in sets that do not exist, or exclude each other");
		membership.sets[position] = set->ref;
	}
	get_bytes(&load->in, data, load->data_size);
	if (load->in.failed)
		return bad_field();

	const int result = connection_insert(load->reg, role, id, &membership, data);

	return result == -EEXIST ? malformed("an id comes twice") : result;
}

static int put_neighbour(struct load *load, uint8_t role, const struct csidreg_key *key,
			 uint64_t first, uint64_t second)
{
	struct entry_ref ref;

	if (load->in.failed || key_plain_kind(key) != CSIDREG_KEY_NEIGHBOUR || !key_is_sound(key))
		return bad_field();

	const int result = neighbour_obtain(load->reg, role, key, &ref);

	if (result < 0)
		return result;
	entry_swap_value(&load->reg->neighbours, ref, 0, 0, first);
	entry_swap_value(&load->reg->neighbours, ref, 1, 0, second);
	return 0;
}

static int load_neighbour(struct load *load)
{
	const uint8_t role = get_role(&load->in);
	const struct csidreg_key key = get_key(&load->in);
	const uint64_t protocol = get_number(&load->in, 1);
	const uint64_t port = get_number(&load->in, 2);
	const uint64_t recovery_protocol = get_number(&load->in, 1);
	const uint64_t recovery = get_number(&load->in, 4);

	/* Release 1.0 saves the facts of later workers like this, and so only a part of each. */
	if (key_is_hidden(&key) && !load->in.failed)
		return 0;
	load->in.failed |= protocol > CSIDREG_PMIP;
	return put_neighbour(load, role, &key, protocol << 16 | port,
			     recovery_protocol << 32 | recovery);
}

static int load_neighbour_values(struct load *load)
{
	const uint8_t role = get_role(&load->in);
	const struct csidreg_key key = get_key(&load->in);
	const uint64_t first = get_number(&load->in, 5);

	return put_neighbour(load, role, &key, first, get_number(&load->in, 5));
}

static int load_node(struct load *load)
{
	const struct csidreg_key key = get_key(&load->in);
	const uint64_t next = get_number(&load->in, 4);
	struct entry_ref node;

	if (load->in.failed || key.id_type > CSIDREG_ID_PLMN || next > CSIDS_PER_NODE ||
	    load->in.left < CSIDS_PER_NODE * sizeof(uint32_t))
		return bad_field();

	const int result = node_obtain(load->reg, &key, &node);

	if (result < 0)
		return result;
	entry_swap_value(&load->reg->nodes, node, NODE_NEXT_CSID, 0, next);
	for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++) {
		const uint32_t cell = (uint32_t)get_number(&load->in, 4);
		const struct named_entry *owner =
			cell & CSID_HELD ? numbered(&load->owners, cell - CSID_HELD) : NULL;

		if (cell & CSID_HELD && !owner)
			return malformed("a CSID has an owner that does not exist");
		shared_store(&csid_cells(load->reg, node.slot)[csid],
			     owner ? CELL_HELD | owner->ref.slot : cell);
	}
	if (load->age == IMAGE_OLD)
		return csids_postpone(load->reg, node,
				      POSTPONED_CSIDS + arc4random_uniform(POSTPONED_CSIDS));
	return 0;
}

static int load_event(struct load *load)
{
	return history_read_event(&load->history, &load->in) ?: load->in.failed ? bad_field() : 0;
}

static int load_items(struct load *load)
{
	static int (*const loaders[])(struct load * load) = {
		[ITEM_OWNER] = load_owner,
		[ITEM_SET] = load_set,
		[ITEM_CONNECTION] = load_connection,
		[ITEM_NEIGHBOUR] = load_neighbour,
		[ITEM_NEIGHBOUR_VALUES] = load_neighbour_values,
		[ITEM_NODE] = load_node,
		[ITEM_EVENT] = load_event,
	};

	for (;;) {
		const uint64_t tag = get_number(&load->in, 1);

		if (tag == ITEM_END)
			return load->in.left ? malformed("it goes on after its end") : 0;
		if (tag >= sizeof loaders / sizeof loaders[0] || !loaders[tag])
			return malformed(load->in.failed ? "its end is missing"
							 : "an item is of no known kind");

		const int result = loaders[tag](load);

		if (result < 0)
			return result;
	}
}

int image_load(struct csidreg *reg, const void *bytes, size_t size, enum image_age age)
{
	struct load load = { .reg = reg, .in = { bytes, size, false }, .age = age };
	const int result = load_start(&load) ?: load_items(&load) ?: history_write(&load.history, reg);

	for (size_t i = 0; result == 0 && i < load.sets.count; i++)
		if (load.sets.entries[i].deleted)
			set_close(reg, load.sets.entries[i].ref, 0);
	history_free(&load.history);
	free(load.owners.entries);
	free(load.sets.entries);
	return result;
}
