#include "table/table.h"

static bool is_node(const uint64_t *node, void *wanted)
{
	return node == wanted;
}

int table_reaches(const struct table *table, uint64_t *head, uint32_t slot)
{
	struct position at;

	return table_find(table, head, is_node, table_node(table, slot), &at);
}

/* The start of the block after this one, going on to the next plane and round to the first. */
static uint32_t next_block(const struct table *table, uint32_t block, uint32_t planes)
{
	if (table_place(table, block) + BLOCK_SLOTS < table->slots)
		return block + BLOCK_SLOTS;
	return ((block >> table->plane_shift) + 1) % planes << table->plane_shift;
}

bool table_claim(const struct table *table, const struct column_scanner *scanner, uint32_t hint,
		 uint32_t last, uint32_t stamp, struct claim *claim)
{
	const uint32_t planes = table_planes(table);
	uint32_t block = hint - hint % BLOCK_SLOTS;
	uint64_t ahead = UINT64_MAX << hint % BLOCK_SLOTS;

	/* The first block comes twice, the second time for the slots before the hint. */
	for (uint32_t i = 0; i <= planes * table_blocks(table); i++) {
		uint64_t free = scanner->match_block(table_tag(table, block), 0) & ahead;

		for (; free; free &= free - 1) {
			const uint32_t slot = block + (uint32_t)__builtin_ctzll(free);

			if (slot && slot <= last && table_try_claim(table, slot, stamp, claim))
				return true;
		}
		block = next_block(table, block, planes);
		ahead = UINT64_MAX;
	}
	return false;
}

int table_tidy(const struct table *table, uint64_t *head)
{
	uint64_t *anchor = NULL;
	uint64_t anchor_link = 0;

	/* Steps count afresh only when another's write forces a restart, so damage cannot hang it.
	 */
	for (uint32_t steps = 0; steps <= 2 * table->slots * MAX_PLANES; steps++) {
		if (!anchor) {
			anchor = head;
			anchor_link = shared_acquire(head);
		}

		const uint32_t slot = table_successor(table, anchor_link);

		if (!slot)
			return 0;
		if (!table_has(table, slot))
			break;

		uint64_t *node = table_node(table, slot);
		const uint64_t link = shared_acquire(node);
		const bool valid = shared_unchanged(anchor, anchor_link);

		if (valid && word_state(link) < LINK_FRESH)
			break;
		if (valid && !link_is_marked(link)) {
			anchor = node;
			anchor_link = link;
			continue;
		}
		if (!valid || !table_skip(table, head, anchor, anchor_link, link))
			steps = 0;
		anchor = NULL;
	}
	return segment_damaged(table->segment, "a hash chain is broken");
}
