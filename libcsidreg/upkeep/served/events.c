/* What the daemon's log needs of the journal, beyond the public view of an event. */
#include "deletion/event.h"
#include "upkeep/served/served.h"

#include <stdlib.h>
#include <sys/param.h>

uint64_t registry_latest_event(const struct csidreg *reg)
{
	return journal_latest(reg);
}

bool registry_needs_renewal(const struct csidreg *reg)
{
	return journal_latest(reg) >= EVENT_NUMBERS_RENEWED;
}

uint64_t registry_overwritten_event(const struct csidreg *reg, uint64_t first, uint64_t last)
{
	const uint32_t blocks = journal_blocks(reg);
	uint64_t found = 0;

	if (first > last || first + blocks > journal_latest(reg))
		return 0;
	/* A number whose block has an older ticket was passed over, and never was an event's. */
	for (uint32_t block = 0; block < blocks; block++) {
		const uint64_t ticket = word_version(shared_load(&journal_states(reg)[block]));
		const uint64_t laps = ticket > last ? (ticket - last + blocks - 1) / blocks : 1;

		if (ticket >= first + laps * blocks)
			found = MAX(found, ticket - laps * blocks);
	}
	return found;
}

/* An entry keeps its key until its slot is used again, which makes a new version first. */
static bool read_name(const struct csidreg *reg, struct entry_ref ref, struct csidreg_key *name)
{
	const struct entry *entry = directory_entry(&reg->sets, ref.slot);
	union packed_key key;

	if (!directory_has(&reg->sets, ref.slot))
		return false;
	shared_read(key.words, entry->key, KEY_WORDS);
	order_loads();
	*name = key_unpack(key);
	return word_version(shared_load(&entry->state)) == word_version(ref.state) &&
	       key_is_storable(name);
}

int registry_deleted_sets(const struct csidreg *reg, uint64_t number, struct csidreg_key *keys,
			  size_t room)
{
	struct event_head head;
	uint64_t *targets = NULL;
	size_t count = 0;
	int found = event_read_head(reg, number, &head);

	if (found > 0)
		found = event_read_targets(reg, number, &head, &targets);
	for (uint32_t i = 0; found > 0 && i < head.target_count && count < room; i++)
		if (word_state(targets[i]) == TARGET_SET)
			count += read_name(reg, target_ref(targets[i]), &keys[count]);
	free(targets);
	return found > 0 ? (int)count : found ?: fail_no_event();
}
