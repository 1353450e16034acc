/* A rescue of the connections: every slot is judged, and those that pass are registered anew. */
#include "connections/write.h"
#include "table/array.h"
#include "upkeep/leftovers.h"
#include "upkeep/rescue.h"

#include <fcntl.h>

#define SHARD_SLOTS (MAX_PLANES << PLANE_SHIFT)

/* No word changes this often, while text and most patterns and noise have higher versions. */
#define ABSURD_VERSION (UINT64_C(1) << 36)

/* Noise is too seldom below this to be feared, and a link gains less in one record's life. */
#define MODEST_VERSION (UINT64_C(1) << 28)

enum condition {
	SLOT_EMPTY,
	SLOT_READABLE, /* it holds a record, which may be uncommitted or removed */
	SLOT_SPOILED,
};

struct verdict {
	uint8_t condition;
	bool reached, reached_from_home, reached_astray;
};

struct salvage {
	struct rescue *rescue;
	struct table table; /* of the shard in hand */
	uint32_t shard;
	struct verdict *verdicts; /* by slot */
	uint8_t *records; /* the copies of those that passed */
	size_t count, room;
};

static bool head_is_possible(const struct csidreg *reg, const struct record_head *head)
{
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		const uint32_t set = head_field(head, position);

		if (head_positions(head) >> position & 1 ? !directory_has(&reg->sets, set) : set)
			return false;
	}
	return meta_role(head->meta) - 1U < CSIDREG_UPF &&
	       head_owner(head) <= reg->owners.capacity &&
	       head_field(head, WRITER_FIELD) >= MAX_ATTACHMENTS &&
	       (head->fields[0] | head->fields[1] | head->fields[2]) >> 63 == 0;
}

/* Whether the slot's tag says that it is in use, and is not itself noise. */
static bool is_tagged(const struct salvage *salvage, uint32_t slot)
{
	return *table_tag(&salvage->table, slot) - 1U <= salvage->rescue->reg->owners.capacity;
}

static bool link_is_possible(const struct salvage *salvage, uint32_t slot)
{
	const struct record *record = shard_record(&salvage->table, slot);
	const uint64_t version = word_version(record->link);

	if (word_state(record->link) == LINK_FREE && word_payload(record->link))
		return false;
	if (word_state(record->link) >= LINK_FRESH &&
	    !table_has(&salvage->table, word_payload(record->link)))
		return false;
	if (head_is_possible(salvage->rescue->reg, &record->head))
		return version - word_version(record->head.meta) < MODEST_VERSION && record->link;
	return record->link ? version < ABSURD_VERSION : !is_tagged(salvage, slot);
}

static struct home home_of_record(const struct csidreg *reg, const struct record *record)
{
	return home_of(reg, meta_role(record->head.meta), record->head.id);
}

static enum condition condition_of(const struct salvage *salvage, uint32_t slot)
{
	const struct csidreg *reg = salvage->rescue->reg;
	const struct table *table = &salvage->table;
	const struct record *record = shard_record(table, slot);

	if (!link_is_possible(salvage, slot))
		return SLOT_SPOILED;
	if (word_state(record->link) < LINK_FRESH)
		return is_tagged(salvage, slot) && !head_is_possible(reg, &record->head)
			       ? SLOT_SPOILED
			       : SLOT_EMPTY;
	if (!head_is_possible(reg, &record->head) ||
	    (salvage->rescue->hash_known && home_of_record(reg, record).shard != salvage->shard))
		return SLOT_SPOILED;

	/* Nothing vouches for the data, so damage that has hit the next link may have begun in it.
	 */
	const bool is_last = table_place(table, slot) + 1 == table->slots;
	const struct record *next = shard_record(table, slot + 1);

	if (is_last || (uintptr_t)next % HEADER_BYTES == 0 || link_is_possible(salvage, slot + 1))
		return SLOT_READABLE;
	return SLOT_SPOILED;
}

/* Notes which slots the chain leads to. False if it breaks off. */
static bool follow_chain(const struct salvage *salvage, const uint64_t *head)
{
	const struct table *table = &salvage->table;
	uint32_t slot = table_successor(table, *head);

	if (word_version(*head) >= ABSURD_VERSION)
		return false;
	for (uint32_t steps = 0; slot; steps++) {
		if (!table_has(table, slot) || steps > SHARD_SLOTS)
			return false;

		const struct record *record = shard_record(table, slot);
		struct verdict *verdict = &salvage->verdicts[slot];
		const bool trusted = word_version(*head) < MODEST_VERSION;

		verdict->reached |= trusted;
		if (verdict->condition == SLOT_EMPTY && !record->link && trusted)
			verdict->condition = SLOT_SPOILED;
		if (verdict->condition != SLOT_READABLE)
			return false;
		if (salvage->rescue->hash_known &&
		    home_of_record(salvage->rescue->reg, record).head != head) {
			verdict->reached_astray |= trusted;
			return false;
		}
		verdict->reached_from_home = true;
		slot = word_payload(record->link);
	}
	return true;
}

static int keep_record(struct salvage *salvage, const struct record *record)
{
	const size_t bytes = salvage->table.stride;
	const int result = make_room(&salvage->records, &salvage->room, salvage->count + 1, bytes);

	if (result == 0)
		memcpy(salvage->records + salvage->count++ * bytes, record, bytes);
	return result;
}

/* Keeps the slot's record, or counts it as lost. Returns 1 if it may have held one that is lost. */
static int settle_slot(struct salvage *salvage, uint32_t slot)
{
	struct rescue *rescue = salvage->rescue;
	const struct verdict *verdict = &salvage->verdicts[slot];
	const struct record *record = shard_record(&salvage->table, slot);
	const uint16_t tag = *table_tag(&salvage->table, slot);
	const bool wrong_id = verdict->reached_astray && !verdict->reached_from_home;

	if (verdict->condition == SLOT_READABLE && !wrong_id) {
		/* A fresh one counts if its writer committed it, or may have. */
		const uint32_t chain =
			chain_number(rescue->reg, home_of_record(rescue->reg, record).head);
		const bool committed = word_state(record->link) != LINK_FRESH ||
				       verdict->reached_from_home ||
				       (rescue->hash_known && bitmap_has(rescue->doubtful, chain));

		return committed && !link_is_marked(record->link) ? keep_record(salvage, record)
								  : 0;
	}
	if (verdict->condition == SLOT_EMPTY || (!tag && !verdict->reached))
		return 0;
	if (verdict->reached || is_tagged(salvage, slot))
		rescue->report.lost++;
	else
		rescue->report.unknown++;
	return 1;
}

static int salvage_shard(struct salvage *salvage)
{
	struct rescue *rescue = salvage->rescue;
	const struct table *table = &salvage->table;
	const uint64_t *heads = shard_heads(rescue->reg, salvage->shard);
	const uint32_t chains = 1U << rescue->reg->segment.layout.bucket_shift;
	bool has_lost = false, was_used = false;

	for (uint32_t slot = 0; (slot = table_next_slot(table, slot));) {
		salvage->verdicts[slot] = (struct verdict){ 0 };
		salvage->verdicts[slot].condition = (uint8_t)condition_of(salvage, slot);
		was_used |= *table_node(table, slot) != 0;
	}
	/* A head of zeros was never used, so an id of that chain in a snapshot shows it wiped. */
	for (uint32_t i = 0; i < chains; i++)
		if (!heads[i] || !follow_chain(salvage, &heads[i]))
			bitmap_set(rescue->doubtful, chain_number(rescue->reg, &heads[i]));
	for (uint32_t slot = 0; (slot = table_next_slot(table, slot));) {
		const int result = settle_slot(salvage, slot);

		if (result < 0)
			return result;
		has_lost |= result;
	}
	if (was_used && !has_lost)
		memset(&rescue->doubtful[chain_number(rescue->reg, heads) / 64], 0, chains / 8);
	return 0;
}

/* Leaves out the entries that are lost, and says whether there were none. */
static bool find_membership(const struct csidreg *reg, const struct record_head *head,
			    struct membership *membership)
{
	const uint8_t role = meta_role(head->meta);
	struct membership named;
	union owner_key owner;
	bool whole = true;

	membership_of_record(reg, head, &named);
	membership_clear(membership);
	FOR_EACH_BIT (position, named.positions) {
		const union packed_key *key = &named.keys[position];
		const int taken = key_role(key) == role
					  ? membership_add_stored(membership, &key->key, role)
					  : -1;

		if (taken >= 0)
			membership->sets[taken] = named.sets[position];
		whole &= taken >= 0;
	}
	memcpy(owner.words, directory_entry(&reg->owners, named.owner.slot)->key, sizeof owner);
	membership->owner = owner_key_role(&owner) == role ? named.owner : (struct entry_ref){ 0 };
	return whole && membership->owner.slot == named.owner.slot;
}

static int note_incomplete(struct rescue *rescue, const struct record_head *head)
{
	const int result = make_room(&rescue->incomplete, &rescue->incomplete_room,
				     rescue->report.incomplete + 1, sizeof *rescue->incomplete);

	if (result == 0)
		rescue->incomplete[rescue->report.incomplete++] =
			(struct connection_name){ head->id, meta_role(head->meta) };
	return result;
}

/* Nothing can join a closed entry, so they are open while the records are registered. */
static void swap_closed(const struct directory *directory, enum entry_state from,
			enum entry_state to)
{
	for (uint32_t slot = 0; (slot = directory_next(directory, slot));) {
		uint64_t *state = &directory_entry(directory, slot)->state;

		if (word_state(*state) == from && (from == ENTRY_CLOSED || word_payload(*state)))
			*state = word_with(*state, to, to != ENTRY_CLOSED);
	}
}

static bool was_deleted(const struct membership *membership)
{
	bool deleted = membership->owner.slot && word_payload(membership->owner.state);

	FOR_EACH_BIT (position, membership->positions)
		deleted |= word_payload(membership->sets[position].state) != 0;
	return deleted;
}

static int register_record(struct rescue *rescue, const struct record *record)
{
	const struct record_head *head = &record->head;
	uint8_t data[CSIDREG_MAX_DATA] = { 0 };
	struct membership membership;
	const bool whole = find_membership(rescue->reg, head, &membership);

	/* Without the set that was deleted, it would come back to life. */
	if (!whole && word_state(record->link) >= LINK_PENDING && !was_deleted(&membership)) {
		rescue->report.lost++;
		return 0;
	}
	memcpy(data, record->data, rescue->reg->segment.geometry.data_size);

	const int result =
		connection_insert(rescue->reg, meta_role(head->meta), head->id, &membership, data);

	if (result < 0) {
		rescue->report.lost += result != -EEXIST;
		return 0;
	}
	rescue->report.connections++;
	return whole ? 0 : note_incomplete(rescue, head);
}

static int register_all(const struct salvage *salvage)
{
	struct csidreg *reg = salvage->rescue->reg;
	const struct layout *layout = &reg->segment.layout;
	const size_t end = layout_bytes(layout, reg->segment.planes);
	int result = 0;

	if (fallocate(reg->segment.fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
		      (off_t)layout->shard_headers, (off_t)(end - layout->shard_headers)) < 0)
		return fail_errno("cannot clear the copy of", reg->segment.path);
	swap_closed(&reg->sets, ENTRY_CLOSED, ENTRY_OPEN);
	swap_closed(&reg->owners, ENTRY_CLOSED, ENTRY_OPEN);
	/* The settled ones first: a fresh one of the same id was never committed. */
	for (int fresh = 0; fresh < 2; fresh++) {
		for (size_t i = 0; result == 0 && i < salvage->count; i++) {
			const struct record *record =
				(const struct record *)(salvage->records +
							i * layout->record_bytes);

			if ((word_state(record->link) == LINK_FRESH) == fresh)
				result = register_record(salvage->rescue, record);
		}
	}
	swap_closed(&reg->sets, ENTRY_OPEN, ENTRY_CLOSED);
	swap_closed(&reg->owners, ENTRY_OPEN, ENTRY_CLOSED);
	return result;
}

int rescue_records(struct rescue *rescue)
{
	const struct layout *layout = &rescue->reg->segment.layout;
	const uint32_t chains = layout->shards << layout->bucket_shift;
	struct salvage salvage = { .rescue = rescue,
				   .verdicts = calloc(SHARD_SLOTS, sizeof *salvage.verdicts) };

	rescue->doubtful = bitmap_make(chains);

	int result = salvage.verdicts && rescue->doubtful ? 0 : fail_no_memory();

	for (; result == 0 && salvage.shard < layout->shards; salvage.shard++) {
		salvage.table = shard_table(rescue->reg, salvage.shard);
		result = salvage_shard(&salvage);
	}
	if (result == 0 && !rescue->hash_known)
		memset(rescue->doubtful, rescue->report.lost + rescue->report.unknown ? 0xff : 0,
		       chains / 8);
	if (result == 0)
		result = register_all(&salvage);
	free(salvage.verdicts);
	free(salvage.records);
	return result;
}
