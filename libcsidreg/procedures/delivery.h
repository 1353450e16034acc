/* One call of the procedures, and the steps that it goes through. */
#ifndef CSIDREG_DELIVERY_H
#define CSIDREG_DELIVERY_H

#include "procedures/key_list.h"
#include "procedures/topology.h"

#define MAX_REQUEST_SIZE 2048 /* the longest Mobility Header */

struct delivery {
	struct csidreg *reg;
	uint8_t role;
	struct csidreg_exchange exchange;
	struct csidreg_node node;
	struct csidreg_key own; /* kind is 0 if none was given */
	struct csidreg_outcome *outcome;

	/* The rest is unused by csidreg_originate(), which has no message. */
	const struct csidreg_message *message;
	enum csidreg_purpose purpose;
	bool response;
	struct csidreg_key source; /* the datagram's, with the sender's node type */
	struct csidreg_key sender; /* the same, unless an F-TEID gives another address */
	const struct csidreg_endpoint *endpoint; /* the sender's F-TEID or F-SEID, or NULL */
};

static inline bool is_message(const struct delivery *delivery, enum csidreg_protocol protocol,
			      uint8_t type)
{
	return delivery->message->protocol == protocol && delivery->message->type == type;
}

/* Copies the caller's description of the node, or NULL, and fills in the defaults. */
int node_copy(struct csidreg_node *node, const struct csidreg_node *theirs);

/* sender.c */

/* Sets source, sender and endpoint. False if the role gets no such message from such a node. */
bool identify_sender(struct delivery *delivery);

/* Whether the message shows that it is from another node than the one at this address. */
bool sender_is_other_than(const struct delivery *delivery, const struct csidreg_key *neighbour);

/* Acts on a restart counter or time stamp, and returns an enum csidreg_recovery. */
int notice_restart(struct delivery *delivery);

/* answer.c: these set the verdict. They fail only if an answer needs a name and there is none. */

enum cause {
	ACCEPTED,
	REFUSED,
	UNKNOWN_CONNECTION,
	BAD_LENGTH,
	BAD_PAIR_LENGTH,
	INCORRECT_IE,
	MISSING_NODE_ID,
	MISSING_FQCSID,
};

int conclude(struct delivery *delivery, enum cause cause);
int drop(struct delivery *delivery, const char *why);

/* Returns 1 for a sound message. Otherwise it concludes, and returns 0 or an error. */
int screen(struct delivery *delivery);
int refuse_header(struct delivery *delivery);

/* connection.c and set_deletion.c */

int receive_for_connection(struct delivery *delivery);
int originate_connection(struct delivery *delivery);
int receive_set_deletion(struct delivery *delivery);

#endif
