#include "deletion/recipients.h"

#include "connections/traversal.h"
#include "table/array.h"

static int add(struct key_array *array, const struct csidreg_key *key)
{
	const int result = make_room(&array->keys, &array->room, array->count + 1, sizeof *key);

	if (result == 0)
		array->keys[array->count++] = *key;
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
			  const struct csidreg_key *key)
{
	return key->kind == CSIDREG_KEY_NEIGHBOUR &&
	       event->tell & types & CSIDREG_TYPE_BIT(key->node_type & 7) &&
	       csidreg_key_compare(key, &event->sender) != 0;
}

/* An untyped FQ-CSID may be any neighbour's, but for a user plane's, whose type is always known. */
static uint32_t supporting_types(const struct csidreg_connection *connection)
{
	uint32_t types = 0;

	for (uint8_t i = 0; i < connection->set_count; i++) {
		const struct csidreg_key *key = &connection->sets[i];

		if (key->kind == CSIDREG_KEY_FQCSID)
			types |= key->node_type == CSIDREG_ANY
					 ? CSIDREG_ALL_TYPES & ~CSIDREG_TYPE_BIT(CSIDREG_UPF)
					 : CSIDREG_TYPE_BIT(key->node_type & 7);
	}
	return types;
}

/* `seen` has the neighbour sets that are among the recipients already. */
static int add_neighbours(const struct event_head *event, const struct record_head *head,
			  const struct csidreg_connection *member, uint64_t *seen,
			  struct key_array *recipients)
{
	const uint32_t types = supporting_types(member);
	const struct csidreg_key *key = member->sets;
	int result = 0;

	FOR_EACH_BIT (position, head_positions(head)) {
		const uint32_t set = head_field(head, position);

		if (result == 0 && !bitmap_has(seen, set) && is_to_be_told(event, types, key)) {
			bitmap_set(seen, set);
			result = add(recipients, key);
		}
		key++;
	}
	return result;
}

/* Gives up once the event has left `state`: another has then collected, and releases have begun. */
static int ask_members(struct csidreg *reg, uint64_t state, const struct event_head *event,
		       const struct set_list *sets, struct key_array *recipients)
{
	const uint64_t *word = &journal_states(reg)[ticket_block(reg, word_version(state))];
	uint64_t *seen = bitmap_make(reg->sets.capacity);
	struct csidreg_connection member;
	struct record_head head;
	struct traversal traversal;
	int result = 0;

	if (!seen)
		return fail_no_memory();
	traversal_init(&traversal, reg);
	scan_add_sets(&traversal.scan, sets);
	while (result >= 0 && shared_load(word) == state &&
	       (result = traversal_next(&traversal, &head, &member)) > 0)
		if (head_is_in(reg, &head, sets))
			result = add_neighbours(event, &head, &member, seen, recipients);
	traversal_free(&traversal);
	free(seen);
	sort_uniquely(recipients);
	return result < 0 ? result : 0;
}

static int list_sets(const struct csidreg *reg, uint64_t ticket, const struct event_head *event,
		     struct set_list *sets)
{
	uint64_t *targets = NULL;
	int result = event_read_targets(reg, ticket, event, &targets);
	const uint32_t count = result > 0 ? event->target_count : 0;

	for (uint32_t i = 0; i < count && result >= 0; i++)
		if (word_state(targets[i]) == TARGET_SET &&
		    directory_has(&reg->sets, word_payload(targets[i])))
			result = set_list_add(sets, target_ref(targets[i]));
	free(targets);
	set_list_sort(sets);
	return result < 0 ? result : 0;
}

int recipients_write(struct csidreg *reg, uint64_t ticket, const struct key_array *recipients)
{
	const size_t count = 1 + recipients->count * KEY_WORDS;
	uint64_t *words = reallocarray(NULL, count, sizeof *words);

	if (!words)
		return fail_no_memory();
	words[0] = recipients->count;
	if (recipients->count)
		memcpy(words + 1, recipients->keys, recipients->count * sizeof *recipients->keys);
	journal_offer_annex(reg, ticket, words, count);
	free(words);
	return 0;
}

int recipients_collect(struct csidreg *reg, uint64_t state)
{
	const uint64_t ticket = word_version(state);
	struct key_array recipients = { 0 };
	struct set_list sets = { 0 };
	struct event_head event;
	int result = event_read_head(reg, ticket, &event);

	if (result <= 0)
		return result;
	result = list_sets(reg, ticket, &event, &sets);
	if (result == 0 && sets.count)
		result = ask_members(reg, state, &event, &sets, &recipients);

	/* No member has been released while the state is unchanged, so the list is whole. */
	order_loads();
	if (result == 0 && recipients.count && journal_state(reg, ticket) == state)
		result = recipients_write(reg, ticket, &recipients);
	/* Death before this leaves the event COLLECTING, for the next release, taker or tick. */
	if (result == 0)
		journal_move(reg, state,
			     recipients.count || event_is_own_failure(&event) ? BLOCK_WAITING
									      : BLOCK_DONE,
			     0);
	set_list_free(&sets);
	free(recipients.keys);
	return result;
}

/* Where the journal had no room for the list, it is safer to tell too many than too few. */
static int all_neighbours(const struct csidreg *reg, const struct event_head *event,
			  struct key_array *recipients)
{
	struct entry_ref ref = { 0 };
	union packed_key key;
	int result = 0;

	while (result >= 0 && (result = directory_step(&reg->sets, &ref, key.words)) > 0)
		if (key_role(&key) == event->role &&
		    is_to_be_told(event, CSIDREG_ALL_TYPES, &key.key)) {
			key.key = key_unpack(key);
			result = add(recipients, &key.key);
		}
	sort_uniquely(recipients);
	return result < 0 ? result : 0;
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
