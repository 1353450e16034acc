#include "deletion/recipients.h"

#include "connections/search/traversal.h"
#include "table/array.h"

int recipients_add(struct key_array *recipients, const union packed_key *key)
{
	const int result =
		make_room(&recipients->keys, &recipients->room, recipients->count + 1, sizeof *key);

	if (result == 0)
		recipients->keys[recipients->count++] = key_unpack(*key);
	return result;
}

static int by_key(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

static void sort_uniquely(struct key_array *array)
{
	size_t kept = 0;

	if (array->count < 2)
		return;
	qsort(array->keys, array->count, sizeof *array->keys, by_key);
	for (size_t i = 1; i < array->count; i++)
		if (by_key(&array->keys[i], &array->keys[kept]) != 0)
			array->keys[++kept] = array->keys[i];
	array->count = kept + 1;
}

static bool is_to_be_told(const struct event_head *event, uint32_t types,
			  const union packed_key *key)
{
	const union packed_key sender = key_pack(&event->sender, key_role(key));

	return key->key.kind == CSIDREG_KEY_NEIGHBOUR &&
	       event->tell & types & CSIDREG_TYPE_BIT(key->key.node_type & 7) &&
	       !key_equal(key, &sender);
}

/* An untyped FQ-CSID may be any neighbour's, but for a user plane's, whose type is always known. */
static uint32_t supporting_types(const struct membership *member)
{
	uint32_t types = 0;

	FOR_EACH_BIT (position, member->positions) {
		const struct csidreg_key *key = &member->keys[position].key;

		if (key->kind == CSIDREG_KEY_FQCSID)
			types |= key->node_type == CSIDREG_ANY
					 ? CSIDREG_ALL_TYPES & ~CSIDREG_TYPE_BIT(CSIDREG_UPF)
					 : CSIDREG_TYPE_BIT(key->node_type & 7);
	}
	return types;
}

uint32_t recipients_of_member(const struct event_head *event, const struct membership *member)
{
	/* A PGW Restart Notification needs no FQ-CSID. */
	const bool is_of_whole_node = event->cause == CSIDREG_CAUSE_PEER_RESTART ||
				      event->cause == CSIDREG_CAUSE_PATH_FAILURE;
	const uint32_t types =
		supporting_types(member) | (is_of_whole_node ? CSIDREG_TYPE_BIT(CSIDREG_MME) : 0);
	uint32_t positions = 0;

	FOR_EACH_BIT (position, member->positions)
		if (is_to_be_told(event, types, &member->keys[position]))
			positions |= 1U << position;
	return positions;
}

int recipients_exist(struct csidreg *reg, const struct event_head *event,
		     const struct set_list *sets)
{
	struct membership member;
	struct record_head head;
	struct traversal traversal;
	int result;

	traversal_init(&traversal, reg);
	scan_add_sets(&traversal.scan, sets);
	while ((result = traversal_next(&traversal, &head, NULL)) > 0) {
		membership_of_record(reg, &head, &member);
		if (head_is_in(reg, &head, sets) && recipients_of_member(event, &member))
			break;
	}
	traversal_free(&traversal);
	return result < 0 ? result : result > 0;
}

static int next_possible(const struct csidreg *reg, const struct event_head *event,
			 struct entry_ref *ref, union packed_key *key)
{
	const struct key_pattern pattern = {
		.mask = KEY_HEAD(.kind = 0xff, .reserved1 = 0xff),
		.value = KEY_HEAD(.kind = CSIDREG_KEY_NEIGHBOUR, .reserved1 = event->role),
	};
	int result;

	do
		result = directory_step_like(&reg->sets, &pattern, ref, key->words);
	while (result > 0 &&
	       !(key_role(key) == event->role && is_to_be_told(event, CSIDREG_ALL_TYPES, key)));
	return result;
}

int recipients_possible(const struct csidreg *reg, const struct event_head *event,
			struct set_list *sets)
{
	struct entry_ref ref = { 0 };
	union packed_key key;
	int result = 0;

	while (result >= 0 && (result = next_possible(reg, event, &ref, &key)) > 0)
		result = set_list_add(sets, ref);
	return result;
}

int recipients_write(struct csidreg *reg, uint64_t ticket, const struct key_array *recipients)
{
	uint64_t *words = reallocarray(NULL, 1 + recipients->count * KEY_WORDS, sizeof *words);

	if (!words)
		return fail_no_memory();

	struct key_array sorted = { (struct csidreg_key *)(words + 1), recipients->count, 0 };

	if (sorted.count)
		memcpy(sorted.keys, recipients->keys, sorted.count * sizeof *sorted.keys);
	sort_uniquely(&sorted);
	words[0] = sorted.count;
	journal_offer_annex(reg, ticket, words, 1 + sorted.count * KEY_WORDS);
	free(words);
	return 0;
}

bool recipients_need_the_sets(const struct csidreg *reg)
{
	uint64_t state, annex;

	for (uint32_t block = 0; (state = journal_next_unfinished(reg, &block));)
		if (journal_annex(reg, word_version(state), &annex) == ANNEX_NO_ROOM)
			return true;
	return false;
}

/* Where the journal had no room for the list, it is safer to tell too many than too few. */
static int all_neighbours(const struct csidreg *reg, const struct event_head *event,
			  struct key_array *recipients)
{
	struct entry_ref ref = { 0 };
	union packed_key key;
	int result = 0;

	while (result >= 0 && (result = next_possible(reg, event, &ref, &key)) > 0)
		result = recipients_add(recipients, &key);
	sort_uniquely(recipients);
	return result;
}

int recipients_read(const struct csidreg *reg, uint64_t ticket, const struct event_head *head,
		    struct key_array *recipients)
{
	uint64_t annex, count;
	const enum annex_state state = journal_annex(reg, ticket, &annex);

	if (state == ANNEX_NO_ROOM)
		return all_neighbours(reg, head, recipients);
	if (state != ANNEX_WRITTEN || !journal_read(reg, annex, 0, &count, 1))
		return 0;
	if (count > UINT32_MAX || !journal_fits(reg, count * KEY_WORDS))
		return segment_damaged(&reg->segment, "a notice's list of neighbours is corrupt");

	const int result =
		make_room(&recipients->keys, &recipients->room, count, sizeof *recipients->keys);

	if (result == 0 && journal_read(reg, annex, 1, recipients->keys, count * KEY_WORDS))
		recipients->count = count;
	return result;
}
