/* One call of the procedures, and the steps that it goes through. */
#ifndef CSIDREG_DELIVERY_H
#define CSIDREG_DELIVERY_H

#include "connections/access.h"
#include "procedures/key_list.h"

#define MAX_REQUEST_SIZE 2048 /* the longest Mobility Header */

struct delivery {
	struct csidreg *reg;
	const struct csidreg_exchange *exchange;
	const struct csidreg_node *node;
	struct csidreg_outcome *outcome;
	struct csidreg_key own; /* kind is 0 if none was given */
	uint32_t flags; /* enum csidreg_exchange_flag */
	uint8_t role;
	bool outgoing;

	/* csidreg_originate() has no message, and of the peer only a node type. */
	const struct csidreg_message *message;
	enum csidreg_purpose purpose;
	bool response;
	bool is_named; /* the message has the peer's own F-TEID or F-SEID */
	bool is_relayed; /* it has another node's, so the peer passes on what it does not know */
	struct csidreg_key remote; /* the datagram's far end, with the peer's node type */
	struct csidreg_key peer; /* the same, unless the message names another address */
	struct csidreg_key alias; /* its address of the other IP version; kind is 0 if none */

	int state; /* of the connection in `access`; NOT_READ before that */
	struct access access;

	/* For the structs of a caller that was built against another release. */
	struct csidreg_exchange exchange_copy;
	struct csidreg_node node_copy;
};

#define NOT_READ (-EAGAIN)

static inline bool is_message(const struct delivery *delivery, enum csidreg_protocol protocol,
			      uint8_t type)
{
	return delivery->message->protocol == protocol && delivery->message->type == type;
}

static inline bool has_mark(const struct delivery *delivery, enum csidreg_mark mark)
{
	return delivery->message->marks & mark;
}

/* An echo or a heartbeat. */
static inline bool is_probe(const struct delivery *delivery)
{
	return delivery->purpose == CSIDREG_PURPOSE_PATH &&
	       (delivery->message->protocol != CSIDREG_PFCP ||
		delivery->message->type <= CSIDREG_PFCP_HEARTBEAT_RESPONSE);
}

static inline bool sees_both_ways(const struct delivery *delivery)
{
	return delivery->flags & CSIDREG_EXCHANGE_BOTH_WAYS;
}

/* Whether the peer is the one that establishes connections with us. */
static inline bool peer_is_below(const struct delivery *delivery)
{
	return has_type(adjacencies[delivery->role].below, delivery->peer.node_type);
}

/* Reads the connection unless that has been done, and returns its enum csidreg_state. */
static inline int delivery_read(struct delivery *delivery)
{
	if (delivery->state == NOT_READ)
		delivery->state = access_read(delivery->reg, &delivery->access);
	return delivery->state;
}

/* A full neighbour table is no reason to turn a subscriber away. */
static inline int unless_full(int result)
{
	return result == -EUSERS ? 0 : result;
}

/* arguments.c */

/* Gives the caller's description of the node, which may be NULL, or else a copy in `room`. */
int node_check(const struct csidreg_node *theirs, struct csidreg_node *room,
	       const struct csidreg_node **node);
int delivery_begin(struct delivery *delivery, struct csidreg *reg,
		   const struct csidreg_exchange *exchange, struct csidreg_outcome *outcome);
int delivery_take_message(struct delivery *delivery, const struct csidreg_message *message);

/* peer.c */

/* Fills in who the peer is. False if the role has no such message with such a node. */
bool identify_peer(struct delivery *delivery);

/* The node types that the peer may have, if the message does not show one. */
uint32_t peer_types(const struct delivery *delivery);

/* The neighbour at an endpoint's address of one IP version. Its kind is 0 if there is none. */
struct csidreg_key neighbour_at(const struct csidreg_endpoint *endpoint, uint8_t type,
				enum csidreg_id_type version);

/* Makes an IPv4-mapped address the IPv4 address that it is. */
struct csidreg_key neighbour_normalised(const struct csidreg_key *key, uint8_t type);

static inline bool is_unspecified(const struct csidreg_key *neighbour)
{
	const union packed_key packed = { .key = *neighbour };

	return !(packed.words[1] | packed.words[2]);
}

/* restart.c */

/* Acts on a restart counter or time stamp, and returns an enum csidreg_recovery. */
int notice_restart(struct delivery *delivery);
int notice_probe(const struct delivery *delivery);

/* answer.c: these set the verdict. They fail only if an answer needs a name and there is none. */

enum cause {
	ACCEPTED,
	REFUSED,
	UNKNOWN_CONNECTION,
	INVALID_PEER,
	BAD_LENGTH,
	BAD_PAIR_LENGTH,
	INCORRECT_IE,
	MISSING_IE,
	MISSING_FQCSID,
};

int conclude(struct delivery *delivery, enum cause cause);
int drop(struct delivery *delivery, const char *why);
int refuse(struct delivery *delivery, enum cause cause, uint16_t ie, uint8_t instance,
	   const char *why);

/* Returns 1 for a sound message. Otherwise it concludes, and returns 0 or an error. */
int screen(struct delivery *delivery);
int refuse_header(struct delivery *delivery);

/* connection/commit.c and set_deletion.c */

int receive_for_connection(struct delivery *delivery);
int send_for_connection(struct delivery *delivery);
int originate_connection(struct delivery *delivery);
int receive_set_deletion(struct delivery *delivery);

#endif
