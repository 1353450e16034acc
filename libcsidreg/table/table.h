/*
 * A lock-free hash table of fixed slots (Michael, SPAA 2002), for a shard's connections and for
 * each directory. A slot starts with its link, a versioned word:
 *
 *   FREE -> HELD -> FRESH -> LIVE -> PENDING -> ANNOUNCED
 *             ^                 any of those four -> REMOVED or REPLACED
 *             '--------------------------------------------'   and HELD -> FREE
 *
 * Invariants:
 *  - Only its holder writes to a slot's contents. From FRESH on they are immutable.
 *  - Each change of a link or a head makes a new version. A link that is marked (REMOVED or
 *    REPLACED) does not change while its slot is reachable.
 *  - New slots enter a chain at its head, or right behind the slot that they replace. One CAS on
 *    the head or on that link is the commit.
 *  - A slot that is LIVE, PENDING or ANNOUNCED is reachable. One that is FRESH may not be yet.
 *  - A slot is freed only when it is unreachable. Slots never hold anything but nodes, so a reader
 *    may look at any of them, and learns from a version whether what it saw was real.
 *  - A slot's tag is 0 if it is FREE, and is not 0 from FRESH on.
 */
#ifndef CSIDREG_TABLE_H
#define CSIDREG_TABLE_H

#include "error.h"
#include "segment/segment.h"
#include "segment/word.h"
#include "table/columns.h"

/* The payload is the holder's stamp in LINK_HELD, and otherwise the next slot or 0. */
enum link_state {
	LINK_FREE,
	LINK_HELD,
	LINK_FRESH,
	LINK_LIVE,
	LINK_PENDING, /* someone has seen it pending, so it can no longer be changed */
	LINK_ANNOUNCED, /* and the daemon has rung for it */
	LINK_REMOVED,
	LINK_REPLACED,
};

static inline bool link_is_marked(uint64_t link)
{
	return word_state(link) >= LINK_REMOVED;
}

/* Whether the link alone shows that the slot is the current one for its key. */
static inline bool link_is_settled(uint64_t link)
{
	return word_state(link) >= LINK_LIVE && word_state(link) <= LINK_ANNOUNCED;
}

/* A process's view of one table. A slot's number is its plane and its place in the plane. */
struct table {
	struct segment *segment;
	uint8_t *nodes;
	uint16_t *tags;
	uint64_t *moves; /* NULL if nothing is ever replaced, and the table has one plane */
	uint32_t stride;
	uint32_t slots; /* in a plane */
	uint32_t plane_shift;
};

ALWAYS_INLINE uint32_t table_place(const struct table *table, uint32_t slot)
{
	return slot & ((1U << table->plane_shift) - 1);
}

ALWAYS_INLINE size_t table_plane_offset(const struct table *table, uint32_t slot)
{
	return (slot >> table->plane_shift) * table->segment->layout.plane_bytes;
}

ALWAYS_INLINE uint64_t *table_node(const struct table *table, uint32_t slot)
{
	return (uint64_t *)(table->nodes + table_plane_offset(table, slot) +
			    (size_t)table_place(table, slot) * table->stride);
}

ALWAYS_INLINE uint16_t *table_tag(const struct table *table, uint32_t slot)
{
	return table->tags + table_plane_offset(table, slot) / 2 + table_place(table, slot);
}

ALWAYS_INLINE uint32_t table_planes(const struct table *table)
{
	return table->moves ? RAW_LOAD(&table->segment->planes) : 1;
}

/* Of one plane's column, which is padded to whole blocks. */
static inline uint32_t table_blocks(const struct table *table)
{
	return (table->slots + BLOCK_SLOTS - 1) / BLOCK_SLOTS;
}

/*
 * A shard's slots need only 16 bits, so the rest of a head's payload and state is a filter: each id
 * has one of 8 bits, set by the commit that adds it and cleared only when the chain becomes empty.
 * It spares most registrations the walk.
 */
#define FILTER_SHIFT 16
#define FILTER_BITS (UINT64_C(0xff) << FILTER_SHIFT)

/* The slot that a head or a link leads to. */
ALWAYS_INLINE uint32_t table_successor(const struct table *table, uint64_t word)
{
	return table->moves ? (uint16_t)word : word_payload(word);
}

/* The bounds check on a slot number that came from the mapping. */
ALWAYS_INLINE bool table_has(const struct table *table, uint32_t slot)
{
	const uint32_t plane = slot >> table->plane_shift;

	return likely(table_place(table, slot) < table->slots) &&
	       (likely(plane == 0) || plane < table_planes(table) ||
		(table->moves && (int)plane < segment_planes(table->segment)));
}

/* Where a walk ended. */
struct position {
	uint64_t *node; /* NULL if there was no match */
	uint64_t link;
	uint32_t slot;
	uint64_t head; /* as it was when the walk began */
	uint64_t *anchor; /* the last unmarked link before the node, or the head */
	uint64_t anchor_link;
};

/* It may be shown a slot that is being rewritten; that answer is then discarded. */
typedef bool (*node_matcher)(const uint64_t *node, void *wanted);

/*
 * Finds the first unmarked node that matches: 1, or 0 if at some moment there was none. It never
 * writes. While the anchor is unchanged, the marked nodes after it cannot have been unlinked.
 */
ALWAYS_INLINE int table_find(const struct table *table, uint64_t *head, node_matcher matches,
			     void *wanted, struct position *at)
{
restart:
	at->anchor = head;
	at->head = at->anchor_link = shared_acquire(head);
	at->slot = table_successor(table, at->head);
	for (uint32_t steps = 0; at->slot; steps++) {
		if (unlikely(!table_has(table, at->slot) || steps > table->slots * MAX_PLANES))
			goto damaged;
		at->node = table_node(table, at->slot);
		at->link = shared_acquire(at->node);

		const bool match = matches(at->node, wanted);

		if (unlikely(!shared_unchanged(at->anchor, at->anchor_link)))
			goto restart;
		if (unlikely(word_state(at->link) < LINK_FRESH))
			goto damaged;
		if (likely(!link_is_marked(at->link))) {
			if (match)
				return 1;
			at->anchor = at->node;
			at->anchor_link = at->link;
		}
		at->slot = word_payload(at->link);
	}
	at->node = NULL;
	return 0;
damaged:
	segment_damaged(table->segment, "a hash chain is broken");
	return -EUCLEAN;
}

/* Whether the slot is in the chain, unmarked: 1 or 0. */
int table_reaches(const struct table *table, uint64_t *head, uint32_t slot);

/* A slot that this thread holds, or has made FRESH and not yet committed. */
struct claim {
	uint64_t *node;
	uint64_t link;
	uint32_t slot;
};

/* Death leaves the slot HELD under a dead stamp, for the daemon. */
ALWAYS_INLINE bool node_try_claim(uint64_t *node, uint32_t slot, uint32_t stamp,
				  struct claim *claim)
{
	const uint64_t link = shared_load(node);

	*claim = (struct claim){ node, word_next(link, LINK_HELD, stamp), slot };
	return word_state(link) == LINK_FREE && shared_cas(node, link, claim->link);
}

ALWAYS_INLINE bool table_try_claim(const struct table *table, uint32_t slot, uint32_t stamp,
				   struct claim *claim)
{
	return node_try_claim(table_node(table, slot), slot, stamp, claim);
}

/* Claims the first free slot from `hint` on, going round, that is not beyond `last`. */
bool table_claim(const struct table *table, const struct column_scanner *scanner, uint32_t hint,
		 uint32_t last, uint32_t stamp, struct claim *claim);

/*
 * Ends the writing of a claimed slot, and points it at its successor to be. This is the writer's
 * fence in the reclaim handshake. Death leaves it FRESH and unreachable, for the daemon.
 */
ALWAYS_INLINE void table_prepare(struct claim *claim, uint32_t next)
{
	const uint64_t held = claim->link;

	claim->link = word_next(held, LINK_FRESH, next);
	shared_cas(claim->node, held, claim->link);
}

/* Points a prepared slot at another successor. Nobody else changes the link before the commit. */
ALWAYS_INLINE void table_aim(struct claim *claim, uint32_t next)
{
	claim->link = word_next(claim->link, LINK_FRESH, next);
	shared_store(claim->node, claim->link);
}

/*
 * Commits a prepared slot, by a CAS on a head or on the link of the node that it replaces. `bits`
 * are the head's filter, or the state LINK_REPLACED. Death after that leaves the slot FRESH, which
 * costs listings a walk.
 */
ALWAYS_INLINE bool table_commit(const struct claim *claim, uint64_t *word, uint64_t seen,
				uint64_t bits)
{
	if (!shared_cas(word, seen, word_next(seen, 0, claim->slot) | bits))
		return false;
	/* Whoever else changes the link first has found it reachable, and settles it. */
	shared_cas(claim->node, claim->link,
		   word_next(claim->link, LINK_LIVE, word_payload(claim->link)));
	return true;
}

/* Frees a slot that this thread holds or never committed. Death leaves it as it was. */
ALWAYS_INLINE void table_free(const struct table *table, const struct claim *claim)
{
	order_stores();
	shared_store(table_tag(table, claim->slot), 0);
	shared_release(claim->node, word_next(claim->link, LINK_FREE, 0));
}

/* Frees an unreachable slot, unless its link has changed because another got there first. */
ALWAYS_INLINE void table_recycle(const struct table *table, uint32_t slot, uint64_t link,
				 uint32_t stamp)
{
	const struct claim claim = { table_node(table, slot), word_next(link, LINK_HELD, stamp),
				     slot };

	/* Death leaves it HELD under a dead stamp, for the daemon. */
	if (!shared_cas(claim.node, link, claim.link))
		return;
	/* Before the tag goes: a listing that may have missed both versions must see the count
	 * move. */
	if (table->moves && word_state(link) != LINK_REMOVED)
		shared_increment(table->moves);
	table_free(table, &claim);
}

/* Unlinks every node of the chain that was marked before the call. */
int table_tidy(const struct table *table, uint64_t *head);

/* Points a head, or a reachable and unmarked link, past the marked node that follows it. */
ALWAYS_INLINE bool table_skip(const struct table *table, const uint64_t *head, uint64_t *anchor,
			      uint64_t anchor_link, uint64_t marked_link)
{
	const uint32_t next = word_payload(marked_link);
	uint64_t bits = word_make(
		0, word_state(anchor_link) > LINK_LIVE ? word_state(anchor_link) : LINK_LIVE, 0);

	if (anchor == head)
		bits = table->moves && next ? anchor_link & FILTER_BITS : 0;
	/* Death leaves the marked node unreachable, for the daemon. */
	return shared_cas(anchor, anchor_link, word_next(anchor_link, 0, next) | bits);
}

/* Unlinks and frees the node at a position, whose link this thread has just changed to `marked`. */
ALWAYS_INLINE void table_discard(const struct table *table, uint64_t *head,
				 const struct position *at, uint64_t marked, uint32_t stamp)
{
	if (likely(table_successor(table, at->anchor_link) == at->slot &&
		   table_skip(table, head, at->anchor, at->anchor_link, marked)) ||
	    table_tidy(table, head) == 0)
		table_recycle(table, at->slot, marked, stamp);
}

/* Removes the node at a position, unless its link has changed. */
ALWAYS_INLINE bool table_remove(const struct table *table, uint64_t *head,
				const struct position *at, uint32_t stamp)
{
	const uint64_t marked = word_next(at->link, LINK_REMOVED, word_payload(at->link));

	__builtin_prefetch(table_tag(table, at->slot), 1);
	/* The commit. Death leaves a marked node, which walks pass over until the daemon frees it.
	 */
	if (unlikely(!shared_cas(at->node, at->link, marked)))
		return false;
	table_discard(table, head, at, marked, stamp);
	return true;
}

#endif
