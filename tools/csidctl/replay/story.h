/*
 * What a capture shows: its nodes, its PDN connections, and their legs from node to node. A real
 * node knows its role, and which connection a message is about. An onlooker has to work both out,
 * and that is all that the story does. What a message then does at a node is up to the procedures.
 *
 * The sections below are the files, and each calls only those before it.
 */
#ifndef CSIDCTL_REPLAY_STORY_H
#define CSIDCTL_REPLAY_STORY_H

#include "capture/frame.h"
#include "capture/recent.h"
#include "common/signalling.h"
#include "output/format.h"
#include "replay/index.h"
#include "replay/sandbox.h"

#include <sys/queue.h>

/* For how long a request may go unanswered. */
#define PATIENCE_NS (30 * NS_PER_SECOND)

#define GTPV2_RELEASE_ACCESS_BEARERS 170
#define GTPV2_DOWNLINK_DATA 176

/* Establishing requests go from the lower node to the upper one. */
enum side {
	LOWER,
	UPPER,
};

/* A leg is in a queue while its request is unanswered, and: */
enum queue {
	FOR_PGW, /* its SGW may yet pass the request on */
	FOR_USER_PLANE, /* its gateway may yet make a PFCP session for it */
	ENDING, /* the request would end it, or would make it and has been repeated in vain */
	QUEUES
};

TAILQ_HEAD(legs, leg);

/* One role, at one address or several. */
struct node {
	struct csidreg_key key; /* its role and first address */
	uint32_t number;
	struct node_port {
		uint16_t number;
		bool is_certain; /* it takes requests there; else it has only sent from there */
	} ports[CSIDREG_PMIP + 1]; /* by protocol */
	uint64_t name; /* a hash of its PFCP Node ID, or 0 */
	struct index_link by_name;
	bool is_heard_to_answer; /* so the capture has its direction */
	struct sandbox *sandbox;
	struct legs waiting[ENDING];
	uint64_t connections, deleted, refused;
	STAILQ_ENTRY(node) link;
};

struct address {
	struct index_link link;
	struct csidreg_key key;
	struct node *node;
	struct address *next_new;
};

enum hold {
	NOT_YET,
	HOLDS, /* the connection is in the node's registry */
	HAS_LEFT, /* if it is there again, that is by another leg */
};

struct end {
	struct index_link by_tunnel;
	struct leg *leg;
	struct node *node;
	uint64_t tunnel; /* the TEID or SEID that the node gave out, if it is in the index */
	enum hold hold;
};

/* A connection between two adjacent nodes. */
struct leg {
	struct pdn *pdn;
	struct leg *older;
	struct end ends[2];
	uint16_t number; /* in its connection */
	uint16_t session; /* PFCP: the number of the leg that made it */
	uint16_t bearers; /* a mask, or 0 if none is known */
	uint8_t bearer; /* the default one, or 0 */
	uint8_t protocol;
	bool is_confirmed; /* the upper node has accepted it */
	bool is_ended; /* by its own signalling, or by another leg that took its place */
	bool is_second; /* ISR: it does not take the place of the other MME's */
	bool is_taken_up; /* it was established before the capture began */

	bool is_in_vain; /* it is ENDING because its first request gets no answer */

	uint64_t asked_ns, ending_ns; /* when the request came that it is queued for */
	bool is_queued[QUEUES];
	TAILQ_ENTRY(leg) links[QUEUES];
};

/* A PDN connection, through however many nodes. */
struct pdn {
	struct index_link by_number, by_subscriber;
	uint64_t number;
	uint64_t subscriber, network; /* as in a step */
	char imsi[IMSI_SIZE];
	uint64_t frame; /* of the latest request that established it */
	struct leg *legs; /* the latest first */
	uint16_t legs_made;
	bool is_taken_up; /* like its first leg */
	bool was_deleted; /* by a failure, since that frame */
	bool is_over; /* no node has it; it is kept a while for late messages */
	TAILQ_ENTRY(pdn) link;
};

TAILQ_HEAD(pdns, pdn);

#define MAX_STEP_LEGS 16

/* One message. On S11 it may be about several of a subscriber's connections. */
struct step {
	const struct payload *payload;
	const struct csidreg_message *message;
	enum csidreg_purpose purpose;
	enum side from;
	bool ends; /* the connection; or it answers such a request */
	uint64_t subscriber, network, node_name; /* hashes of IMSI or NAI, APN and Node ID, or 0 */
	uint8_t bearer; /* the default one, or 0 */
	uint16_t bearers; /* a mask of all that it names */
	bool is_from_stranger; /* its F-TEID is not that of the leg's node */
	bool starts_anew; /* it establishes its connection, which may be one that is known */
	struct leg *legs[MAX_STEP_LEGS];
	size_t leg_count;
};

struct story {
	uint64_t messages, fqcsids; /* with those that are counted below */
	uint64_t retransmissions, malformed;
	uint64_t unmatched; /* about a connection that is not known */
	uint64_t taken_up, deleted;
	uint64_t restart_frame; /* the latest that showed a restart */

	STAILQ_HEAD(, node) nodes;
	uint32_t node_count;
	struct index addresses, names;
	struct address *new_addresses; /* whose nodes have yet to hear the greetings */

	struct pdns live, over; /* the oldest first */
	uint64_t pdns_made, live_count;
	struct index pdns, subscribers, tunnels;
	struct legs endings;
	size_t ending_count;

	struct recent *transactions, *restart_frames;
	struct index greetings;

	FILE *failures; /* a line of JSON for each, since there may be more than memory holds */
	bool lists_victims;
};

static inline enum side opposite(enum side side)
{
	return side == LOWER ? UPPER : LOWER;
}

static inline enum csidreg_node_type role_at(const struct leg *leg, enum side side)
{
	return leg->ends[side].node->key.node_type;
}

/* The high bits name the connection, and the low ones one of a user plane's sessions for it. */
#define SESSION_BITS 16

static inline uint64_t id_at(const struct end *end)
{
	return end->leg->pdn->number << SESSION_BITS |
	       (end->node->key.node_type == CSIDREG_UPF ? end->leg->session : 0);
}

static inline struct end *next_end(const struct end *end)
{
	struct leg *leg = end->leg;

	if (end == &leg->ends[LOWER])
		return &leg->ends[UPPER];
	return leg->older ? leg->older->ends : NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define FOR_EACH_END(each, pdn)                                                 \
	for (struct end *each = (pdn)->legs ? (pdn)->legs->ends : NULL; (each); \
	     (each) = next_end(each))
/* NOLINTEND(bugprone-macro-parentheses) */

#define CONTAINER(link, type, member) ((type *)(void *)((char *)(link)-offsetof(type, member)))

/* step.c: what a message says of itself. */

struct step step_of(const struct payload *payload, const struct csidreg_message *message);

/* The F-TEID or F-SEID that a node of the role gives as its own, or NULL. */
const struct csidreg_endpoint *own_endpoint(const struct step *step, enum csidreg_node_type role);

/* In the datagram's family if it can be. Without a usable one, the datagram's source. */
struct csidreg_key endpoint_address(const struct step *step,
				    const struct csidreg_endpoint *endpoint);

/* The interface type of the first bearer's F-TEID, or -1. */
int user_plane_interface(const struct csidreg_message *message);

/* The sets that its FQ-CSIDs name, in order and each once, to be freed. */
struct csidreg_key *named_sets(const struct csidreg_message *message, size_t *count);

/* nodes.c */

uint64_t address_hash(const struct csidreg_key *address);

#define FOR_EACH_ADDRESS(link, story, key) \
	FOR_EACH_LINK (link, &(story)->addresses, address_hash(key))

static inline struct node *node_of(const struct index_link *address)
{
	return ((const struct address *)address)->node;
}

/* The first node of that role at the address, or NULL. */
struct node *node_find(const struct story *story, const struct csidreg_key *address,
		       enum csidreg_node_type role);
bool node_is_at(const struct story *story, const struct node *node,
		const struct csidreg_key *address);

/* Whether nodes are known at the address, and none has that role. */
bool is_another_roles(const struct story *story, const struct csidreg_key *address,
		      enum csidreg_node_type role);

/* The node of that role that sent the step, or NULL; and the same, but a new one if need be. */
struct node *known_sender(const struct story *story, const struct step *step,
			  enum csidreg_node_type role);
struct node *sender_node(struct story *story, const struct step *step, enum csidreg_node_type role);
struct node *receiver_node(struct story *story, const struct step *step,
			   enum csidreg_node_type role);

/* Notes the addresses and the name that the step shows of its sender. */
void meet_sender(struct story *story, const struct step *step, struct node *sender);
void nodes_free(struct story *story);

/* roles.c */

uint32_t roles_at(const struct story *story, const struct csidreg_key *address);

/* The role of the lower of the step's two nodes, by the best clue that there is. */
enum csidreg_node_type lower_role(const struct story *story, const struct step *step);
enum csidreg_node_type upper_role(enum csidreg_protocol protocol, enum csidreg_node_type lower);
uint32_t adjacent_roles(enum csidreg_protocol protocol, enum csidreg_node_type role);

/* Makes the nodes of a set deletion between addresses that nothing else has shown. */
void introduce_strangers(struct story *story, const struct step *step);

/* pdns.c: how connections and legs are kept. */

struct pdn *pdn_new(struct story *story, const struct step *step);
struct pdn *pdn_find(const struct story *story, uint64_t number);

/* Notes what the step says of its subscriber. */
void pdn_name(struct story *story, struct pdn *pdn, const struct step *step);

/* Records whether the end's node has the connection, or a user plane that session of it. */
void end_set_held(struct end *end, bool is_held);

/* Puts it among the live ones or those that are over. Tidying also frees legs of no further use. */
void pdn_file(struct story *story, struct pdn *pdn);
void pdn_tidy(struct story *story, struct pdn *pdn);

/* Frees the connections that have been over longest. */
void pdns_trim(struct story *story);
void pdns_free(struct story *story);

struct leg *leg_new(struct pdn *pdn, enum csidreg_protocol protocol, struct node *lower,
		    struct node *upper);
bool leg_is_open(const struct leg *leg);
bool leg_is_being_established(const struct leg *leg);

/* Whether no other leg gives the end's node a reason to keep the connection. */
bool leg_is_last(const struct end *end);
void leg_enqueue(struct story *story, struct leg *leg, enum queue queue);
void leg_dequeue(struct story *story, struct leg *leg, enum queue queue);

/* tunnels.c: which legs a TEID or SEID stands for. */

/* The latest end to which the node has given the id, or NULL. */
struct end *tunnel_end(const struct story *story, const struct node *node,
		       enum csidreg_protocol protocol, enum side side, uint64_t id);

/* Gives the step the legs that its header, or else its sender's endpoint, and its bearers name. */
void find_by_tunnel(const struct story *story, struct step *step);
void set_tunnel(struct story *story, struct end *end, uint64_t id);

/* Notes the ids and the bearers that the step shows of one of its legs. */
void learn_tunnels(struct story *story, const struct step *step, struct leg *leg);

/* kinship.c: how the legs of one connection are known to belong together. */

/* The unanswered request that made a gateway send this one, or NULL. Each is found once a side. */
struct leg *take_trigger(struct story *story, const struct step *step);

/* The connection that a step establishes again, moves or adds a leg to; or NULL. */
struct pdn *find_known(const struct story *story, const struct step *step,
		       const struct node *lower);

/* Gives a PMIPv6 step the legs that its mobile node has between its two addresses. */
void find_bindings(const struct story *story, struct step *step);

/* follow.c: these give a step its legs, and leave it without any if its connection is unknown. */

void follow_request(struct story *story, struct step *step);
void follow_lone_response(struct story *story, struct step *step);

/* transactions.c */

/* A request has one for each of its legs. */
struct transaction {
	uint64_t frame, time_ns;
	uint32_t digests[2]; /* of the request and the response, or 0 */
	uint64_t pdn; /* its number, or 0 */
	uint16_t leg;
	bool ends;
};

enum pairing {
	REPEATED, /* a request that is still unanswered now has the legs of its first copy */
	FIRST, /* a request, or a response whose request the capture lacks */
	PAIRED, /* a response, which now has the legs of its request */
};

enum pairing pair_step(struct story *story, struct step *step);
void remember_step(struct story *story, const struct step *step);

/* What the address sent or got before the frame is no longer a ground to see a retransmission. */
void forget_transactions(struct story *story, const struct csidreg_key *address, uint64_t frame);

/* failures.c */

/* One node's part in a step. */
struct part {
	const struct step *step;
	struct node *node, *peer; /* the peer is NULL if it is a stranger */
	bool sends;
};

static inline struct csidreg_key peer_of(const struct part *part)
{
	const struct payload *payload = part->step->payload;
	struct csidreg_key peer = part->sends ? payload->destination : payload->source;

	peer.node_type = part->peer ? part->peer->key.node_type : CSIDREG_ANY;
	return peer;
}

/* Releases what the node has been made to delete, and the same at the node that told it to. */
enum status record_loss(struct story *story, const struct part *part,
			const struct csidreg_outcome *outcome);

/* conclusions.c: what nodes do without a message. */

/* After a Create Session Request has been played. */
void supersede(const struct step *step, const struct leg *leg);

/* The leg that an ending counts for: the one that it fits, or an older one. */
struct leg *leg_meant(const struct step *step, struct leg *leg);
enum status conclude_answered(struct story *story, const struct step *step, struct leg *leg);

/* Ends each leg that has been ENDING since before that time. */
enum status assume_endings(struct story *story, uint64_t before_ns);

/* player.c: the procedures, on each node's registry. */

/* At the receiver. Of a message about a connection, it plays only what it says of its sender as a
 * whole. */
enum status play_for_node(struct story *story, const struct part *part);
enum status play_leg(struct story *story, const struct step *step, struct leg *leg);

/* For another copy of a request that has had no answer. */
enum status play_repeat(struct story *story, const struct step *step, struct leg *leg);

/* paths.c: messages about a node as a whole. */

enum status play_path(struct story *story, const struct step *step);

/* Plays the echoes and associations that came before it was known whose an address is. */
enum status greet_new_addresses(struct story *story);

/* story.c */

struct story *story_new(bool lists_victims);
void story_free(struct story *story);

/* Plays the capture's next datagram; and what is left after the last. They complain if they fail.
 */
enum status story_add(struct story *story, const struct payload *payload);
enum status story_finish(struct story *story);

#endif
