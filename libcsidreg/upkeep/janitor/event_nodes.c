/* What the journal still needs of the own node-IDs that are to be forgotten. */
#include "deletion/csids.h"
#include "deletion/event.h"
#include "table/array.h"
#include "upkeep/janitor/chores.h"

/* Adds to the bitmap the own node-IDs whose entries an event needs for its keys. */
static int note_nodes(const struct csidreg *reg, uint64_t ticket, uint64_t *nodes)
{
	struct event_head head;
	uint64_t *targets = NULL;
	int result = event_read_head(reg, ticket, &head);

	if (result <= 0 || !head.named_csids)
		return result < 0 ? result : 0;
	result = event_read_targets(reg, ticket, &head, &targets);
	for (uint32_t i = 1; result > 0 && i <= head.named_csids; i++)
		if (directory_has(&reg->nodes, hold_node(targets[head.target_count - i])))
			bitmap_set(nodes, hold_node(targets[head.target_count - i]));
	free(targets);
	return result < 0 ? result : 0;
}

int note_nodes_of_notices(const struct csidreg *reg, uint64_t *needed)
{
	uint64_t state;
	int result = 0;

	/* An event is published before its CSIDs are retired, which the caller has seen. */
	order_loads();
	for (uint32_t block = 0; result == 0 && (state = journal_next_unfinished(reg, &block));)
		result = note_nodes(reg, word_version(state), needed);
	return result;
}

int forget_events_of_nodes(const struct csidreg *reg, const struct set_list *suspects,
			   const uint64_t *needed)
{
	int result = 0;

	for (uint32_t block = 0; suspects->count && result == 0 && block < journal_blocks(reg);
	     block++) {
		const uint64_t state = shared_acquire(&journal_states(reg)[block]);
		uint64_t nodes[MAX_NODE_CAPACITY / 64 + 1] = { 0 };

		if (word_state(state) != BLOCK_DONE)
			continue;
		result = note_nodes(reg, word_version(state), nodes);
		/* Death after this leaves an event fewer, as if it had been overwritten. */
		for (size_t i = 0; i < suspects->count; i++)
			if (bitmap_has(nodes, suspects->refs[i].slot) &&
			    !bitmap_has(needed, suspects->refs[i].slot))
				journal_move(reg, state, BLOCK_FREE, 0);
	}
	return result;
}
