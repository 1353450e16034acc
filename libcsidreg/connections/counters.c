#include "connections/counters.h"

static const struct csidreg_counter_value descriptions[] = {
	[CSIDREG_COUNT_REGISTERED] = { "registered", "Connections registered", 0 },
	[CSIDREG_COUNT_LOOKED_UP] = { "looked_up", "Look-ups by id", 0 },
	[CSIDREG_COUNT_UPDATED] = { "updated", "Connections updated", 0 },
	[CSIDREG_COUNT_UNREGISTERED] = { "unregistered", "Connections unregistered", 0 },
	[CSIDREG_COUNT_RELEASED] = { "released", "Pending connections released", 0 },
	[CSIDREG_COUNT_DELETIONS] = { "deletions", "Deletions of one or more sets", 0 },
	[CSIDREG_COUNT_RETRANSMISSIONS] = { "retransmissions", "Repeated set deletion messages",
					    0 },
	[CSIDREG_COUNT_REGISTRY_FULL] = { "registry_full", "Writes refused by a full registry", 0 },
	[CSIDREG_COUNT_SET_TABLE_FULL] = { "set_table_full", "Writes refused by a full set table",
					   0 },
	[CSIDREG_COUNT_FEATURE_OFF_FALLBACKS] = { "feature_off_fallbacks",
						  "Connections kept without FQ-CSIDs for lack of "
						  "room",
						  0 },
	[CSIDREG_COUNT_STRICT_SENDER_REFUSALS] = { "strict_sender_refusals",
						   "Set deletions ignored because the sender had "
						   "no connection in the set",
						   0 },
	[CSIDREG_COUNT_BAD_MESSAGES] = { "bad_messages", "Messages rejected or dropped", 0 },
	[CSIDREG_COUNT_CLIENT_DEATHS] = { "client_deaths",
					  "Handles that ended without being closed", 0 },
	[CSIDREG_COUNT_SNAPSHOT_FAILURES] = { "snapshot_failures",
					      "Snapshots that could not be written", 0 },
	[CSIDREG_COUNT_UNRECORDED_DELETIONS] = { "unrecorded_deletions",
						 "Deletions that left no event, since notices "
						 "filled the journal",
						 0 },
};

#define COUNTERS (sizeof descriptions / sizeof descriptions[0])

_Static_assert(COUNTERS <= COUNTER_ROOM, "an attachment has room for every counter");

void counter_add_shared(struct csidreg *reg, enum csidreg_counter counter, uint32_t amount)
{
	const uint32_t stripe = reg->attachment.stamp % COUNTER_STRIPES;

	if (!RAW_LOAD(&reg->counting_thread))
		RAW_CAS(&reg->counting_thread, 0, (uintptr_t)__builtin_thread_pointer());
	/* Death before this loses a count. */
	RAW_ADD(&reg->segment.header->shared_counters[stripe][counter], amount);
}

uint64_t counter_total(const struct csidreg *reg, enum csidreg_counter counter)
{
	const struct attachment_cell *cells = attachment_cells(&reg->segment);
	uint64_t total = 0;

	if (counter == CSIDREG_COUNT_CLIENT_DEATHS)
		return shared_load(&reg->segment.header->deaths);

	for (uint32_t i = 0; i < MAX_ATTACHMENTS; i++)
		total += RAW_LOAD(&cells[i].counters[counter]);
	for (uint32_t i = 0; i < COUNTER_STRIPES; i++)
		total += RAW_LOAD(&reg->segment.header->shared_counters[i][counter]);
	return total;
}

int csidreg_counters(struct csidreg *reg, struct csidreg_counter_value *counters, size_t room)
{
	const size_t count = room < COUNTERS ? room : COUNTERS;
	const int result = handle_check(reg, CAN_READ);

	if (result < 0)
		return result;
	for (size_t i = 0; i < count; i++) {
		counters[i] = descriptions[i];
		counters[i].value = counter_total(reg, (enum csidreg_counter)i);
	}
	return (int)count;
}
