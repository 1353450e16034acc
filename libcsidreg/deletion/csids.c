#include "deletion/csids.h"

#include "connections/owners.h"
#include "deletion/event.h"
#include "table/array.h"

#include <csidreg/owner.h>

#define CLOCK_PERIOD (CELL_HELD - 1)

/* Ages count from a little in the future, since others retire CSIDs while we look. */
#define CLOCK_LEAD (1U << 24)

/* How many CSIDs that still have a set are passed over, before one is taken all the same. */
#define MAX_PASSED 4096

static uint64_t hold_make(uint32_t node, uint32_t cell, uint32_t csid)
{
	return word_make((uint64_t)node << 32 | cell, TARGET_CSID, csid);
}

uint32_t csid_tick(const struct csidreg *reg)
{
	return (uint32_t)(shared_increment(&reg->segment.header->csid_clock) % CLOCK_PERIOD) + 1;
}

static union packed_key node_key(const struct csidreg_key *key)
{
	struct csidreg_key node = *key;

	node.kind = CSIDREG_KEY_NODE;
	node.node_type = CSIDREG_ANY;
	return key_pack(&node, 0);
}

static int fail_nodes_full(const struct csidreg *reg)
{
	shared_increment(&reg->segment.header->shortages);
	return fail(EUSERS, "the table of own node-IDs is full: retire the CSIDs of one, or raise "
			    "the node-ID capacity");
}

int node_obtain(struct csidreg *reg, const struct csidreg_key *key, struct entry_ref *node)
{
	const struct entry_maker maker = handle_maker(reg);
	const union packed_key packed = node_key(key);
	const int result = key_check_patterns(&packed.key, 1)
				   ?: directory_obtain(&reg->nodes, packed.words, &maker, node);

	return result == -ENOSPC ? fail_nodes_full(reg) : result;
}

struct csidreg_key csid_key(const struct csidreg *reg, uint64_t hold, uint8_t role)
{
	union packed_key key = { 0 };

	if (directory_has(&reg->nodes, hold_node(hold)))
		shared_read(key.words, directory_entry(&reg->nodes, hold_node(hold))->key,
			    KEY_WORDS);
	return csidreg_key_fqcsid(role, key.key.id_type, key.key.node_id, (uint16_t)hold);
}

bool csid_retire(const struct csidreg *reg, uint64_t hold)
{
	return directory_has(&reg->nodes, hold_node(hold)) &&
	       shared_cas32(&csid_cells(reg, hold_node(hold))[(uint16_t)hold],
			    (uint32_t)word_version(hold), csid_tick(reg));
}

static int add_hold(struct csid_list *list, uint64_t hold)
{
	const int result = make_room(&list->holds, &list->room, list->count + 1, sizeof hold);

	if (result == 0)
		list->holds[list->count++] = hold;
	return result;
}

int csids_held_under(const struct csidreg *reg, uint32_t node, uint32_t owner,
		     struct csid_list *list)
{
	const uint32_t *cells = csid_cells(reg, node);
	int result = 0;

	scheduler_step(cells, CSIDS_PER_NODE * sizeof *cells, false);
	for (uint32_t csid = 0; csid < CSIDS_PER_NODE && result == 0; csid++) {
		const uint32_t cell = RAW_LOAD(&cells[csid]);

		if (unlikely(cell & CELL_HELD) && (!owner || cell_owner(cell) == owner))
			result = add_hold(list, hold_make(node, cell, csid));
	}
	return result;
}

int csids_held_by(const struct csidreg *reg, uint32_t owner, struct csid_list *list)
{
	int result = 0;

	for (uint32_t node = 0; result == 0 && (node = directory_next(&reg->nodes, node));)
		result = csids_held_under(reg, node, owner, list);
	return result;
}

int csid_find(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key,
	      struct csid_list *list)
{
	const union packed_key packed = node_key(key);
	union owner_key holder;
	struct entry_ref ref;
	const int found = directory_find(&reg->nodes, packed.words, KEY_WORDS, &ref);

	if (found <= 0)
		return found;

	const uint32_t cell = shared_load(&csid_cells(reg, ref.slot)[key->csid]);

	/* The slot may have gone to another node-ID. */
	order_loads();
	if (!directory_has(&reg->owners, cell_owner(cell)) || !entry_confirm(&reg->nodes, ref))
		return 0;
	shared_read(holder.words, directory_entry(&reg->owners, cell_owner(cell))->key,
		    MAX_KEY_WORDS);
	return owner_key_role(&holder) == role
		       ? add_hold(list, hold_make(ref.slot, cell, key->csid))
		       : 0;
}

/* A registry that has lost its history starts at a random place. */
static uint16_t search_start(const struct csidreg *reg, uint32_t node, uint64_t next)
{
	return (uint16_t)(next ? next - 1 : mix(reg->segment.geometry.hash_key[1] + node));
}

static uint32_t clock_ahead(const struct csidreg *reg)
{
	return (uint32_t)((shared_load(&reg->segment.header->csid_clock) + CLOCK_LEAD) %
			  CLOCK_PERIOD);
}

static uint32_t age_of(uint32_t cell, uint32_t now)
{
	return cell ? ((now - cell) & CLOCK_PERIOD) + 1 : UINT32_MAX;
}

/* Finds a CSID that was never used, else the one retired longest ago. False if all are held. */
static bool choose(const struct csidreg *reg, struct entry_ref node, uint16_t *csid, uint32_t *cell)
{
	const uint32_t *cells = csid_cells(reg, node.slot);
	const uint64_t next = entry_value(&reg->nodes, node.slot, NODE_NEXT_CSID);
	const uint16_t start = search_start(reg, node.slot, next);
	const uint32_t now = clock_ahead(reg);
	uint32_t oldest = 0;

	scheduler_step(cells, CSIDS_PER_NODE * sizeof *cells, false);
	for (uint32_t i = 0; i < CSIDS_PER_NODE && oldest != UINT32_MAX; i++) {
		const uint32_t seen = RAW_LOAD(&cells[(uint16_t)(start + i)]);
		const uint32_t age = age_of(seen, now);

		if (!(seen & CELL_HELD) && age > oldest) {
			oldest = age;
			*csid = (uint16_t)(start + i);
			*cell = seen;
		}
	}
	/* Only a hint: if it is lost or late, the next search is longer. */
	if (oldest)
		entry_swap_value(&reg->nodes, node, NODE_NEXT_CSID, next, *csid + UINT64_C(1));
	return oldest != 0;
}

static int by_value(const void *a, const void *b)
{
	const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

int csids_postpone(const struct csidreg *reg, struct entry_ref node, uint32_t count)
{
	uint64_t *queue = reallocarray(NULL, CSIDS_PER_NODE, sizeof *queue);
	uint32_t *cells = csid_cells(reg, node.slot);
	const uint16_t start =
		search_start(reg, node.slot, entry_value(&reg->nodes, node.slot, NODE_NEXT_CSID));
	const uint32_t now = clock_ahead(reg);
	uint32_t length = 0;

	if (!queue)
		return fail_no_memory();
	/* In the order of choose(): the oldest first, and of equals the first from the start. */
	for (uint32_t i = 0; i < CSIDS_PER_NODE; i++) {
		const uint32_t cell = shared_load(&cells[(uint16_t)(start + i)]);

		if (!(cell & CELL_HELD))
			queue[length++] = (uint64_t)~age_of(cell, now) << 16 | i;
	}
	qsort(queue, length, sizeof *queue, by_value);
	for (uint32_t i = 0; i < count && i < length / 2; i++)
		shared_store(&cells[(uint16_t)(start + queue[i])], csid_tick(reg));
	free(queue);
	return 0;
}

/* Connections may have been put under a CSID that was not allocated here, or has been retired. */
static bool has_a_set(const struct csidreg *reg, uint64_t hold)
{
	const struct csidreg_key key = csid_key(reg, hold, reg->role);
	const union packed_key packed = key_pack(&key, reg->role);
	struct entry_ref ref;

	return directory_find(&reg->sets, packed.words, KEY_WORDS, &ref) > 0;
}

static int take_csid(struct csidreg *reg, struct entry_ref node, uint32_t owner, uint64_t *hold)
{
	uint32_t cell = 0;
	uint16_t csid = 0;

	for (uint32_t passed = 0; choose(reg, node, &csid, &cell);) {
		const uint32_t now = csid_tick(reg);
		const uint32_t held = CELL_HELD | now << OWNER_BITS | owner;
		uint32_t *word = &csid_cells(reg, node.slot)[csid];

		*hold = hold_make(node.slot, held, csid);
		if (passed < MAX_PASSED && has_a_set(reg, *hold))
			passed += shared_cas32(word, cell, now);
		/* The commit. Death leaves the CSID with its owner, who finds it in its list. */
		else if (shared_cas32(word, cell, held))
			return 0;
	}
	return fail(
		EADDRNOTAVAIL,
		"all 65,536 CSIDs of this node-ID are in use: retire some, or use another node-ID");
}

static int fail_no_owner(void)
{
	return fail(EINVAL, "CSIDs belong to an owner: name one, or open the handle with one");
}

/* So that a call which is going to be refused makes no entry for its owner. */
static int check_node(const struct csidreg *reg, const struct csidreg_key *key)
{
	const union packed_key packed = node_key(key);
	struct entry_ref node;
	const int found = key_check_patterns(&packed.key, 1)
				  ?: directory_find(&reg->nodes, packed.words, KEY_WORDS, &node);

	if (found == 0 && directory_used(&reg->nodes) == reg->nodes.capacity)
		return fail_nodes_full(reg);
	return found < 0 ? found : 0;
}

static int allocate(struct csidreg *reg, const char *owner, struct csidreg_key *key)
{
	struct entry_ref node = { 0 }, holder = reg->owner;
	uint64_t hold = 0;
	int result = owner ? check_node(reg, key) : holder.slot ? 0 : fail_no_owner();

	while (result == 0) {
		if (owner)
			result = owner_obtain(reg, reg->role, owner, &holder);
		result = result ?: node_obtain(reg, key, &node) ?: take_csid(reg, node, holder.slot, &hold);
		if (result < 0)
			break;
		/* The reclaim handshake, also for an owner that we only name. */
		if (entry_confirm(&reg->nodes, node) &&
		    (!owner || entry_confirm(&reg->owners, holder))) {
			*key = csidreg_key_fqcsid(reg->role, key->id_type, key->node_id,
						  (uint16_t)hold);
			return handle_acknowledge(reg, 0);
		}
		csid_retire(reg, hold);
	}
	return result;
}

int csidreg_csid_allocate(struct csidreg *reg, const char *owner, struct csidreg_key *key)
{
	uint32_t waits = 0;
	int result;

	do
		result = handle_check(reg, CAN_WRITE | HAS_ROLE) ?: allocate(reg, owner, key);
	while (result == -EUSERS && handle_await_room(reg, &waits));
	return result;
}

int csidreg_csid_list(struct csidreg *reg, const char *owner, struct csidreg_key *keys, size_t room)
{
	struct entry_ref holder = reg->owner;
	struct csid_list list = { 0 };
	int result = handle_check(reg, HAS_ROLE);

	if (result < 0)
		return result;
	if (owner && (result = owner_find(reg, reg->role, owner, &holder)) <= 0)
		return result;
	result = holder.slot ? csids_held_by(reg, holder.slot, &list) : fail_no_owner();
	for (size_t i = 0; i < list.count && i < room; i++)
		keys[i] = csid_key(reg, list.holds[i], reg->role);
	free(list.holds);
	return result < 0 ? result : (int)list.count;
}

int csidreg_csid_retire(struct csidreg *reg, const struct csidreg_key *key)
{
	struct csid_list list = { 0 };
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE) ?: key_check_storable(key);

	if (result == 0 && key->kind == CSIDREG_KEY_FQCSID)
		result = csid_find(reg, reg->role, key, &list);
	if (result == 0 && !(list.count && csid_retire(reg, list.holds[0])))
		result = fail(ENOENT, "no owner of this role holds this CSID");
	free(list.holds);
	return result ?: handle_acknowledge(reg, 0);
}
