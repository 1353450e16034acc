#include "capture/fragments.h"

#include "capture/recent.h"
#include "memory.h"
#include "output/format.h"

#include <string.h>
#include <sys/param.h>

#define UNIT 8 /* offsets, and the sizes of all fragments but the last, are multiples of it */
#define MAX_PACKET 65536
#define MAX_ASSEMBLIES 1024
#define REMEMBERED_FRAGMENTS 16384
#define PATIENCE_NS (60 * NS_PER_SECOND)

struct assembly {
	uint64_t begun_ns, frames;
	enum layer if_incomplete;
	bool is_copy; /* each of its fragments had come before, and gone into another */
	bool has_last;
	uint8_t next_header;
	uint8_t *bytes;
	size_t size; /* up to the end of the furthest fragment */
	size_t units; /* that have come */
	uint8_t has_unit[MAX_PACKET / UNIT / NBBY];
};

struct fragments {
	struct {
		uint64_t name; /* a hash of the addresses and the id */
		struct assembly *assembly;
	} open[MAX_ASSEMBLIES]; /* oldest first */
	size_t count;
	struct assembly *finished;
	struct recent *seen; /* when each fragment came */
	uint64_t *frames_by_end;
};

struct fragments *fragments_new(uint64_t frames_by_end[LAYERS])
{
	struct fragments *fragments = allocate(sizeof *fragments);

	fragments->seen = recent_new(REMEMBERED_FRAGMENTS, sizeof(uint64_t));
	fragments->frames_by_end = frames_by_end;
	return fragments;
}

static void assembly_free(struct assembly *assembly)
{
	if (assembly)
		free(assembly->bytes);
	free(assembly);
}

static struct assembly *take_out(struct fragments *fragments, size_t index)
{
	struct assembly *assembly = fragments->open[index].assembly;

	memmove(&fragments->open[index], &fragments->open[index + 1],
		(--fragments->count - index) * sizeof *fragments->open);
	return assembly;
}

static void abandon(struct fragments *fragments, size_t index)
{
	struct assembly *assembly = take_out(fragments, index);

	fragments->frames_by_end[assembly->is_copy ? DUPLICATE : assembly->if_incomplete] +=
		assembly->frames;
	assembly_free(assembly);
}

void fragments_finish(struct fragments *fragments)
{
	while (fragments->count)
		abandon(fragments, fragments->count - 1);
}

void fragments_free(struct fragments *fragments)
{
	fragments_finish(fragments);
	assembly_free(fragments->finished);
	recent_free(fragments->seen);
	free(fragments);
}

static bool came_before(struct fragments *fragments, const struct descent *fragment, uint64_t name)
{
	const struct payload *payload = &fragment->payload;
	const uint64_t key =
		hash_more(name + fragment->offset, payload->bytes.data, payload->bytes.size);
	const uint64_t *time_ns = recent_find(fragments->seen, key);

	if (time_ns && time_apart(*time_ns, payload->time_ns) <= PATIENCE_NS)
		return true;
	*(uint64_t *)recent_add(fragments->seen, key) = payload->time_ns;
	return false;
}

/* Ids are used again. A fragment that is late, or contradicts the others, is of a new packet. */
static bool fits(const struct assembly *assembly, const struct descent *fragment)
{
	const struct csidreg_bytes bytes = fragment->payload.bytes;
	const size_t end = fragment->offset + bytes.size;

	if (time_apart(fragment->payload.time_ns, assembly->begun_ns) > PATIENCE_NS ||
	    (assembly->has_last && end > assembly->size) ||
	    (!fragment->more && end < assembly->size))
		return false;
	for (size_t at = fragment->offset; at < MIN(end, assembly->size); at++)
		if (isset(assembly->has_unit, at / UNIT) &&
		    assembly->bytes[at] != bytes.data[at - fragment->offset])
			return false;
	return true;
}

static size_t find_or_begin(struct fragments *fragments, const struct descent *fragment,
			    uint64_t name, bool is_copy)
{
	for (size_t i = fragments->count; i-- > 0;) {
		const struct assembly *assembly = fragments->open[i].assembly;

		if (fragments->open[i].name != name)
			continue;
		if ((is_copy || !assembly->is_copy) && fits(assembly, fragment))
			return i;
		abandon(fragments, i);
		break;
	}
	if (fragments->count == MAX_ASSEMBLIES)
		abandon(fragments, 0);

	struct assembly *assembly = allocate(sizeof *assembly);

	assembly->begun_ns = fragment->payload.time_ns;
	assembly->if_incomplete = FRAGMENT_MISSING;
	assembly->is_copy = is_copy;
	fragments->open[fragments->count].name = name;
	fragments->open[fragments->count].assembly = assembly;
	return fragments->count++;
}

/* Returns whether any of it was new. */
static bool insert(struct assembly *assembly, const struct descent *fragment)
{
	const struct csidreg_bytes bytes = fragment->payload.bytes;
	const size_t end = fragment->offset + bytes.size, units_before = assembly->units;
	const bool is_new_end = !fragment->more && !assembly->has_last;

	if (end > assembly->size) {
		assembly->bytes = reallocate(assembly->bytes, end, 1);
		assembly->size = end;
	}
	memcpy(assembly->bytes + fragment->offset, bytes.data, bytes.size);
	for (size_t unit = fragment->offset / UNIT; unit < howmany(end, UNIT); unit++) {
		assembly->units += isclr(assembly->has_unit, unit);
		assembly->has_unit[unit / NBBY] |= (uint8_t)(1U << unit % NBBY);
	}
	assembly->has_last |= is_new_end;
	return is_new_end || assembly->units > units_before;
}

enum layer fragments_add(struct fragments *fragments, struct descent *fragment,
			 enum layer if_incomplete)
{
	struct payload *payload = &fragment->payload;
	const struct csidreg_key ends[] = { payload->source, payload->destination };
	const uint64_t name = hash_more(fragment->id, ends, sizeof ends);
	const size_t size = payload->bytes.size;

	if (!size || (fragment->more && size % UNIT) || fragment->offset + size > MAX_PACKET)
		return BAD_HEADER;

	const size_t index =
		find_or_begin(fragments, fragment, name, came_before(fragments, fragment, name));
	struct assembly *assembly = fragments->open[index].assembly;

	if (!insert(assembly, fragment))
		return DUPLICATE;
	assembly->frames += fragment->frames;
	if (!fragment->offset) {
		assembly->next_header = fragment->next_header;
		assembly->if_incomplete = if_incomplete;
	}
	if (!assembly->has_last || assembly->units < howmany(assembly->size, UNIT))
		return HELD;
	assembly_free(fragments->finished);
	fragments->finished = take_out(fragments, index);
	payload->bytes = (struct csidreg_bytes){ assembly->bytes, assembly->size };
	fragment->frames = assembly->frames;
	fragment->next_header = assembly->next_header;
	return IP_CONTENTS;
}
