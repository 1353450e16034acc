/* How much is in use of each thing that can run out. Nothing here reads the connections. */
#include "deletion/csids.h"
#include "deletion/event.h"

#include <csidreg/admin.h>

static const struct csidreg_usage descriptions[] = {
	[CSIDREG_RESOURCE_SETS] = { "sets", "Sets, with the empty and deleted ones", 0, 0 },
	[CSIDREG_RESOURCE_OWNERS] = { "owners", "Names of owners", 0, 0 },
	[CSIDREG_RESOURCE_NEIGHBOURS] = { "neighbours", "Neighbours that are remembered", 0, 0 },
	[CSIDREG_RESOURCE_NODE_IDS] = { "node_ids", "Own node-IDs", 0, 0 },
	[CSIDREG_RESOURCE_CSIDS] = { "csids", "CSIDs held under the fullest own node-ID", 0, 0 },
	[CSIDREG_RESOURCE_ATTACHMENTS] = { "attachments", "Writable handles that are open", 0, 0 },
	[CSIDREG_RESOURCE_NOTICES] = { "notices", "Blocks of the journal that open notices hold", 0,
				       0 },
	[CSIDREG_RESOURCE_RETRANSMISSIONS] = { "retransmissions",
					       "Blocks of the journal that are needed to recognise "
					       "a retransmission",
					       0, 0 },
	[CSIDREG_RESOURCE_EVENT_NUMBERS] = { "event_numbers", "Event numbers given out", 0, 0 },
};

#define RESOURCES (sizeof descriptions / sizeof descriptions[0])

struct share {
	uint64_t used, capacity;
};

static struct share share_of(const struct directory *directory)
{
	return (struct share){ directory_used(directory), directory->capacity };
}

static uint32_t most_csids_held(const struct csidreg *reg)
{
	uint32_t most = 0;

	for (uint32_t node = 0; (node = directory_next(&reg->nodes, node));) {
		const uint32_t *cells = csid_cells(reg, node);
		uint32_t held = 0;

		for (uint32_t csid = 0; csid < CSIDS_PER_NODE; csid++)
			held += (RAW_LOAD(&cells[csid]) & CELL_HELD) != 0;
		most = held > most ? held : most;
	}
	return most;
}

/* When they are all of the journal, the next deletion overwrites one whose message may yet return.
 */
static uint32_t recent_blocks(const struct csidreg *reg)
{
	const uint64_t now = wall_clock_ns();
	uint32_t count = 0;

	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t state =
			journal_head_of(reg, shared_load(&journal_states(reg)[block]));
		struct event_head head;

		count += block_is_unfinished(state) ||
			 (event_read_head(reg, word_version(state), &head) > 0 &&
			  event_is_recent(&head, now));
	}
	return count;
}

int csidreg_usage(struct csidreg *reg, struct csidreg_usage *usage, size_t room)
{
	const size_t count = room < RESOURCES ? room : RESOURCES;
	const int result = handle_check(reg, CAN_READ);

	if (result < 0)
		return result;

	const struct share shares[RESOURCES] = {
		[CSIDREG_RESOURCE_SETS] = share_of(&reg->sets),
		[CSIDREG_RESOURCE_OWNERS] = share_of(&reg->owners),
		[CSIDREG_RESOURCE_NEIGHBOURS] = share_of(&reg->neighbours),
		[CSIDREG_RESOURCE_NODE_IDS] = share_of(&reg->nodes),
		[CSIDREG_RESOURCE_CSIDS] = { most_csids_held(reg), CSIDS_PER_NODE },
		[CSIDREG_RESOURCE_ATTACHMENTS] = { attachment_count(&reg->segment),
						   MAX_ATTACHMENTS },
		[CSIDREG_RESOURCE_NOTICES] = { journal_pinned(reg), journal_notice_room(reg) },
		[CSIDREG_RESOURCE_RETRANSMISSIONS] = { recent_blocks(reg), journal_blocks(reg) },
		[CSIDREG_RESOURCE_EVENT_NUMBERS] = { journal_latest(reg), EVENT_NUMBERS_RENEWED },
	};

	for (size_t i = 0; i < count; i++) {
		usage[i] = descriptions[i];
		usage[i].used = shares[i].used;
		usage[i].capacity = shares[i].capacity;
	}
	return (int)count;
}
