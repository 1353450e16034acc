/*
 * Writing an image while clients work.
 *
 * Connections are taken one by one, each as it was at some moment of the capture. Deletions are
 * all or nothing: what counts as deleted is fixed before the first connection is read, as the
 * entries that are closed then and all the targets of the events that are in the journal after
 * that. A later deletion is not in the image, though the releases that follow it may be.
 *
 * The janitor is not running, so no entry is reclaimed and a slot names one entry throughout.
 */
#include "connections/search/traversal.h"
#include "deletion/deletion.h"
#include "deletion/neighbours.h"
#include "deletion/recipients.h"
#include "upkeep/image/items.h"
#include "upkeep/image/stream.h"

#include <stdlib.h>

/* What the image makes of the entry in a slot. */
struct mark {
	uint32_t number; /* 0 until its item is written */
	bool deleted;
};

struct capture {
	struct csidreg *reg;
	struct mark *sets, *owners;
	struct image_needs needs;
	struct writer out;
};

static void mark_closed(const struct directory *directory, struct mark *marks)
{
	for (uint32_t slot = 0; (slot = directory_next(directory, slot));)
		marks[slot].deleted =
			word_state(shared_acquire(&directory_entry(directory, slot)->state)) ==
			ENTRY_CLOSED;
}

/* The event has been finished, so each of its targets is closed, or has been reclaimed before. */
static void mark_target(const struct capture *capture, uint64_t target)
{
	const bool is_set = word_state(target) == TARGET_SET;
	const struct directory *directory = is_set ? &capture->reg->sets : &capture->reg->owners;
	const struct entry_ref ref = target_ref(target);

	if (word_state(target) != TARGET_CSID && directory_has(directory, ref.slot) &&
	    entry_was_closed(directory, ref))
		(is_set ? capture->sets : capture->owners)[ref.slot].deleted = true;
}

static void put_keys(struct writer *out, const struct csidreg_key *keys, size_t count)
{
	put_number(out, count, 4);
	for (size_t i = 0; i < count; i++)
		put_key(out, &keys[i]);
}

static void put_event_head(struct writer *out, uint64_t state, const struct event_head *head)
{
	put_number(out, ITEM_EVENT, 1);
	put_number(out, word_version(state), 8);
	put_number(out, head->time_ns, 8);
	put_number(out, head->digest, 8);
	put_number(out, head->role, 1);
	put_number(out, head->cause, 1);
	put_number(out, head->protocol, 1);
	put_number(out, head->tell, 1);
	put_number(out, block_is_unfinished(state), 1);
	put_number(out, head->sets, 4);
	put_number(out, head->sequence, 4);
	put_number(out, head->pid, 4);
	put_key(out, &head->sender);
	put_text(out, head->process);
	put_text(out, head->by_owner);
	put_text(out, head->failed_owner);
	put_text(out, head->reason);
}

static int capture_event(struct capture *capture, uint64_t ticket)
{
	struct csidreg *reg = capture->reg;
	struct key_array recipients = { 0 };
	struct csidreg_key *keys = NULL;
	uint64_t *targets = NULL;
	struct event_head head;
	int result = deletion_help(reg, journal_state(reg, ticket), BLOCK_COLLECTING);
	const uint64_t state = journal_state(reg, ticket);

	/* One that has been published only now has closed nothing that was seen closed. */
	if (result < 0 || word_state(state) < BLOCK_WAITING ||
	    (result = event_read_head(reg, ticket, &head)) <= 0)
		return result;
	result = event_read_targets(reg, ticket, &head, &targets);
	for (uint32_t i = 0; result > 0 && i < head.target_count; i++)
		mark_target(capture, targets[i]);
	if (result > 0 && (result = event_read_keys(reg, ticket, &head, &keys)) > 0 &&
	    (result = recipients_read(reg, ticket, &head, &recipients)) == 0) {
		put_event_head(&capture->out, state, &head);
		put_keys(&capture->out, keys, event_key_count(&head));
		put_keys(&capture->out, recipients.keys, recipients.count);
	}
	free(targets);
	free(keys);
	free(recipients.keys);
	return result < 0 ? result : 0;
}

static int capture_deletions(struct capture *capture)
{
	const struct csidreg *reg = capture->reg;
	int result = 0;

	mark_closed(&reg->sets, capture->sets);
	mark_closed(&reg->owners, capture->owners);

	const uint64_t latest = journal_latest(reg);

	for (uint64_t ticket = 1;
	     result == 0 && (ticket = event_ticket_from(reg, ticket)) && ticket <= latest; ticket++)
		result = capture_event(capture, ticket);
	return result;
}

/* Returns the number of a committed owner, whose item it writes the first time. */
static uint32_t owner_number(struct capture *capture, uint32_t slot)
{
	const struct directory *owners = &capture->reg->owners;
	char name[CSIDREG_OWNER_SIZE];
	union owner_key key;

	if (!slot || capture->owners[slot].number)
		return capture->owners[slot].number;
	shared_read(key.words, directory_entry(owners, slot)->key, MAX_KEY_WORDS);
	owner_key_name(&key, name);
	put_number(&capture->out, ITEM_OWNER, 1);
	put_number(&capture->out, owner_key_role(&key), 1);
	put_text(&capture->out, name);
	put_number(&capture->out, entry_value(owners, slot, OWNER_FAIL_AFTER_MS), 8);
	return capture->owners[slot].number = ++capture->needs.owners;
}

static uint32_t set_number(struct capture *capture, uint32_t slot)
{
	const struct directory *sets = &capture->reg->sets;
	struct mark *mark = &capture->sets[slot];
	union packed_key key;

	if (likely(mark->number))
		return mark->number;
	shared_read(key.words, directory_entry(sets, slot)->key, KEY_WORDS);
	put_number(&capture->out, ITEM_SET, 1);
	put_number(&capture->out, key_role(&key), 1);
	put_key(&capture->out, &key.key);
	put_number(&capture->out,
		   mark->deleted ? entry_value(sets, slot, SET_CLOSED_SECONDS) ?: 1 : 0, 8);
	return mark->number = ++capture->needs.set_capacity;
}

static int capture_owner(struct capture *capture, struct entry_ref ref, const uint64_t *key)
{
	(void)key;
	if (!capture->owners[ref.slot].deleted)
		owner_number(capture, ref.slot);
	return 0;
}

static int capture_neighbour(struct capture *capture, struct entry_ref ref, const uint64_t *words)
{
	const uint64_t reach = entry_value(&capture->reg->neighbours, ref.slot, NEIGHBOUR_REACH);
	const uint64_t recovery =
		entry_value(&capture->reg->neighbours, ref.slot, NEIGHBOUR_RECOVERY);
	union packed_key key;

	memcpy(key.words, words, sizeof key);
	put_number(&capture->out, ITEM_NEIGHBOUR_VALUES, 1);
	put_number(&capture->out, key_role(&key), 1);
	put_key(&capture->out, &key.key);
	put_number(&capture->out, reach, 5);
	put_number(&capture->out, recovery, 5);
	capture->needs.neighbours++;
	return 0;
}

/* An allocator that has yet to confirm its owner may hold a CSID for a slot without one. */
static uint32_t cell_for_image(struct capture *capture, uint32_t cell)
{
	const struct csidreg *reg = capture->reg;
	const uint32_t owner = cell_owner(cell);
	union owner_key key;
	struct entry_ref ref;

	if (!(cell & CELL_HELD))
		return cell;
	if (directory_has(&reg->owners, owner) && !capture->owners[owner].deleted &&
	    directory_read(&reg->owners, owner, &ref, key.words) > 0)
		return CSID_HELD | owner_number(capture, owner);
	return csid_tick(reg);
}

static int capture_node(struct capture *capture, struct entry_ref ref, const uint64_t *words)
{
	const uint64_t next = entry_value(&capture->reg->nodes, ref.slot, NODE_NEXT_CSID);
	uint32_t *cells = reallocarray(NULL, CSIDS_PER_NODE, sizeof *cells);
	union packed_key key;

	if (!cells)
		return fail_no_memory();
	for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++)
		cells[csid] = cell_for_image(
			capture, shared_load(&csid_cells(capture->reg, ref.slot)[csid]));
	memcpy(key.words, words, sizeof key);
	put_number(&capture->out, ITEM_NODE, 1);
	put_key(&capture->out, &key.key);
	put_number(&capture->out, next, 4);
	for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++)
		put_number(&capture->out, cells[csid], 4);
	free(cells);
	capture->needs.node_ids++;
	return 0;
}

static int capture_entries(struct capture *capture, const struct directory *directory,
			   int (*capture_entry)(struct capture *capture, struct entry_ref ref,
						const uint64_t *key))
{
	struct entry_ref ref = { 0 };
	uint64_t key[MAX_KEY_WORDS];
	int result = 0;

	while (result >= 0 && (result = directory_step(directory, &ref, key)) > 0)
		result = capture_entry(capture, ref, key);
	return result < 0 ? result : 0;
}

static void capture_connection(struct capture *capture, const struct record_head *head,
			       const uint8_t *data)
{
	const uint32_t owner = owner_number(capture, head_owner(head));
	uint32_t sets[CSIDREG_MAX_SETS];
	size_t count = 0;

	FOR_EACH_BIT (position, head_positions(head))
		sets[count++] = set_number(capture, head_field(head, position));
	put_number(&capture->out, ITEM_CONNECTION, 1);
	put_number(&capture->out, meta_role(head->meta), 1);
	put_number(&capture->out, head->id, 8);
	put_number(&capture->out, owner, 2);
	put_number(&capture->out, count, 1);
	for (size_t i = 0; i < count; i++)
		put_number(&capture->out, sets[i], 4);
	put_bytes(&capture->out, data, capture->needs.data_size);
	capture->needs.connections++;
}

static int capture_connections(struct capture *capture)
{
	struct csidreg_connection connection;
	struct record_head head;
	struct traversal traversal;
	int state = 0;

	traversal_init(&traversal, capture->reg);
	while (!capture->out.error && (state = traversal_next(&traversal, &head, &connection)) > 0)
		if (!capture->owners[head_owner(&head)].deleted)
			capture_connection(capture, &head, connection.data);
	traversal_free(&traversal);
	return capture->out.error ?: state;
}

static int capture_all(struct capture *capture)
{
	struct csidreg *reg = capture->reg;
	/* First, as the lists of neighbours that it writes may overwrite old events. */
	int result = deletion_finish_all(reg);

	if (result < 0)
		return result;
	put_number(&capture->out, ITEM_START, 1);
	put_number(&capture->out, capture->needs.data_size, 1);
	put_number(&capture->out, shared_load(&reg->segment.header->csid_clock), 8);
	put_number(&capture->out, journal_latest(reg), 8);

	/* Neighbours first: a new restart counter must not be saved without the deletion it caused.
	 */
	result = capture_entries(capture, &reg->neighbours, capture_neighbour) ?: capture_deletions(capture)
		?: capture_entries(capture, &reg->owners, capture_owner) ?: capture_connections(capture)
		?: capture_entries(capture, &reg->nodes, capture_node);

	put_number(&capture->out, ITEM_END, 1);
	return result ?: writer_flush(&capture->out);
}

int image_capture(struct csidreg *reg, image_sink sink, void *context, struct image_needs *needs)
{
	struct capture *capture = calloc(1, sizeof *capture);

	if (!capture)
		return fail_no_memory();
	capture->reg = reg;
	capture->out.sink = sink;
	capture->out.context = context;
	capture->needs.data_size = reg->segment.geometry.data_size;
	capture->sets = calloc(reg->sets.capacity + 1, sizeof *capture->sets);
	capture->owners = calloc(reg->owners.capacity + 1, sizeof *capture->owners);

	const int result =
		capture->sets && capture->owners ? capture_all(capture) : fail_no_memory();

	*needs = capture->needs;
	free(capture->sets);
	free(capture->owners);
	free(capture);
	return result;
}
