/*
 * What a capture shows: its nodes, its PDN connections, and the messages between them. A real node
 * knows which connection a message is about. An onlooker has to work that out, and the roles too.
 */
#ifndef CSIDCTL_REPLAY_TRACE_H
#define CSIDCTL_REPLAY_TRACE_H

#include "common/signalling.h"
#include "index.h"
#include "capture/frame.h"

#include <sys/queue.h>

enum part_kind {
	SENDS,
	RECEIVES,
	IS_REPLACED, /* another node has taken the connection over from it */
};

/* What one node has to do with one message. */
struct part {
	const struct step *step;
	enum part_kind kind;
	enum csidreg_node_type peer_type; /* CSIDREG_ANY if nothing shows it */
};

/* One role, at one address or several. */
struct node {
	struct csidreg_key key; /* its role and first address */
	uint32_t number;
	struct part *parts; /* in the capture's order */
	size_t part_count;
	uint64_t connections, deleted, refused; /* once it has been played */
	STAILQ_ENTRY(node) link;
};

/* A PDN connection, through however many nodes. */
struct pdn {
	uint32_t id;
	char imsi[IMSI_SIZE];
	struct step *start; /* the latest request that established it */
	bool is_left; /* some node has it at the end */
};

/* A message that a rule may cover. */
struct step {
	struct payload payload; /* its bytes are this message's alone */
	uint8_t defect;
	bool ends; /* the connection; or it answers such a request */
	const struct step *response;

	/* All NULL for a message about a node as a whole. `replaced` mostly is. */
	struct node *sender, *receiver, *replaced;
	struct pdn *pdn;
	uint32_t anchor; /* PFCP: the node that made the session, of which a connection may have two
			  */

	/* Of a request that establishes. */
	struct step *earlier_start;
	bool was_deleted; /* a failure deleted the connection before it was next established */
	bool is_open, was_passed_on, has_user_plane;
	uint64_t subscriber; /* a hash of its name, or 0 */
	TAILQ_ENTRY(step) open_link;

	STAILQ_ENTRY(step) link;
	uint8_t bytes[];
};

struct trace {
	uint64_t messages, fqcsids; /* with those that are counted below */
	uint64_t retransmissions, malformed;
	uint64_t unmatched; /* about a connection whose establishment is not in the capture */

	STAILQ_HEAD(, step) steps;
	STAILQ_HEAD(, node) nodes;
	uint32_t node_count;
	struct pdn **pdns; /* by id */
	uint32_t pdn_count;

	/* Establishing requests that are not answered yet, oldest first. */
	TAILQ_HEAD(, step) open;
	size_t open_count;
	struct index requests, tunnels, names, addresses;
};

/* trace.c */

struct trace *trace_new(void);
void trace_free(struct trace *trace);

/* Takes the capture's next datagram. */
void trace_add(struct trace *trace, const struct payload *payload);

struct csidreg_message step_message(const struct step *step);

/* The sets that its FQ-CSIDs name, in order and each once, to be freed. */
struct csidreg_key *named_sets(const struct csidreg_message *message, size_t *count);

/* nodes.c */

/* The node of that role at the address, or NULL. */
struct node *node_find(const struct trace *trace, const struct csidreg_key *address,
		       enum csidreg_node_type role);

/* The same, but a new one if there is none. */
struct node *node_at(struct trace *trace, const struct csidreg_key *address,
		     enum csidreg_node_type role);

/* Gives the node a further address, unless another of its role has that. */
void node_add_address(struct trace *trace, struct node *node, const struct csidreg_key *address);

/* The type of the node that sent an establishing request. */
enum csidreg_node_type requester_type(const struct trace *trace, const struct step *step,
				      const struct csidreg_message *request);

/* The same, from its response. */
enum csidreg_node_type answered_type(const struct trace *trace, const struct step *step,
				     const struct csidreg_message *response);

enum csidreg_node_type responder_type(enum csidreg_protocol protocol,
				      enum csidreg_node_type requester);

/* Gives each node its parts. Call it after the last datagram, when most is known of the roles. */
void trace_deal_parts(struct trace *trace);

/* connections.c: these give the step its nodes and its connection. */

/* False if the connection is unknown. */
bool follow_request(struct trace *trace, struct step *step, const struct csidreg_message *request);

/* `request` is NULL if the capture lacks it. */
bool follow_response(struct trace *trace, struct step *step, const struct csidreg_message *response,
		     struct step *request);

/* subscribers.c */

/* A hash of the IMSI or else the NAI that the message has, or 0. */
uint64_t subscriber_of(const struct csidreg_message *message);

/* The open request that made a gateway send this one, or NULL. Each is found once per side. */
struct step *find_trigger(struct trace *trace, const struct step *step,
			  const struct csidreg_message *request);
void open_request(struct trace *trace, struct step *step);
void close_request(struct trace *trace, struct step *step);

/* The subscriber's connection that the request names, or NULL; and making it name this one. */
struct pdn *find_named(const struct trace *trace, const struct step *step,
		       const struct csidreg_message *request);
void name_pdn(struct trace *trace, const struct step *step, const struct csidreg_message *request);

#endif
