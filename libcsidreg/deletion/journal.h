/*
 * The journal: a ring of blocks that holds the record of each deletion (event.h has its contents).
 *
 * Tickets count up for as long as the file lasts, and ticket t lives in block t mod N. A block's
 * state word has its ticket as the version. A record is a head block and any number of parts,
 * immutable once the head is published. The head's state is that of the deletion:
 *
 *   DRAFT -> CLOSING -> COLLECTING -> WAITING <-> TAKEN -> DONE      (any of them may be skipped)
 *
 * Anyone may take it through the steps up to WAITING. From DRAFT to TAKEN a record is pinned, and
 * the ring goes round it. After that it stays as an event until its blocks are needed.
 *
 * Open notices may pin three quarters of the ring, which leaves the rest to other deletions.
 */
#ifndef CSIDREG_JOURNAL_H
#define CSIDREG_JOURNAL_H

#include "connections/handle.h"

/* From here on a copy of the file numbers its events from 1 again. Release 1.0 accepts 2^39. */
#define EVENT_NUMBERS_RENEWED (UINT64_C(3) << 37)

enum block_state {
	BLOCK_FREE,
	BLOCK_DRAFT, /* payload: the writer's stamp */
	BLOCK_CLOSING, /* its targets are being closed */
	BLOCK_COLLECTING, /* the neighbours to tell are being found, so no member may be released */
	BLOCK_WAITING,
	BLOCK_TAKEN, /* payload: the taker's stamp */
	BLOCK_DONE,
	BLOCK_PART, /* payload: the head's block */
};

static inline uint32_t journal_blocks(const struct csidreg *reg)
{
	return reg->segment.layout.journal_blocks;
}

static inline uint64_t *journal_states(const struct csidreg *reg)
{
	return (uint64_t *)(reg->segment.base + reg->segment.layout.journal_states);
}

static inline uint32_t ticket_block(const struct csidreg *reg, uint64_t ticket)
{
	return (uint32_t)(ticket % journal_blocks(reg));
}

static inline struct journal_block *journal_block_of(const struct csidreg *reg, uint64_t ticket)
{
	return (struct journal_block *)(reg->segment.base + reg->segment.layout.journal) +
	       ticket_block(reg, ticket);
}

/* The state word of the ticket's block, or 0 if the block has another ticket. */
static inline uint64_t journal_state(const struct csidreg *reg, uint64_t ticket)
{
	const uint64_t state = shared_acquire(&journal_states(reg)[ticket_block(reg, ticket)]);

	return word_version(state) == ticket ? state : 0;
}

/* Moves a record on, unless another has done so. */
static inline bool journal_move(const struct csidreg *reg, uint64_t state, enum block_state to,
				uint32_t payload)
{
	return shared_cas(&journal_states(reg)[ticket_block(reg, word_version(state))], state,
			  word_with(state, to, payload));
}

static inline bool block_is_event(uint64_t state)
{
	return word_state(state) >= BLOCK_CLOSING && word_state(state) <= BLOCK_DONE;
}

/* Whether it is an event that somebody still has to act on. */
static inline bool block_is_unfinished(uint64_t state)
{
	return word_state(state) >= BLOCK_CLOSING && word_state(state) <= BLOCK_TAKEN;
}

/* The state of the first unfinished event in *block or after it, or 0. Moves *block past it. */
uint64_t journal_next_unfinished(const struct csidreg *reg, uint32_t *block);

static inline uint64_t journal_latest(const struct csidreg *reg)
{
	return shared_acquire(&reg->segment.header->journal_cursor);
}

/* The state word of the record that a block is the head or a part of, or 0 if that is gone. */
uint64_t journal_head_of(const struct csidreg *reg, uint64_t state);

/* The blocks that may not be overwritten. */
uint32_t journal_pinned(const struct csidreg *reg);

static inline uint32_t journal_notice_room(const struct csidreg *reg)
{
	return journal_blocks(reg) - journal_blocks(reg) / 4;
}

static inline size_t journal_blocks_for(size_t words)
{
	return (words + JOURNAL_BLOCK_WORDS - 1) / JOURNAL_BLOCK_WORDS;
}

static inline int fail_journal_full(void)
{
	return fail(ENOBUFS, "the journal is full of notices: take and acknowledge them");
}

/* Writes a record, and gives its state word. As a BLOCK_DRAFT it is the caller's to commit. */
int journal_publish(struct csidreg *reg, const uint64_t *words, size_t count, enum block_state as,
		    uint64_t *state);

/* Copies words of a record or an annex. False if they have been overwritten, or never existed. */
bool journal_read(const struct csidreg *reg, uint64_t ticket, size_t offset, void *to,
		  size_t count);

/* Whether a record of that many words could be in the journal at all. */
bool journal_fits(const struct csidreg *reg, size_t count);

/* A record may get one annex. Of several that are offered, the first one stays. */
enum annex_state {
	ANNEX_ABSENT,
	ANNEX_WRITTEN,
	ANNEX_NO_ROOM,
};

void journal_offer_annex(struct csidreg *reg, uint64_t ticket, const uint64_t *words, size_t count);

/* Gives the ticket to read an annex by, if it is ANNEX_WRITTEN. */
enum annex_state journal_annex(const struct csidreg *reg, uint64_t ticket, uint64_t *annex);

#endif
