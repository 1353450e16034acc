/* Putting IPv4 and IPv6 fragments together, in whatever order they come. */
#ifndef CSIDCTL_REPLAY_FRAGMENTS_H
#define CSIDCTL_REPLAY_FRAGMENTS_H

#include <csidreg/wire.h>

#define MAX_ASSEMBLIES 1024

struct ip_packet {
	struct csidreg_key source, destination;
	struct csidreg_bytes contents;
	uint8_t next_header;
	bool cut_short; /* the capture lacks the end of its contents */
	bool more; /* fragments follow */
	size_t offset;
	uint32_t id;
};

static inline bool is_fragment(const struct ip_packet *packet)
{
	return packet->more || packet->offset;
}

/* Start with all zeros. */
struct fragments {
	struct assembly *assemblies[MAX_ASSEMBLIES]; /* oldest first */
	size_t count;
	struct assembly *finished;
	uint64_t abandoned; /* packets that lacked a fragment for too long */
};

/* If the fragment completes a packet, makes it that packet until the next call, and returns true.
 */
bool fragments_add(struct fragments *fragments, struct ip_packet *fragment, uint64_t time_ns);

void fragments_free(struct fragments *fragments);

#endif
