#include "upkeep/image/history.h"

#include "connections/sets.h"
#include "deletion/csids.h"
#include "table/array.h"
#include "upkeep/image/items.h"

#include <sys/param.h>

struct past_event {
	uint64_t number;
	struct event_head head;
	struct key_array keys, recipients;
	bool open; /* its notice is */
	bool kept, placed;
};

static int get_keys(struct reader *in, struct key_array *array)
{
	const size_t count = get_number(in, 4);

	in->failed |= count > in->left / KEY_BYTES;
	if (in->failed || !count)
		return 0;
	array->keys = calloc(count, sizeof *array->keys);
	if (!array->keys)
		return fail_no_memory();
	while (array->count < count) {
		const struct csidreg_key key = get_key(in);

		array->keys[array->count++] = key_pack(&key, 0).key;
	}
	in->failed |= key_check_patterns(array->keys, count) < 0;
	return 0;
}

int history_read_event(struct history *history, struct reader *in)
{
	const int result = make_room(&history->events, &history->room, history->count + 1,
				     sizeof *history->events);

	if (result < 0)
		return result;

	struct past_event *event = &history->events[history->count++];
	struct event_head *head = &event->head;

	*event = (struct past_event){ .number = get_number(in, 8) };
	head->time_ns = get_number(in, 8);
	head->digest = get_number(in, 8);
	head->role = get_role(in);
	head->cause = (uint8_t)get_number(in, 1);
	head->protocol = (uint8_t)get_number(in, 1);
	head->tell = (uint32_t)get_number(in, 1);
	event->open = get_number(in, 1);
	head->sets = (uint32_t)get_number(in, 4);
	head->sequence = (uint32_t)get_number(in, 4);
	head->pid = (uint32_t)get_number(in, 4);
	head->sender = get_key(in);
	get_text(in, head->process, sizeof head->process);
	get_text(in, head->by_owner, sizeof head->by_owner);
	get_text(in, head->failed_owner, sizeof head->failed_owner);
	get_text(in, head->reason, sizeof head->reason);
	in->failed |= head->cause > CSIDREG_CAUSE_CSID_FAILURE || head->protocol > CSIDREG_PMIP ||
		      (event->open && !head->tell) ||
		      (head->sender.kind && key_check_patterns(&head->sender, 1) < 0);
	history->latest = MAX(history->latest, event->number);
	return get_keys(in, &event->keys) ?: get_keys(in, &event->recipients);
}

void history_free(struct history *history)
{
	for (size_t i = 0; i < history->count; i++) {
		free(history->events[i].keys.keys);
		free(history->events[i].recipients.keys);
	}
	free(history->events);
}

/* The journal while it is laid out. Nobody else has the file yet, so a death leaves nothing. */
struct ring {
	struct csidreg *reg;
	uint32_t free; /* blocks that are not yet promised */
	uint32_t *skip; /* for each block: 0 if it is free, else how far on to look */
	uint64_t latest;
};

/* Takes the first ticket from `ticket` on whose block is free. There has to be one. */
static uint64_t take_ticket(struct ring *ring, uint64_t ticket)
{
	const uint64_t wanted = ticket;

	while (ring->skip[ticket_block(ring->reg, ticket)])
		ticket += ring->skip[ticket_block(ring->reg, ticket)];
	for (uint64_t passed = wanted, step; passed <= ticket; passed += step) {
		uint32_t *skip = &ring->skip[ticket_block(ring->reg, passed)];

		step = *skip ?: 1;
		*skip = (uint32_t)(ticket + 1 - passed);
	}
	ring->latest = MAX(ring->latest, ticket);
	return ticket;
}

static size_t blocks_for(size_t words)
{
	return (words + JOURNAL_BLOCK_WORDS - 1) / JOURNAL_BLOCK_WORDS;
}

static bool promise(struct ring *ring, size_t words)
{
	if (blocks_for(words) > ring->free)
		return false;
	ring->free -= (uint32_t)blocks_for(words);
	return true;
}

/* Writes words from the block of `ticket` on. `state` is that block's, and the rest are parts. */
static void write_blocks(struct ring *ring, uint64_t head, uint64_t ticket, enum block_state state,
			 const uint64_t *words, size_t count)
{
	for (size_t done = 0; ticket; done += JOURNAL_BLOCK_WORDS, state = BLOCK_PART) {
		struct journal_block *block = journal_block_of(ring->reg, ticket);
		const uint32_t payload = state == BLOCK_PART ? ticket_block(ring->reg, head) : 0;

		shared_store(&journal_states(ring->reg)[ticket_block(ring->reg, ticket)],
			     word_make(ticket, state, payload));
		shared_store(&block->annex, word_make(ticket, ANNEX_ABSENT, 0));
		shared_write(block->words, words + done, MIN(count - done, JOURNAL_BLOCK_WORDS));
		ticket = count - done > JOURNAL_BLOCK_WORDS ? take_ticket(ring, head) : 0;
		shared_store(&block->next, ticket);
	}
}

/* The target that stands for an own FQ-CSID in a third of the room, or 0 if none can. */
static uint64_t target_for(const struct csidreg *reg, uint8_t role, const struct csidreg_key *key)
{
	struct csidreg_key node = *key;
	struct entry_ref ref;

	node.kind = CSIDREG_KEY_NODE;
	node.node_type = CSIDREG_ANY;
	if (key->kind != CSIDREG_KEY_FQCSID || key->node_type != role ||
	    directory_find(&reg->nodes, key_pack(&node, 0).words, KEY_WORDS, &ref) <= 0)
		return 0;
	return word_make((uint64_t)ref.slot << 32, TARGET_CSID, key->csid);
}

/* A failed owner's CSIDs were kept as targets, and as keys they might not fit. */
static void choose_form(const struct csidreg *reg, struct past_event *event)
{
	struct event_head *head = &event->head;
	bool as_targets = head->cause == CSIDREG_CAUSE_OWNER_FAILURE;

	for (size_t i = 0; as_targets && i < event->keys.count; i++)
		as_targets = target_for(reg, head->role, &event->keys.keys[i]) != 0;
	head->target_count = head->named_csids = as_targets ? (uint32_t)event->keys.count : 0;
	head->key_count = (uint32_t)event->keys.count - head->named_csids;
}

static size_t record_words(const struct event_head *head)
{
	return EVENT_HEAD_WORDS + head->target_count + (size_t)head->key_count * KEY_WORDS;
}

static int write_record(struct ring *ring, const struct past_event *event)
{
	const struct event_head *head = &event->head;
	uint64_t *words = calloc(record_words(head), sizeof *words);

	if (!words)
		return fail_no_memory();

	uint64_t *end = mempcpy(words, head, sizeof *head);

	for (uint32_t i = 0; i < head->named_csids; i++)
		*end++ = target_for(ring->reg, head->role, &event->keys.keys[i]);
	if (head->key_count)
		memcpy(end, event->keys.keys, head->key_count * sizeof *event->keys.keys);
	write_blocks(ring, event->number, event->number, event->open ? BLOCK_WAITING : BLOCK_DONE,
		     words, record_words(head));
	free(words);
	return 0;
}

/* A notice without its list goes to every neighbour that has a set, so each of them gets one. */
static void keep_neighbours_known(struct csidreg *reg, const struct past_event *event)
{
	struct entry_ref ref;

	for (size_t i = 0; event->open && i < event->recipients.count; i++) {
		const union packed_key key = key_pack(&event->recipients.keys[i], event->head.role);

		if (key_is_storable(&key.key))
			set_make(reg, &key, SET_RESTORED, &ref);
	}
}

static int write_annex(struct ring *ring, const struct past_event *event)
{
	const struct key_array *recipients = &event->recipients;
	const size_t count = 1 + recipients->count * KEY_WORDS;
	uint64_t *annex = &journal_block_of(ring->reg, event->number)->annex;

	if (!promise(ring, count)) {
		shared_store(annex, word_make(event->number, ANNEX_NO_ROOM, 0));
		keep_neighbours_known(ring->reg, event);
		return 0;
	}

	uint64_t *words = calloc(count, sizeof *words);
	const uint64_t first = take_ticket(ring, event->number);

	if (!words)
		return fail_no_memory();
	words[0] = recipients->count;
	memcpy(words + 1, recipients->keys, recipients->count * sizeof *recipients->keys);
	write_blocks(ring, event->number, first, BLOCK_PART, words, count);
	shared_store(annex,
		     word_make(event->number, ANNEX_WRITTEN, ticket_block(ring->reg, first)));
	free(words);
	return 0;
}

/* Notices first. Of the rest, like any journal, it forgets the oldest when it has no room. */
static int choose_events(struct ring *ring, struct history *history)
{
	for (size_t i = 0; i < history->count; i++) {
		struct past_event *event = &history->events[i];

		choose_form(ring->reg, event);
		event->kept = event->open && promise(ring, record_words(&event->head));
		if (event->open &&
		    (!event->kept || !journal_fits(ring->reg, record_words(&event->head))))
			return fail(ENOBUFS, "the notices do not fit the journal: raise the set "
					     "capacity");
	}
	for (size_t i = history->count; i-- > 0;) {
		struct past_event *event = &history->events[i];
		const size_t words = record_words(&event->head);

		if (!event->open)
			event->kept = journal_fits(ring->reg, words) && promise(ring, words);
	}
	return 0;
}

/* In a journal of another size two numbers may want one block. The older event then moves on. */
static void place_heads(struct ring *ring, struct history *history)
{
	for (size_t i = history->count; i-- > 0;) {
		struct past_event *event = &history->events[i];

		event->placed = event->kept && event->number &&
				!ring->skip[ticket_block(ring->reg, event->number)];
		if (event->placed)
			take_ticket(ring, event->number);
	}
	for (size_t i = 0; i < history->count; i++) {
		struct past_event *event = &history->events[i];

		if (event->kept && !event->placed)
			event->number = take_ticket(ring, event->number ?: 1);
	}
}

/*
 * Shortest first. A list that had no room is saved as all the neighbours that it stood for, and
 * must not take the room of those that had some.
 */
static int by_recipients(const void *a, const void *b)
{
	const struct past_event *x = a, *y = b;

	if (x->recipients.count != y->recipients.count)
		return x->recipients.count < y->recipients.count ? -1 : 1;
	return y->open - x->open;
}

static int lay_out(struct ring *ring, struct history *history)
{
	int result = choose_events(ring, history);

	if (result < 0 || !history->count)
		return result;
	place_heads(ring, history);
	for (size_t i = 0; result == 0 && i < history->count; i++)
		if (history->events[i].kept)
			result = write_record(ring, &history->events[i]);
	qsort(history->events, history->count, sizeof *history->events, by_recipients);
	for (size_t i = 0; result == 0 && i < history->count; i++)
		if (history->events[i].kept && history->events[i].recipients.count)
			result = write_annex(ring, &history->events[i]);
	return result;
}

int history_write(struct history *history, struct csidreg *reg)
{
	if (history->latest >= EVENT_NUMBERS_RENEWED) {
		for (size_t i = 0; i < history->count; i++)
			history->events[i].number = i + 1;
		history->latest = history->count;
	}

	struct ring ring = { reg, journal_blocks(reg),
			     calloc(journal_blocks(reg), sizeof *ring.skip), history->latest };
	const int result = ring.skip ? lay_out(&ring, history) : fail_no_memory();

	shared_store(&reg->segment.header->journal_cursor, ring.latest);
	free(ring.skip);
	return result;
}
