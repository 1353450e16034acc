/*
 * Writing and reading IEs. A real core has a codec of its own in the place of this folder: nothing
 * in it knows of FQ-CSIDs.
 */
#ifndef CSIDNODE_DRAFT_H
#define CSIDNODE_DRAFT_H

#include "subscriber.h"

#define MAX_MESSAGE_SIZE 2048

/* What a request asks for, whatever its protocol. */
enum intent {
	NOTHING,
	CREATE, /* a connection */
	MOVE, /* it to this SGW, or to the one that is asked */
	UPDATE, /* its tunnels or its FQ-CSIDs */
	END, /* it, at every node */
	LEAVE, /* it, at the SGW that is asked and no further */
};

/* What the messages about a connection are made from. Those not heard so far are NULL. */
struct dialogue {
	uint64_t id;
	struct session session;
	struct csidreg_key upper; /* the next node up; the kind is 0 if there is none */
	const struct csidreg_message *request; /* that began it */
	const struct csidreg_message *response; /* of the next node up */
	const struct csidreg_message *user_plane; /* its Session Establishment Response */
};

/* A message, with room for what it points to. */
struct draft {
	struct csidreg_message message;
	uint8_t ies[MAX_MESSAGE_SIZE / 2];
	char name[CSIDREG_MAX_NODE_ID_SIZE];
};

#define BYTES(...)                                                 \
	((struct csidreg_bytes){ (const uint8_t[]){ __VA_ARGS__ }, \
				 sizeof((const uint8_t[]){ __VA_ARGS__ }) })
#define NO_BYTES ((struct csidreg_bytes){ NULL, 0 })
#define OCTETS_OF(word) \
	(uint8_t)((word) >> 24), (uint8_t)((word) >> 16), (uint8_t)((word) >> 8), (uint8_t)(word)
#define DEFAULT_APN BYTES(8, 'i', 'n', 't', 'e', 'r', 'n', 'e', 't')

/* Starts any message: with the Node ID and the restart counter, if its type has them. */
void draft_begin(struct draft *draft, enum csidreg_protocol protocol, uint8_t type, bool response);

void put_bytes(struct draft *draft, struct csidreg_bytes bytes);
void put_ie(struct draft *draft, uint16_t type, struct csidreg_bytes value);

/* All that is put between the two is the IE's value. Instances are GTPv2's. */
size_t open_ie(struct draft *draft, uint16_t type, uint8_t instance);
void close_ie(struct draft *draft, size_t opened);

/* Two an octet, the low half first. */
void put_digits(struct draft *draft, const char *digits);

/* The IPv4 address, the IPv6 address, or both. */
void put_addresses(struct draft *draft, const struct csidreg_endpoint *endpoint);

/* The value of that IE of a message, which may be NULL. Else `otherwise`. */
struct csidreg_bytes heard(const struct csidreg_message *message, uint16_t type,
			   struct csidreg_bytes otherwise);

/* Takes GTPv2 or PFCP IEs off the front of `ies`, up to one of the type. Returns its value. */
struct csidreg_bytes take_ie(enum csidreg_protocol protocol, struct csidreg_bytes *ies,
			     uint16_t type);

/* Reads a TEID and the addresses after it. The endpoint is absent if they are cut short. */
struct csidreg_endpoint read_tunnel(struct csidreg_bytes bytes, bool ipv4, bool ipv6);

struct csidreg_endpoint endpoint_at(const struct csidreg_key *node, uint64_t id);

#endif
