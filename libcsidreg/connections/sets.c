#include "connections/sets.h"

#include "connections/counters.h"
#include "table/array.h"

/* A subscriber can do without an FQ-CSID, but not without its neighbours. */
#define KEPT_FOR_NEIGHBOURS(capacity) ((capacity) / 16)

int set_make(struct csidreg *reg, const union packed_key *key, enum set_origin origin,
	     struct entry_ref *ref)
{
	struct entry_maker maker = handle_maker(reg);

	maker.unlisted = origin == SET_RESTORED_DELETED;
	if (origin == SET_NEW && key->key.kind != CSIDREG_KEY_NEIGHBOUR)
		maker.last_slot = reg->sets.capacity - KEPT_FOR_NEIGHBOURS(reg->sets.capacity);

	const int result = directory_obtain(&reg->sets, key->words, &maker, ref);

	if (result != -ENOSPC)
		return result;
	counter_add(reg, CSIDREG_COUNT_SET_TABLE_FULL, 1);
	shared_increment(&reg->segment.header->shortages);
	return fail(ENFILE, "the set table is full: raise the set capacity, or see that csidregd "
			    "is running to reclaim empty sets");
}

bool sets_note_every_owner(const struct csidreg *reg)
{
	const uint64_t noting = shared_acquire(&reg->segment.header->noting_attachments);

	return noting == attachment_turnover(&reg->segment);
}

void set_close(const struct csidreg *reg, struct entry_ref ref, uint32_t block)
{
	entry_swap_value(&reg->sets, ref, SET_CLOSED_SECONDS, 0, wall_clock_ns() / 1000000000);
	/* Death between these two leaves a bit that scans look at and pass over. */
	shared_set_bits(&closed_set_bitmap(reg)[ref.slot / 64], UINT64_C(1) << ref.slot % 64);
	entry_close(&reg->sets, ref, block);
}

bool set_next_closed(const struct csidreg *reg, struct entry_ref *ref)
{
	const uint64_t *bitmap = closed_set_bitmap(reg);

	for (uint32_t slot = ref->slot + 1; slot <= reg->sets.capacity; slot++) {
		uint64_t bits = shared_load(&bitmap[slot / 64]) >> slot % 64;

		while (!bits && (slot | 63) < reg->sets.capacity) {
			slot = (slot | 63) + 1;
			bits = shared_load(&bitmap[slot / 64]);
		}

		if (!bits || (slot += (uint32_t)__builtin_ctzll(bits)) > reg->sets.capacity)
			break;
		*ref = (struct entry_ref){
			shared_acquire(&directory_entry(&reg->sets, slot)->state), slot
		};
		if (word_state(ref->state) == ENTRY_CLOSED)
			return true;
	}
	return false;
}

int set_list_add(struct set_list *list, struct entry_ref ref)
{
	const int result = make_room(&list->refs, &list->room, list->count + 1, sizeof ref);

	if (result == 0)
		list->refs[list->count++] = ref;
	return result;
}

static int by_slot(const void *a, const void *b)
{
	return (int)((const struct entry_ref *)a)->slot - (int)((const struct entry_ref *)b)->slot;
}

void set_list_sort(struct set_list *list)
{
	size_t kept = 0;

	if (list->count < 2)
		return;
	qsort(list->refs, list->count, sizeof *list->refs, by_slot);
	for (size_t i = 1; i < list->count; i++) {
		/* Of two versions of a slot the older has been reclaimed. */
		if (list->refs[i].slot != list->refs[kept].slot)
			list->refs[++kept] = list->refs[i];
		else if (list->refs[i].state > list->refs[kept].state)
			list->refs[kept] = list->refs[i];
	}
	list->count = kept + 1;
}

const struct entry_ref *set_list_find(const struct set_list *list, uint32_t slot)
{
	const struct entry_ref wanted = { .slot = slot };

	return list->count ? bsearch(&wanted, list->refs, list->count, sizeof wanted, by_slot)
			   : NULL;
}

void set_list_free(struct set_list *list)
{
	free(list->refs);
	*list = (struct set_list){ 0 };
}

/* A key selects the set of its own type and the untyped one; `any` selects every type's. */
static int select_by_name(const struct csidreg *reg, uint8_t role,
			  const struct csidreg_key *pattern, struct set_list *list)
{
	union packed_key key = key_pack(pattern, role);
	struct entry_ref ref;

	for (uint8_t type = 0; type < CSIDREG_NODE_TYPES; type++) {
		key.key.node_type = type;
		if (!csidreg_key_matches(pattern, &key.key))
			continue;

		int result = directory_find(&reg->sets, key.words, KEY_WORDS, &ref);

		if (result > 0)
			result = set_list_add(list, ref);
		if (result < 0)
			return result;
	}
	return 0;
}

static bool matches_a_node(const struct csidreg_key *keys, size_t count,
			   const struct csidreg_key *key)
{
	for (size_t i = 0; i < count; i++)
		if (keys[i].kind == CSIDREG_KEY_NODE && csidreg_key_matches(&keys[i], key))
			return true;
	return false;
}

static int select_by_node(const struct csidreg *reg, uint8_t role, const struct csidreg_key *keys,
			  size_t count, struct set_list *list)
{
	struct entry_ref ref = { 0 };
	union packed_key key = key_pack(keys, role);
	/* A message mostly names one node, and the start of its ID rules out nearly all others. */
	const uint64_t mask = count == 1 ? UINT64_MAX : 0;
	const struct key_pattern pattern = { 1, mask, key.words[1] & mask };
	int result = 0;

	while (result >= 0 &&
	       (result = directory_step_like(&reg->sets, &pattern, &ref, key.words)) > 0)
		if (state_is_open(ref.state) && (role == CSIDREG_ANY || role == key_role(&key)) &&
		    matches_a_node(keys, count, &key.key))
			result = set_list_add(list, ref);
	return result;
}

int sets_select(const struct csidreg *reg, uint8_t role, const struct csidreg_key *keys,
		size_t count, struct set_list *list)
{
	const uint8_t first_role = role ?: CSIDREG_MME;
	const uint8_t last_role = role ?: CSIDREG_NODE_TYPES - 1;
	bool whole_nodes = false;
	int result = key_check_patterns(keys, count);

	for (size_t i = 0; i < count && result == 0; i++) {
		if (keys[i].kind == CSIDREG_KEY_NODE) {
			whole_nodes = true;
			continue;
		}
		for (uint8_t each = first_role; each <= last_role && result == 0; each++)
			result = select_by_name(reg, each, &keys[i], list);
	}
	if (result == 0 && whole_nodes)
		result = select_by_node(reg, role, keys, count, list);
	set_list_sort(list);
	return result;
}
