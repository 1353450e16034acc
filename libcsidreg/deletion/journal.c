#include "deletion/journal.h"

_Static_assert(BLOCK_CLOSING + 2 == 4 && BLOCK_TAKEN + 2 == 7,
	       "these alone have the 4 in state + 2");

/* Each look for a notice reads all the states, and nearly all lines have none. */
ALWAYS_INLINE bool line_has_unfinished(const uint64_t *states)
{
	uint64_t any = 0;

#pragma GCC unroll 8
	for (size_t i = 0; i < WORDS_IN_A_LINE; i++)
		any |= RAW_LOAD(&states[i]) + word_make(0, 2, 0);
	return any & word_make(0, 4, 0);
}

uint64_t journal_next_unfinished(const struct csidreg *reg, uint32_t *block)
{
	const uint64_t *states = journal_states(reg);
	const uint32_t blocks = journal_blocks(reg);

	scheduler_step(states, blocks * sizeof *states, false);
	for (uint32_t at = *block; at < blocks; at++) {
		while (at % WORDS_IN_A_LINE == 0 && at + WORDS_IN_A_LINE < blocks &&
		       !line_has_unfinished(&states[at]))
			at += WORDS_IN_A_LINE;

		const uint64_t state = RAW_LOAD(&states[at]);

		/* A ticket in the wrong block is damage, which csidreg_check() reports. */
		if (unlikely(block_is_unfinished(state)) &&
		    ticket_block(reg, word_version(state)) == at) {
			order_loads();
			*block = at + 1;
			return state;
		}
	}
	return 0;
}

uint64_t journal_head_of(const struct csidreg *reg, uint64_t state)
{
	if (word_state(state) != BLOCK_PART)
		return state;

	const uint64_t head =
		shared_load(&journal_states(reg)[ticket_block(reg, word_payload(state))]);

	/* A later ticket there belongs to another record. */
	return word_version(head) > word_version(state) ? 0 : head;
}

static bool is_pinned(const struct csidreg *reg, uint64_t state)
{
	const uint64_t head = journal_head_of(reg, state);

	return word_state(head) == BLOCK_DRAFT || block_is_unfinished(head);
}

uint32_t journal_pinned(const struct csidreg *reg)
{
	const uint64_t *states = journal_states(reg);
	uint32_t pinned = 0;

	scheduler_step(states, journal_blocks(reg) * sizeof *states, false);
	for (uint32_t block = 0; block < journal_blocks(reg); block++)
		pinned += is_pinned(reg, RAW_LOAD(&states[block]));
	return pinned;
}

/* Asked before the first claim, since claims use up tickets and overwrite events. */
static bool has_room(const struct csidreg *reg, size_t words)
{
	const uint64_t *states = journal_states(reg);
	const uint64_t latest = journal_latest(reg);
	size_t wanted = journal_blocks_for(words);

	for (uint32_t ahead = 1; wanted && ahead <= journal_blocks(reg); ahead++)
		wanted -= !is_pinned(reg, RAW_LOAD(&states[ticket_block(reg, latest + ahead)]));
	return wanted == 0;
}

/* Takes the next block that is not pinned, as a draft. Returns its ticket, or 0 if there is none.
 */
static uint64_t claim_block(struct csidreg *reg)
{
	uint64_t *cursor = &reg->segment.header->journal_cursor;

	for (uint32_t passed = 0; passed <= 2 * journal_blocks(reg);) {
		const uint64_t latest = shared_acquire(cursor);
		const uint64_t ticket = latest + 1;
		uint64_t *word = &journal_states(reg)[ticket_block(reg, ticket)];
		const uint64_t state = shared_acquire(word);
		const bool usable = word_version(state) < ticket && !is_pinned(reg, state);

		if (ticket >> VERSION_BITS)
			break;
		if (!shared_unchanged(cursor, latest))
			continue;
		/* Death leaves a draft for the daemon, and the cursor for the next writer to
		 * advance. */
		if (usable &&
		    !shared_cas(word, state, word_make(ticket, BLOCK_DRAFT, reg->attachment.stamp)))
			continue;
		shared_cas(cursor, latest, ticket);
		if (usable)
			return ticket;
		passed += word_version(state) != ticket;
	}
	return 0;
}

static void fill_block(const struct csidreg *reg, uint64_t ticket, uint64_t next,
		       const uint64_t *words, size_t count)
{
	struct journal_block *block = journal_block_of(reg, ticket);

	shared_store(&block->next, next);
	shared_store(&block->annex, word_make(ticket, ANNEX_ABSENT, 0));
	shared_write(block->words, words,
		     count < JOURNAL_BLOCK_WORDS ? count : JOURNAL_BLOCK_WORDS);
}

/* Writes the last part first, so that each can name the next. Gives the ticket of the first. */
static bool write_parts(struct csidreg *reg, uint64_t head, const uint64_t *words, size_t count,
			uint64_t *first)
{
	*first = 0;
	for (size_t part = journal_blocks_for(count); part-- > 0;) {
		const size_t offset = part * JOURNAL_BLOCK_WORDS;
		const uint64_t ticket = claim_block(reg);

		if (!ticket)
			return false;
		fill_block(reg, ticket, *first, words + offset, count - offset);
		/* Death leaves a part, which is free again as soon as its head is. */
		shared_release(&journal_states(reg)[ticket_block(reg, ticket)],
			       word_make(ticket, BLOCK_PART, ticket_block(reg, head)));
		*first = ticket;
	}
	return true;
}

bool journal_fits(const struct csidreg *reg, size_t count)
{
	return count <= (size_t)(journal_blocks(reg) - 1) * JOURNAL_BLOCK_WORDS;
}

int journal_publish(struct csidreg *reg, const uint64_t *words, size_t count, enum block_state as,
		    uint64_t *state)
{
	const size_t in_head = count < JOURNAL_BLOCK_WORDS ? count : JOURNAL_BLOCK_WORDS;
	uint64_t next;

	if (!journal_fits(reg, count))
		return fail(ENOBUFS, "this deletion is too large for the journal: name fewer sets "
				     "at a time, or raise the set capacity");

	const uint64_t ticket = has_room(reg, count) ? claim_block(reg) : 0;
	const uint64_t draft = word_make(ticket, BLOCK_DRAFT, reg->attachment.stamp);

	if (ticket && write_parts(reg, ticket, words + in_head, count - in_head, &next)) {
		fill_block(reg, ticket, next, words, count);
		*state = as == BLOCK_DRAFT ? draft : word_with(draft, as, 0);
		/* The commit. Death after it leaves a record that anyone can finish. */
		if (as == BLOCK_DRAFT || journal_move(reg, draft, as, 0))
			return 0;
		return segment_damaged(&reg->segment,
				       "a block of the journal was taken from its writer");
	}
	if (ticket)
		journal_move(reg, draft, BLOCK_FREE, 0);
	return fail_journal_full();
}

bool journal_read(const struct csidreg *reg, uint64_t ticket, size_t offset, void *to, size_t count)
{
	uint8_t *bytes = to;

	while (count) {
		const struct journal_block *block = journal_block_of(reg, ticket);
		const size_t skipped = offset < JOURNAL_BLOCK_WORDS ? offset : JOURNAL_BLOCK_WORDS;
		const size_t left = JOURNAL_BLOCK_WORDS - skipped;
		const size_t taken = count < left ? count : left;

		if (word_state(journal_state(reg, ticket)) <= BLOCK_DRAFT)
			return false;

		const uint64_t next = shared_load(&block->next);

		shared_read(bytes, block->words + skipped, taken);
		order_loads();
		if (!journal_state(reg, ticket))
			return false;
		ticket = next;
		offset -= skipped;
		count -= taken;
		bytes += taken * sizeof(uint64_t);
	}
	return true;
}

void journal_offer_annex(struct csidreg *reg, uint64_t ticket, const uint64_t *words, size_t count)
{
	uint64_t *word = &journal_block_of(reg, ticket)->annex;
	const uint64_t absent = word_make(ticket, ANNEX_ABSENT, 0);
	uint64_t first;

	if (shared_load(word) != absent)
		return;

	const bool written = journal_fits(reg, 2 * count) && has_room(reg, count) &&
			     write_parts(reg, ticket, words, count, &first);

	/* Death before this leaves parts that end with the record, and the annex to the next
	 * helper. */
	shared_cas(word, absent,
		   written ? word_with(absent, ANNEX_WRITTEN, ticket_block(reg, first))
			   : word_with(absent, ANNEX_NO_ROOM, 0));
}

enum annex_state journal_annex(const struct csidreg *reg, uint64_t ticket, uint64_t *annex)
{
	const uint64_t word = shared_acquire(&journal_block_of(reg, ticket)->annex);
	const uint64_t part =
		shared_acquire(&journal_states(reg)[ticket_block(reg, word_payload(word))]);

	*annex = word_version(part);
	if (word_version(word) != ticket)
		return ANNEX_ABSENT;
	if (word_state(word) == ANNEX_NO_ROOM)
		return ANNEX_NO_ROOM;
	return word_state(word) == ANNEX_WRITTEN &&
			       part == word_make(*annex, BLOCK_PART, ticket_block(reg, ticket)) &&
			       journal_state(reg, ticket)
		       ? ANNEX_WRITTEN
		       : ANNEX_ABSENT;
}
