#include "fragments.h"

#include "common/signalling.h"
#include "memory.h"
#include "output/format.h"

#include <string.h>
#include <sys/param.h>

#define UNIT 8 /* offsets, and the sizes of all fragments but the last, are multiples of it */
#define MAX_PACKET 65536
#define PATIENCE_NS (60 * NS_PER_SECOND)

struct assembly {
	struct ip_packet packet;
	uint64_t begun_ns;
	uint8_t *bytes;
	size_t size; /* up to the end of the furthest fragment */
	bool has_last;
	size_t units; /* that have come */
	uint8_t has_unit[MAX_PACKET / UNIT / NBBY];
};

static void assembly_free(struct assembly *assembly)
{
	if (assembly)
		free(assembly->bytes);
	free(assembly);
}

static struct assembly *take_out(struct fragments *fragments, size_t index)
{
	struct assembly *assembly = fragments->assemblies[index];

	for (fragments->count--; index < fragments->count; index++)
		fragments->assemblies[index] = fragments->assemblies[index + 1];
	return assembly;
}

static void abandon(struct fragments *fragments, size_t index)
{
	assembly_free(take_out(fragments, index));
	fragments->abandoned++;
}

static bool has_name_of(const struct assembly *assembly, const struct ip_packet *fragment)
{
	return assembly->packet.id == fragment->id &&
	       same_address(&assembly->packet.source, &fragment->source) &&
	       same_address(&assembly->packet.destination, &fragment->destination);
}

/* Ids are used again. A fragment that is late, or contradicts the others, is of a new packet. */
static bool fits(const struct assembly *assembly, const struct ip_packet *fragment,
		 uint64_t time_ns)
{
	const size_t end = fragment->offset + fragment->contents.size;

	if (time_ns > assembly->begun_ns + PATIENCE_NS ||
	    (assembly->has_last && end > assembly->size) ||
	    (!fragment->more && end < assembly->size))
		return false;
	for (size_t at = fragment->offset; at < MIN(end, assembly->size); at++)
		if (isset(assembly->has_unit, at / UNIT) &&
		    assembly->bytes[at] != fragment->contents.data[at - fragment->offset])
			return false;
	return true;
}

static size_t find_or_begin(struct fragments *fragments, const struct ip_packet *fragment,
			    uint64_t time_ns)
{
	for (size_t i = fragments->count; i-- > 0;) {
		if (!has_name_of(fragments->assemblies[i], fragment))
			continue;
		if (fits(fragments->assemblies[i], fragment, time_ns))
			return i;
		abandon(fragments, i);
		break;
	}
	if (fragments->count == MAX_ASSEMBLIES)
		abandon(fragments, 0);

	struct assembly *assembly = allocate(sizeof *assembly);

	assembly->packet = *fragment;
	assembly->begun_ns = time_ns;
	fragments->assemblies[fragments->count] = assembly;
	return fragments->count++;
}

static void insert(struct assembly *assembly, const struct ip_packet *fragment)
{
	const size_t end = fragment->offset + fragment->contents.size;

	if (end > assembly->size) {
		assembly->bytes = reallocate(assembly->bytes, end, 1);
		assembly->size = end;
	}
	memcpy(assembly->bytes + fragment->offset, fragment->contents.data,
	       fragment->contents.size);
	for (size_t unit = fragment->offset / UNIT; unit < howmany(end, UNIT); unit++) {
		assembly->units += isclr(assembly->has_unit, unit);
		assembly->has_unit[unit / NBBY] |= (uint8_t)(1U << unit % NBBY);
	}
	assembly->has_last |= !fragment->more;
	if (!fragment->offset)
		assembly->packet.next_header = fragment->next_header;
}

bool fragments_add(struct fragments *fragments, struct ip_packet *fragment, uint64_t time_ns)
{
	const size_t size = fragment->contents.size;

	if (!size || (fragment->more && size % UNIT) || fragment->offset + size > MAX_PACKET)
		return false;

	const size_t index = find_or_begin(fragments, fragment, time_ns);
	struct assembly *assembly = fragments->assemblies[index];

	insert(assembly, fragment);
	if (!assembly->has_last || assembly->units < howmany(assembly->size, UNIT))
		return false;
	assembly_free(fragments->finished);
	fragments->finished = take_out(fragments, index);
	fragment->contents = (struct csidreg_bytes){ assembly->bytes, assembly->size };
	fragment->next_header = assembly->packet.next_header;
	fragment->offset = 0;
	fragment->more = false;
	return true;
}

void fragments_free(struct fragments *fragments)
{
	for (size_t i = 0; i < fragments->count; i++)
		assembly_free(fragments->assemblies[i]);
	assembly_free(fragments->finished);
}
