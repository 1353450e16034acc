#include "agent/base/tunnels.h"

#include "agent/base/memory.h"
#include "segment/layout.h"

#define LARGEST_START (UINT64_C(1) << 20)

static size_t home_slot(const struct tunnels *tunnels, uint64_t id)
{
	return (size_t)mix(id) & (tunnels->size - 1);
}

/* The slot that has the id, or else the free one where it belongs. */
static struct tunnel *slot_for(const struct tunnels *tunnels, uint64_t id)
{
	size_t at = home_slot(tunnels, id);

	while (tunnels->slots[at].id && tunnels->slots[at].id != id)
		at = (at + 1) & (tunnels->size - 1);
	return &tunnels->slots[at];
}

struct tunnel *tunnel_find(const struct tunnels *tunnels, uint64_t id)
{
	struct tunnel *slot = tunnels->count ? slot_for(tunnels, id) : NULL;

	return slot && slot->id ? slot : NULL;
}

static bool grow(struct tunnels *tunnels, uint64_t expected)
{
	struct tunnels larger = { .size = 2 * tunnels->size ?: 256, .count = tunnels->count };

	while (larger.size / 4 * 3 < expected && larger.size / 4 * 3 < LARGEST_START)
		larger.size *= 2;
	larger.slots = pages_reserve(larger.size * sizeof *larger.slots);
	if (!larger.slots)
		return false;
	for (size_t i = 0; i < tunnels->size; i++)
		if (tunnels->slots[i].id)
			*slot_for(&larger, tunnels->slots[i].id) = tunnels->slots[i];
	tunnels_free(tunnels);
	*tunnels = larger;
	return true;
}

struct tunnel *tunnel_obtain(struct tunnels *tunnels, uint64_t id, uint64_t expected)
{
	if (tunnels->count >= tunnels->size / 4 * 3 && !grow(tunnels, expected))
		return tunnel_find(tunnels, id);

	struct tunnel *slot = slot_for(tunnels, id);

	tunnels->count += !slot->id;
	slot->id = id;
	return slot;
}

/* Moves up those that had to pass the slot, so that a free slot always ends a search. */
void tunnel_remove(struct tunnels *tunnels, uint64_t id)
{
	const struct tunnel *found = tunnel_find(tunnels, id);
	const size_t mask = tunnels->size - 1;

	if (!found)
		return;

	size_t gap = (size_t)(found - tunnels->slots);

	for (size_t at = (gap + 1) & mask; tunnels->slots[at].id; at = (at + 1) & mask) {
		if (((at - home_slot(tunnels, tunnels->slots[at].id)) & mask) >=
		    ((at - gap) & mask)) {
			tunnels->slots[gap] = tunnels->slots[at];
			gap = at;
		}
	}
	tunnels->slots[gap] = (struct tunnel){ 0 };
	tunnels->count--;
}

void tunnels_free(struct tunnels *tunnels)
{
	pages_free(tunnels->slots, tunnels->size * sizeof *tunnels->slots);
	*tunnels = (struct tunnels){ 0 };
}
