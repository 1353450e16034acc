/*
 * PFCP associations. One is named by its Node ID, and has entities at the addresses of its F-SEIDs.
 * A session is in the neighbour set of its entity; the rest is kept as facts (neighbours.h).
 */
#ifndef CSIDREG_ASSOCIATION_H
#define CSIDREG_ASSOCIATION_H

#include "procedures/delivery.h"

/* Of one association. The sessions of further ones go when their own heartbeats show a restart. */
#define MAX_ENTITIES 256

/* entities.c */

enum entity_value {
	ENTITY_ASSOCIATION,
	ENTITY_FLAGS
};

enum entity_flag {
	ENTITY_DIRECT = 1 << 0, /* datagrams have come from its own address */
	ENTITY_SHARED = 1 << 1, /* its set may have sessions of another association */
};

enum association_value {
	ASSOCIATION_SOURCE, /* names the address that its latest setup or session came from */
	ASSOCIATION_STAMP /* of its latest setup, with HAS_SETUP */
};

#define HAS_SETUP (UINT64_C(1) << 32)

/* The name of the message's association, or 0 if it has no Node ID. */
uint64_t association_of(const struct csidreg_message *message);
uint64_t name_of_address(const struct csidreg_key *neighbour);

/* Learns from a session's message which association its sender is an entity of. */
int association_learn_entity(const struct delivery *delivery);

static inline int association_note_entity(const struct delivery *delivery)
{
	return delivery->message->node_id.data ? unless_full(association_learn_entity(delivery))
					       : 0;
}

/* Whether the message's stamp is the one that its association was set up with. */
bool association_has_stamp(const struct delivery *delivery);

/* Whether the message's Node ID is not that of this entity's association. */
bool is_of_other_association(const struct delivery *delivery, const struct csidreg_key *entity);

/* Whether the datagram comes from where this entity's association last spoke from. */
bool is_from_association_of(const struct delivery *delivery, const struct csidreg_key *entity);

/* The only association that speaks from this address: its name, or 0 if there are none or several.
 */
uint64_t association_at(const struct csidreg *reg, const struct csidreg_key *source,
			uint32_t *count);

/* Copies the entities that are known only through this address, a NAT's, and returns how many. */
int entities_behind(const struct csidreg *reg, const struct csidreg_key *source,
		    struct csidreg_key entities[MAX_ENTITIES]);

/* association.c */

/* Association Setup and Release. */
int receive_for_association(struct delivery *delivery);

#endif
