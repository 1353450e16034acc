/*
 * The partial-failure procedures of TS 23.007, for the role of the handle. They use no socket: you
 * hand over each message that arrives, and they say what to answer and what to send on.
 *
 *   a message arrives            csidreg_receive()
 *   a message is about to leave  csidreg_sending(), or else:
 *     you start a connection     csidreg_originate()
 *     it ends otherwise          csidreg_unregister(), also if you reject what we accepted
 *   a notice is waiting          csidreg_notice_take(), csidreg_notice_requests(), send them, and
 *                                once they are answered or given up, csidreg_notice_acknowledge()
 *   a neighbour does not answer  csidreg_path_failure()
 *
 * Set deletions reach only neighbours that support them, and none is sent on after a restart, a
 * path failure or a user plane's failure. There the owner releases its pending connections towards
 * the remaining neighbours one by one.
 */
#ifndef CSIDREG_PROCEDURES_H
#define CSIDREG_PROCEDURES_H

#include <csidreg/deletion.h>
#include <csidreg/wire.h>

CSIDREG_BEGIN_DECLS

enum csidreg_node_flag {
	/*
	 * A neighbour may delete only sets in which it has a connection. Others are left alone and
	 * counted, and a request that matches only such sets is rejected. This reads the members.
	 */
	CSIDREG_NODE_STRICT_SENDER = 1 << 0,
	CSIDREG_NODE_HAS_RESTART_COUNTER = 1 << 1,
	/*
	 * PGW Restart Notification; set it with every message. An MME applies and answers them. At
	 * an SGW that has heard of an MME with the feature, the loss of a PGW leaves a notice.
	 */
	CSIDREG_NODE_PRN = 1 << 2,
};

/* The node that this process is part of. Where a pointer to it is NULL, all fields are 0. */
struct csidreg_node {
	size_t size;
	/* An address or domain name: its PFCP Node ID (needed there), and its identity as a MAG. */
	const char *name;
	uint32_t flags; /* enum csidreg_node_flag */
	uint32_t restart_counter; /* with its flag, goes into the GTPv2 answers built here */
	size_t max_request_size; /* set deletions are split to fit: 512 to 2,048; 0 for 1,200 */
	/*
	 * Gives the sequence number of each request, and gets the visitor's context. Surplus high
	 * bits are dropped. NULL: numbers are derived from the notice's.
	 */
	uint32_t (*next_sequence)(void *context);
};

enum csidreg_exchange_flag {
	/* The sender takes the connection over, although no changed F-TEID shows it. */
	CSIDREG_EXCHANGE_RELOCATION = 1 << 0,
	/*
	 * You also show every message that you send, to csidreg_sending(). Then your answer
	 * decides: a request to remove takes effect when you accept it, and a move is undone if you
	 * refuse it. A deleted default bearer and a last Session Report end the connection too.
	 */
	CSIDREG_EXCHANGE_BOTH_WAYS = 1 << 1,
	/* `id` is not known yet. Only a restart is looked for; give the message again once it is.
	 */
	CSIDREG_EXCHANGE_NO_ID = 1 << 2,
	/* A modification or a response registers a connection that is not registered. */
	CSIDREG_EXCHANGE_ADOPT = 1 << 3,
};

/* What you know about a message that the message does not say. */
struct csidreg_exchange {
	size_t size;
	const struct csidreg_node *node;
	/*
	 * The datagram's source, or its destination for csidreg_sending(), of kind
	 * CSIDREG_KEY_NEIGHBOUR. The sender's own F-TEID or F-SEID overrides the address. With the
	 * type CSIDREG_ANY, the type is taken from that F-TEID, the direction of the message, its
	 * FQ-CSIDs, or earlier messages from the address.
	 */
	struct csidreg_key neighbour;
	uint32_t flags; /* enum csidreg_exchange_flag */
	uint32_t port; /* where the neighbour takes requests; 0 for the protocol's own port */
	uint64_t time_ns; /* since 1970; 0 for now */

	/* The rest is read only for messages about one connection. */
	uint64_t id;
	/*
	 * Your FQ-CSID for it, as from csidreg_csid_allocate(); NULL keeps the stored one. Pass it
	 * every time, with responses too: csidreg_receive() stores it only while the feature is on.
	 */
	const struct csidreg_key *own;
	const char *owner; /* NULL: the handle's for a new connection, else unchanged */
	const void *data; /* NULL: zeros for a new connection, else unchanged */
	size_t data_size; /* padded with zeros to the registry's */
	uint64_t peer_teid; /* for the header of an Update PDN Connection Set Response */
};

enum csidreg_verdict {
	CSIDREG_ACCEPT = 1, /* applied: go on with the message */
	CSIDREG_REJECT = 2, /* not applied: send `answer`, or else your own reply with `cause` */
	CSIDREG_DROP = 3, /* not applied, and not to be answered */
	CSIDREG_PASS = 4, /* no rule covers it: it is all yours */
};

enum csidreg_effect {
	CSIDREG_EFFECT_NONE = 0,
	CSIDREG_EFFECT_REGISTERED = 1,
	CSIDREG_EFFECT_UPDATED = 2,
	CSIDREG_EFFECT_REMOVED = 3,
	CSIDREG_EFFECT_SETS_DELETED = 4, /* also if none matched */
	CSIDREG_EFFECT_RETRANSMISSION = 5, /* of a set deletion: the same answer, nothing deleted */
	CSIDREG_EFFECT_CONFIRMED = 6, /* the neighbour has begun to delete the sets that we named */
};

/* Ready for csidreg_message_append(), or for csidreg_message.fqcsids. */
struct csidreg_fqcsid_list {
	size_t count;
	struct csidreg_fqcsid items[CSIDREG_MAX_SETS];
};

#define CSIDREG_MAX_ANSWER_SIZE 320

struct csidreg_outcome {
	uint8_t verdict; /* enum csidreg_verdict */
	uint8_t effect; /* enum csidreg_effect */
	uint8_t cause; /* for the reply to a request; for a dropped response, what was wrong */
	uint8_t offending_instance;
	uint16_t offending_ie; /* 0 if none */
	bool feature_on; /* partial failure handling applies to the connection */
	bool fell_back; /* it is off because there was no room for its sets */
	bool relocated; /* the connection moved to another neighbour or access */
	bool restarted; /* the sender had restarted, and its neighbour set was deleted */
	bool pending; /* the connection joined a set that was being deleted */
	/*
	 * SGW: the PGW has to get `onward`. If no Modify Bearer Request is going there anyway, send
	 * an Update PDN Connection Set Request, or a PBU.
	 */
	bool onward_due;
	uint32_t sets_deleted;
	uint64_t notice; /* of a set deletion, for csidreg_notice_take(); 0 if none can be owed */
	struct csidreg_key neighbour; /* whom the message was taken to be from */

	/* For your reply. When an SGW gets the PGW's response, for its own response to the MME. */
	struct csidreg_fqcsid_list reply;
	/* For the message that an SGW passes to its far side, or that you originate. */
	struct csidreg_fqcsid_list onward;
	/*
	 * For an SGW-C's or PGW-C's user plane. Until that has answered, all FQ-CSIDs, for Session
	 * Establishment. Later, what changed, removals included, for Session Modification.
	 */
	struct csidreg_fqcsid_list user_plane;

	/* The whole reply to GTPv2 101, 179 and 200, PFCP 14, a BRI, or a foreign version. */
	size_t answer_size;
	uint8_t answer[CSIDREG_MAX_ANSWER_SIZE];
	uint64_t reserved[8];
};

/*
 * Applies one message: from csidreg_message_next(), even if that failed, or filled in by your own
 * parser. A connection changes in one atomic update. Establishing requests and their responses
 * register it if need be. A bad message is a success, with the verdict CSIDREG_REJECT or
 * CSIDREG_DROP and the reason in csidreg_error(). Besides the errors of csidreg_register() and
 * csidreg_delete(), after which a restart that the message showed still stands:
 *
 *   -ENOENT  the message modifies or removes a connection that is not registered
 *   -EBUSY   the connection is pending
 *
 * An Update PDN Connection Set Request is answered in both cases, with "context not found".
 */
CSIDREG_API int csidreg_receive(struct csidreg *reg, const struct csidreg_exchange *exchange,
				const struct csidreg_message *message,
				struct csidreg_outcome *outcome);

/*
 * Applies a message that you are about to send, and gives the FQ-CSIDs that it has to carry in
 * `reply`, whenever its request came. A first request registers the connection, an answer confirms
 * or undoes a move, and a rejection or an ending removes the connection. The verdict is
 * CSIDREG_ACCEPT, or CSIDREG_PASS if no rule covers the message or the connection is not there.
 * CSIDREG_EXCHANGE_BOTH_WAYS is implied. Errors are those of csidreg_register().
 */
CSIDREG_API int csidreg_sending(struct csidreg *reg, const struct csidreg_exchange *exchange,
				const struct csidreg_message *message,
				struct csidreg_outcome *outcome);

/* Starts to fetch a connection from memory. Call it as soon as you know the id, before parsing. */
CSIDREG_API void csidreg_prefetch(struct csidreg *reg, uint64_t id);

/*
 * Call it before the first request for a connection to a neighbour, of which only the node type is
 * read: the Create Session Request or PBU of an MME, ePDG or TWAN, a new MME's Modify Bearer
 * Request, or a Session Establishment Request. It registers the connection if need be, and gives
 * the request's FQ-CSIDs in `onward`. An earlier neighbour serves until the new one has accepted.
 * What only passes a request on has them from csidreg_receive() already.
 */
CSIDREG_API int csidreg_originate(struct csidreg *reg, const struct csidreg_exchange *exchange,
				  struct csidreg_outcome *outcome);

/* A set deletion to send. Its pointers are valid during the visit. */
struct csidreg_request {
	struct csidreg_neighbour to; /* with its protocol and port filled in */
	struct csidreg_bytes bytes;
	const struct csidreg_message *message; /* the same as values, with the sequence number */
	uint64_t reserved[4];
};

/* Returns 0 to go on. Anything else ends the walk and becomes its result. */
typedef int (*csidreg_request_visitor)(const struct csidreg_request *request, void *context);

/*
 * Builds what a taken notice owes, be it our own failure or a peer's to be sent on: the set
 * deletions for each supporting neighbour, in its protocol. Returns 0 after the last one.
 */
CSIDREG_API int csidreg_notice_requests(struct csidreg *reg, const struct csidreg_event *notice,
					const struct csidreg_node *node,
					csidreg_request_visitor visit, void *context);

/*
 * Deletes the neighbour set of a node that no longer answers, and forgets its restart counter.
 * Returns the number of sets.
 */
CSIDREG_API int csidreg_path_failure(struct csidreg *reg, const struct csidreg_key *neighbour);

CSIDREG_END_DECLS

#endif
