/* A rescue of the directories, the CSIDs and the journal. Each entry stays in its slot. */
#include "deletion/csids.h"
#include "upkeep/flaws.h"
#include "upkeep/rescue.h"

#include <stdlib.h>
#include <sys/param.h>

#define IN_USE 1 /* an entry's tag */

static bool entry_is_readable(const struct any_table *any, const struct entry *entry)
{
	uint64_t key[MAX_KEY_WORDS] = { 0 };
	const bool may_close =
		any->directory == &any->reg->sets || any->directory == &any->reg->owners;

	memcpy(key, entry->key, any->directory->key_words * sizeof *key);
	return word_state(entry->link) >= LINK_FRESH && !link_is_marked(entry->link) &&
	       (state_is_open(entry->state) ||
		(may_close && word_state(entry->state) == ENTRY_CLOSED)) &&
	       name_is_valid(any, key);
}

static bool entry_is_empty(const struct entry *entry)
{
	return word_version(entry->link) >> (VERSION_BITS - 4) == 0 && entry->link &&
	       (entry->link == word_with(entry->link, LINK_FREE, 0) ||
		word_state(entry->link) == LINK_HELD || link_is_marked(entry->link) ||
		(entry->state && word_state(entry->state) == ENTRY_NONE));
}

static void mend_values(const struct any_table *any, struct entry *entry, uint32_t slot)
{
	const struct entry_ref ref = { entry->state, slot };
	const uint64_t blank = word_version(entry->state) * (ENTRY_VALUE_MAX + 1);
	const bool is_owner = any->directory == &any->reg->owners;

	/* A grace period has no tag once it is set. */
	for (uint32_t which = 0; which < 2; which++)
		if (!values_are_sound(any, slot) ||
		    (!entry_value_is_tied(any->directory, ref, which) &&
		     !(is_owner && entry->values[which] <= ENTRY_VALUE_MAX)))
			entry->values[which] = blank;
}

/* False if an open entry has its name already. */
static bool link_entry(const struct any_table *any, uint32_t slot)
{
	const struct directory *directory = any->directory;
	struct entry *entry = directory_entry(directory, slot);
	uint64_t *head = directory_head_of(directory, entry);
	struct entry_ref twin;

	if (state_is_open(entry->state)) {
		if (directory_find(directory, entry->key, directory->key_words, &twin) != 0)
			return false;
		entry->state = word_with(entry->state, ENTRY_OPEN, 0);
	} else if (directory == &any->reg->sets) {
		shared_set_bits(&closed_set_bitmap(any->reg)[slot / 64], UINT64_C(1) << slot % 64);
	}
	mend_values(any, entry, slot);
	entry->link = word_make(1, LINK_LIVE, word_payload(*head));
	*head = word_make(1, 0, slot);
	*table_tag(&any->table, slot) = IN_USE;
	return true;
}

/* Returns how many entries are lost for certain, and says whether any may be. */
static uint64_t mend_directory(const struct any_table *any, bool *may_have_lost)
{
	const struct directory *directory = any->directory;
	uint64_t lost = 0;

	memset(directory->heads, 0, (directory->bucket_mask + (size_t)1) * sizeof(uint64_t));
	for (uint32_t slot = 0; slot < table_blocks(&any->table) * BLOCK_SLOTS; slot++) {
		struct entry *entry = directory_entry(directory, slot);
		uint16_t *tag = table_tag(&any->table, slot);

		if (!directory_has(directory, slot) || !entry_is_readable(any, entry)) {
			if (directory_has(directory, slot) && *tag && !entry_is_empty(entry)) {
				lost += *tag == IN_USE;
				*may_have_lost = true;
			}
			memset(entry, 0, directory->table.stride);
		}
		*tag = 0;
	}
	/* A fresh entry may be the draft of a writer that lost the race for its name. */
	for (int fresh_too = 0; fresh_too < 2; fresh_too++) {
		for (uint32_t slot = 1; slot <= directory->capacity; slot++) {
			struct entry *entry = directory_entry(directory, slot);

			if (entry->link && !*table_tag(&any->table, slot) &&
			    (fresh_too || word_state(entry->link) != LINK_FRESH) &&
			    !link_entry(any, slot))
				memset(entry, 0, directory->table.stride);
		}
	}
	return lost;
}

void rescue_directories(struct rescue *rescue)
{
	struct csidreg *reg = rescue->reg;
	const size_t set_slots = reg->segment.layout.directories[SETS].slots;

	memset(closed_set_bitmap(reg), 0, set_slots / 8);
	memset(reg->sets.extras, 0, set_slots * reg->sets.extra_words * sizeof(uint64_t));
	for (uint32_t id = 0; id < DIRECTORIES; id++) {
		const struct any_table any = table_by_number(reg, id);

		rescue->report.others_lost += mend_directory(&any, &rescue->lost_entries[id]);
	}
	for (uint32_t slot = 0; (slot = directory_next(&reg->owners, slot));) {
		union owner_key key;

		memcpy(key.words, directory_entry(&reg->owners, slot)->key, sizeof key);
		reg->segment.header->roles_seen |= CSIDREG_TYPE_BIT(owner_key_role(&key));
	}
}

/* The clock is unknown if it is 0 or absurd. It then starts again after the latest tick. */
static bool cell_is_readable(const struct csidreg *reg, uint32_t cell, uint64_t clock)
{
	if (cell & CELL_HELD)
		return directory_has(&reg->owners, cell_owner(cell)) &&
		       directory_entry(&reg->owners, cell_owner(cell))->link;
	return !clock || cell <= clock + 1;
}

void rescue_csids(struct rescue *rescue)
{
	struct csidreg *reg = rescue->reg;
	uint64_t *word = &reg->segment.header->csid_clock;
	const uint64_t clock = *word >> VERSION_BITS ? 0 : *word;

	for (uint32_t node = 1; node <= reg->nodes.capacity; node++) {
		uint32_t *cells = csid_cells(reg, node);

		if (!directory_entry(&reg->nodes, node)->link)
			memset(cells, 0, CSIDS_PER_NODE * sizeof *cells);
	}
	*word = clock;
	for (uint32_t node = 0; !clock && (node = directory_next(&reg->nodes, node));)
		for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++)
			if (!(csid_cells(reg, node)[csid] & CELL_HELD))
				*word = MAX(*word, csid_cells(reg, node)[csid]);

	/* Retired just now, and so the last to be given out again. */
	rescue->lost_cell = csid_tick(reg);
	for (uint32_t node = 0; (node = directory_next(&reg->nodes, node));) {
		uint32_t *cells = csid_cells(reg, node);

		for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++) {
			if (!cell_is_readable(reg, cells[csid], clock)) {
				cells[csid] = rescue->lost_cell;
				rescue->report.others_lost++;
			}
		}
	}
}

/* A failed owner's CSIDs are kept without their node-ID, whose entry may be lost. */
static bool node_ids_are_known(const struct csidreg *reg, uint64_t ticket,
			       const struct event_head *head)
{
	uint64_t *targets = NULL;
	bool known = event_read_targets(reg, ticket, head, &targets) > 0;

	for (uint32_t i = head->target_count - head->named_csids; known && i < head->target_count;
	     i++)
		known = directory_has(&reg->nodes, hold_node(targets[i])) &&
			directory_entry(&reg->nodes, hold_node(targets[i]))->link;
	free(targets);
	return known;
}

static bool event_is_readable(const struct csidreg *reg, uint64_t state)
{
	const uint64_t ticket = word_version(state);
	struct csidreg_key *keys = NULL;
	struct event_head head;
	const bool whole = !event_flaw(reg, state) && event_read_head(reg, ticket, &head) > 0 &&
			   event_read_keys(reg, ticket, &head, &keys) > 0;

	free(keys);
	return whole && node_ids_are_known(reg, ticket, &head);
}

void rescue_journal(struct rescue *rescue)
{
	const struct csidreg *reg = rescue->reg;
	uint64_t *states = journal_states(reg);
	uint64_t *cursor = &reg->segment.header->journal_cursor;
	/* Generous, since clients may have gone on while the copy was made. */
	const uint64_t limit = *cursor && *cursor >> VERSION_BITS == 0
				       ? *cursor + UINT32_MAX
				       : UINT64_C(1) << (VERSION_BITS - 4);

	*cursor = *cursor >> VERSION_BITS ? 0 : *cursor;
	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t ticket = word_version(states[block]);

		if (ticket_block(reg, ticket) != block || !ticket || ticket > limit ||
		    word_state(states[block]) == BLOCK_DRAFT)
			states[block] = 0;
		*cursor = MAX(*cursor, word_version(states[block]));
	}
	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t ticket = word_version(states[block]);
		struct event_head head;

		if (!block_is_event(states[block]))
			continue;
		/* The notice then goes to every neighbour. */
		if (event_read_head(reg, ticket, &head) > 0 &&
		    !recipients_are_sound(reg, ticket, &head))
			journal_block_of(reg, ticket)->annex = word_make(ticket, ANNEX_NO_ROOM, 0);
		if (!event_is_readable(reg, states[block])) {
			states[block] = 0;
			rescue->report.others_lost++;
		}
	}
}
