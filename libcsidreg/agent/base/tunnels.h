/* For each connection of a gateway, what its PGW and its user plane call it: a hash table. */
#ifndef CSIDREG_AGENT_TUNNELS_H
#define CSIDREG_AGENT_TUNNELS_H

#include <csidreg/api.h>

enum far_end {
	FAR_PGW,
	FAR_USER_PLANE,
	FAR_ENDS
};

struct tunnel {
	uint64_t id; /* 0: the slot is free */
	uint64_t seid;
	uint32_t teid;
	struct {
		uint16_t owed : 1; /* it has yet to hear of a change of FQ-CSIDs */
		uint16_t unsure : 1; /* or to confirm one */
		uint16_t sequence : 14; /* the low bits of the latest request that could tell it */
	} ends[FAR_ENDS];
};

struct tunnels {
	struct tunnel *slots;
	size_t size, count;
};

struct tunnel *tunnel_find(const struct tunnels *tunnels, uint64_t id);

/* The table starts with room for `expected`, and doubles if need be. NULL: out of memory. */
struct tunnel *tunnel_obtain(struct tunnels *tunnels, uint64_t id, uint64_t expected);

void tunnel_remove(struct tunnels *tunnels, uint64_t id);
void tunnels_free(struct tunnels *tunnels);

#endif
