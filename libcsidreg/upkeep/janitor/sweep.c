#include "deletion/csids.h"
#include "deletion/journal.h"
#include "upkeep/janitor/chores.h"
#include "upkeep/leftovers.h"

#include <stdlib.h>

/* Only a daemon takes an entry to NONE, so one that is there and not yet free is a dead daemon's.
 */
static void finish_reclaiming(const struct any_table *any, uint32_t slot, uint64_t link)
{
	const struct entry *entry = directory_entry(any->directory, slot);
	const struct entry_ref ref = { shared_load(&entry->state), slot };

	if (word_state(link) >= LINK_FRESH && !link_is_marked(link) &&
	    word_state(ref.state) == ENTRY_NONE && shared_unchanged(&entry->link, link))
		reclaim_entry(any->reg, any->directory, ref);
}

static int sweep_slot(const struct any_table *any, uint32_t slot, struct janitor_report *report)
{
	uint64_t *node = table_node(&any->table, slot);
	const uint64_t link = shared_acquire(node);

	if (any->directory)
		finish_reclaiming(any, slot, link);
	if (likely(word_state(link) == LINK_FREE || link_is_settled(link)))
		return 0;

	int result = leftover_in(any, slot, link);

	if (result == LEFTOVER_UNSETTLED)
		shared_cas(node, link, word_next(link, LINK_LIVE, word_payload(link)));
	if (result == LEFTOVER_MARKED) {
		uint64_t *chain = table_home_chain(any, node);

		/* Without a chain the slot has been reused meanwhile, or is damaged. */
		result = chain ? table_tidy(&any->table, chain) ?: LEFTOVER_MARKED : LEFTOVER_NONE;
	}
	if ((result == LEFTOVER_MARKED || result == LEFTOVER_UNCOMMITTED) &&
	    shared_unchanged(node, link)) {
		table_recycle(&any->table, slot, link, any->reg->attachment.stamp);
		report->slots_recovered++;
	}
	return result < 0 ? result : 0;
}

static void sweep_journal(const struct csidreg *reg, struct janitor_report *report)
{
	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t state = shared_acquire(&journal_states(reg)[block]);

		if (word_state(state) == BLOCK_DRAFT &&
		    !attachment_is_alive(&reg->segment, word_payload(state)))
			report->slots_recovered += journal_move(reg, state, BLOCK_FREE, 0);
	}
}

static bool is_gone(const struct directory *directory, uint32_t slot)
{
	return directory_has(directory, slot) &&
	       word_state(shared_load(&directory_entry(directory, slot)->state)) == ENTRY_NONE;
}

/* An allocator that finds its owner or its node-ID gone gives the CSID back, unless it dies first.
 */
static int sweep_csids(const struct csidreg *reg)
{
	struct csid_list list = { 0 };
	int result = 0;

	for (uint32_t node = 1; result == 0 && node <= reg->nodes.capacity; node++)
		if (shared_load(&directory_entry(&reg->nodes, node)->state))
			result = csids_held_under(reg, node, 0, &list);
	order_loads();
	for (size_t i = 0; i < list.count; i++)
		if (is_gone(&reg->owners, hold_owner(list.holds[i])) ||
		    is_gone(&reg->nodes, hold_node(list.holds[i])))
			csid_retire(reg, list.holds[i]);
	free(list.holds);
	return result;
}

int sweep_leftovers(struct csidreg *reg, struct janitor_report *report)
{
	int result = segment_planes(&reg->segment);

	for (uint32_t number = 0; result >= 0 && number < table_count(reg); number++) {
		const struct any_table any = table_by_number(reg, number);

		for (uint32_t slot = 0; result >= 0 && (slot = table_next_slot(&any.table, slot));)
			result = sweep_slot(&any, slot, report);
	}
	sweep_journal(reg, report);
	return result < 0 ? result : sweep_csids(reg);
}
