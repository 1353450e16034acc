/*
 * Owners, neighbours and own node-IDs that nothing needs are still of some use: an operator looks
 * for the worker that has just died, a neighbour has a restart counter, and a node-ID its history.
 * So they stay for a time, which gets shorter as their table fills.
 */
#include "upkeep/janitor/idle.h"

#include "table/array.h"
#include "upkeep/clock.h"

#define MINUTE (60 * SECOND)
#define HOUR (60 * MINUTE)
#define WEEK (168 * HOUR)

/* Since when an entry has been of no use, and unchanged. A neighbour changes with each echo. */
struct idleness {
	uint64_t contents; /* a hash; 0 if it is in use */
	uint64_t since_ns;
};

static int watch_init(struct idle_watch *watch, const struct directory *directory,
		      uint64_t patience_ns)
{
	*watch = (struct idle_watch){ directory, patience_ns,
				      calloc(directory->capacity + 1, sizeof *watch->slots) };
	return watch->slots ? 0 : fail_no_memory();
}

int idle_entries_init(struct idle_entries *idle, const struct csidreg *reg)
{
	*idle = (struct idle_entries){ 0 };
	return watch_init(&idle->owners, &reg->owners, HOUR) ?: watch_init(&idle->neighbours, &reg->neighbours, WEEK) ?: watch_init(&idle->nodes, &reg->nodes, WEEK);
}

void idle_entries_free(struct idle_entries *idle)
{
	free(idle->owners.slots);
	free(idle->neighbours.slots);
	free(idle->nodes.slots);
}

static void note_idleness(const struct idle_watch *watch, const uint64_t *kept, uint64_t now_ns)
{
	for (uint32_t slot = 0; (slot = directory_next(watch->directory, slot));) {
		const struct entry *entry = directory_entry(watch->directory, slot);
		const uint64_t state = shared_load(&entry->state);
		const uint64_t values =
			mix(shared_load(&entry->values[0])) + shared_load(&entry->values[1]);
		const uint64_t contents = mix(mix(values) + word_version(state)) ?: 1;
		struct idleness *idleness = &watch->slots[slot];

		if (bitmap_has(kept, slot) || !state_is_open(state) || word_payload(state))
			idleness->contents = 0;
		else if (idleness->contents != contents)
			*idleness = (struct idleness){ contents, now_ns };
	}
}

static bool is_due(const struct idleness *idleness, uint64_t now_ns, uint64_t patience_ns)
{
	return idleness->contents && now_ns - idleness->since_ns >= patience_ns;
}

static uint32_t count_staying(const struct idle_watch *watch, uint64_t now_ns, uint64_t patience_ns)
{
	uint32_t count = 0;

	for (uint32_t slot = 0; (slot = directory_next(watch->directory, slot));)
		count += !is_due(&watch->slots[slot], now_ns, patience_ns);
	return count;
}

void idle_spare(const struct idle_watch *watch, uint64_t *kept)
{
	const uint32_t capacity = watch->directory->capacity;
	const uint64_t now_ns = time_of(CLOCK_MONOTONIC);
	uint64_t patience_ns = watch->patience_ns;

	note_idleness(watch, kept, now_ns);
	if (count_staying(watch, now_ns, patience_ns) >= CROWDED(capacity))
		patience_ns = MINUTE;
	if (count_staying(watch, now_ns, patience_ns) >= NEARLY_FULL(capacity))
		patience_ns = SECOND;
	/* Last of all those that are new, and may be about to get their first connection. */
	if (count_staying(watch, now_ns, patience_ns) >= NEARLY_FULL(capacity))
		patience_ns = 0;
	for (uint32_t slot = 1; slot <= capacity; slot++)
		if (!is_due(&watch->slots[slot], now_ns, patience_ns))
			bitmap_set(kept, slot);
}
