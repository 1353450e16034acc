/*
 * A mobile core in one process. Time is simulated, and all chance comes from one seed.
 *
 *   stage/   time, the cast of nodes, the network, and the messages as bytes
 *   judge/   the truth, taken from what subscribers did and what failed; never from the library
 *   cores/   MMEs, gateways and user planes, whose workers show every datagram to a real agent
 *   here     subscribers, faults, and the course of a run
 *
 * The library sees nothing but bytes. Beside the bytes, a packet carries pointers to what they
 * mean, so that no mistake of a decoder can reach a core or the judge. Nothing is freed before the
 * run ends: the judge reads in an ended session how and when it went.
 */
#ifndef SIMULATOR_WORLD_H
#define SIMULATOR_WORLD_H

#include <csidreg/agent.h>

#define SECONDS(count) ((uint64_t)(count)*1000) /* all times are milliseconds */
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#define NODES 17
#define MAX_WORKERS 3
#define SUBSCRIBERS 32
#define PDNS 2 /* of each subscriber */
#define BEARERS (SUBSCRIBERS * PDNS)

/* Timers of every agent. A path is given up at most 140 seconds after it broke. */
#define ECHO_INTERVAL SECONDS(30)
#define AGENT_TIMEOUT SECONDS(3)
#define AGENT_ATTEMPTS 5
#define MAX_PATH_FAILURE SECONDS(40)

enum role {
	MME,
	SGSN,
	SGW,
	PGW,
	EPDG,
	TWAN,
	SMF,
	UPF,
	ROLES
};

enum make {
	WITH_FEATURE,
	WITHOUT_FEATURE, /* its agents know restarts and paths, but no FQ-CSIDs */
	FOREIGN, /* has no agent: it answers and sends echoes, and draws no conclusions */
};

/* How a node differs from the textbook. */
enum quirk {
	/* On the wire. */
	UNSPECIFIED_F_TEID = 1 << 0, /* 0.0.0.0 or :: */
	MAPPED_F_TEID = 1 << 1, /* ::ffff:a.b.c.d */
	DUAL_STACK_F_TEID = 1 << 2,
	RELAYS = 1 << 3, /* an SGW that passes on the MME's FQ-CSID and Sender F-TEID */
	CONSTANT_COUNTER = 1 << 4,
	BEHIND_NAT = 1 << 5,
	NAMES_ITS_SOURCE = 1 << 6, /* has Source IP Address in its heartbeats */
	IN_A_POD = 1 << 7, /* sends from an address that changes at each start */
	SEPARATE_ENTITY = 1 << 8, /* its F-SEIDs have another address than its association */
	NAMED_BY_FQDN = 1 << 9,
	EARLIER_FUNCTION_STAMP = 1 << 10, /* the function starts before its PFCP entity */
	STAMPS_SESSIONS = 1 << 11,
	LOSES_ITS_CLOCK = 1 << 12, /* some of its heartbeats have the stamp 0 */
	WAITS_FOR_ASSOCIATION = 1 << 13,
	/* In how it uses its agents. */
	NAMES_BY_BEARER = 1 << 14, /* an id is IMSI and bearer, so it is used again */
	NAMES_LATE = 1 << 15, /* learns the id after a request has come in */
	NAMES_NO_RESPONSES = 1 << 16,
	HIDES_REPEATS = 1 << 17,
	ALWAYS_FORGETS = 1 << 18,
	RELEASES_THE_LOST = 1 << 19,
	ANSWERS_ECHOES_ITSELF = 1 << 20,
	MAPPED_SOCKET = 1 << 21,
	TEARS_DOWN_SLOWLY = 1 << 22,
	NOTIFIES_RESTARTS = 1 << 23, /* has PGW Restart Notification */
	LEAVES_UPDATES_TO_AGENT = 1 << 24,
};

struct address {
	uint16_t host; /* in 198.18.0.0/16 or 2001:db8::/112 */
	uint16_t port;
};

struct worker {
	struct node *node;
	struct csidreg_agent *agent;
	uint32_t life; /* names this run of the process; 0 while it is down */
	uint16_t port; /* that its requests come from; 0 for the protocol's own */
	uint64_t wake_at;
	uint64_t put_off, put_off_until; /* a deadline of its agent's that it does not keep */
	bool dies_in_mid_notice;
};

/* What a node has been told by one peer, and their PFCP association as this node sees it. */
struct acquaintance {
	bool has_counter, has_heartbeat_stamp, has_setup_stamp;
	bool associated, associating;
};

struct request;

struct node {
	char name[8];
	enum role role;
	enum make make;
	uint32_t quirks;
	uint16_t address; /* of GTPv2, and of its PFCP associations */
	uint16_t entity; /* in its F-SEIDs */
	uint16_t source; /* that its PFCP requests are seen to come from */
	uint8_t counter;
	uint32_t stamp, function_stamp;
	uint32_t sequence;
	struct node *user_planes[2]; /* none, if it is no split gateway */
	struct worker workers[MAX_WORKERS];
	size_t worker_count;
	struct session *by_bearer[BEARERS];
	struct acquaintance peers[NODES];
	void (*serve)(struct request *request);

	/* For the faults and the judge. */
	uint64_t calm_at; /* no further fault until then */
	uint64_t blind_until; /* its registry is lost, and its agents may have no other yet */
	uint64_t started_at, counter_fell_at;
	uint8_t highest_counter;
};

enum side {
	ACCESS, /* towards the subscriber; at a user plane, the control plane */
	SECOND, /* the SGSN, under ISR */
	ANCHOR, /* towards the PGW */
	USER,
	OTHER, /* the candidate of a handover, or the neighbour that one has left behind */
	SIDES,
};

struct link {
	struct session *peer;
	bool severed; /* by a long path failure, or with its association */
};

enum ending {
	NOT_ENDED,
	SIGNALLED, /* by a request or response that the agent has seen */
	DROPPED, /* without a message */
	REPLACED, /* by a new session that has its id */
	TORN_DOWN, /* at the agent's word */
	KILLED, /* with its worker */
	RESTARTED, /* with its node */
};

/* What one node holds of a connection. */
struct session {
	struct connection *connection;
	struct worker *worker;
	struct node *node;
	uint64_t id;
	uint32_t teid; /* or SEID */
	uint32_t tunnel; /* its TEID on S11, which a subscriber's connections share */
	uint16_t entity; /* the address in its F-SEID */
	struct link links[SIDES];
	bool switched; /* SGW: the PGW has been told of it */
	bool shared; /* SGW: ISR has begun, and no Modify Bearer Request has ended it */
	bool closing; /* SGW: it has passed a deletion on */
	struct transaction *update; /* the latest that an agent has sent to it */
	struct session *next_of_connection, *next;

	/* For the judge. */
	enum ending ending;
	uint64_t began_at, ended_at;
	uint32_t procedure; /* that made it */
	bool serving;
	bool unsettled; /* something failed in the middle of a procedure that concerned it */
	bool forgotten; /* its node's registry was lost */
	bool unoffered; /* user plane: it was set up for a connection without the feature */
	bool released; /* since its worker's death, by the successor */
	bool lost_twice; /* the successor died before that */
	bool counted; /* as one that may stay */
	uint32_t restart_hidden_from; /* mask of nodes */
	const struct transaction *farewell; /* the latest request to delete it */
};

/* A PDN connection, as its subscriber knows it. */
struct connection {
	size_t bearer; /* subscriber * PDNS + PDN */
	struct session *access; /* at the MME, SGSN, ePDG, TWAN or SMF that serves it */
	struct session *sessions;
	struct connection *next;

	/* The procedure that is under way. */
	uint32_t procedure;
	struct session *target; /* what is to become `access` */
	struct node *refuser; /* that will have no resources for it */
	bool changing; /* it is no mere report or request for service */
	bool committing; /* the subscriber relies on the old nodes and on the new ones */
	bool accepted;
	bool disturbed;

	bool leaving; /* the subscriber or the network has chosen to end it */
	bool harmed; /* something that it relied on has failed */
	bool overtaken; /* by a PGW Restart Notification that was not about it */
};

struct world {
	uint64_t seed, now;
	bool ipv6;
	bool failed;
	struct node nodes[NODES];
	struct session *sessions;
	struct connection *connections;
	uint32_t activity[SUBSCRIBERS]; /* packets and open transactions of each */
	uint32_t serial; /* the latest TEID, life or procedure */
	uint32_t stirred; /* mask of the nodes whose agents may have new work */
	uint64_t messages, path_messages;
};

extern struct world world;

static inline size_t index_of(const struct node *node)
{
	return (size_t)(node - world.nodes);
}

static inline uint32_t bit_of(const struct node *node)
{
	return 1U << index_of(node);
}

static inline size_t subscriber_of(const struct connection *connection)
{
	return connection->bearer / PDNS;
}

static inline bool is_alive(const struct session *session)
{
	return session && session->ending == NOT_ENDED;
}

static inline bool is_mobility_node(const struct node *node)
{
	return node->role == MME || node->role == SGSN;
}

/* Whether subscribers talk to it. */
static inline bool is_access_node(const struct node *node)
{
	return node->role != SGW && node->role != PGW && node->role != UPF;
}

static inline enum csidreg_node_type node_type_of(const struct node *node)
{
	static const enum csidreg_node_type types[ROLES] = {
		[MME] = CSIDREG_MME, [SGSN] = CSIDREG_MME,  [SGW] = CSIDREG_SGW,
		[PGW] = CSIDREG_PGW, [EPDG] = CSIDREG_EPDG, [TWAN] = CSIDREG_TWAN,
		[SMF] = CSIDREG_PGW, [UPF] = CSIDREG_UPF,
	};

	return types[node->role];
}

static inline struct session *peer_of(const struct session *session, enum side side)
{
	return session ? session->links[side].peer : NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define FOR_EACH_NODE(each) \
	for (struct node *each = world.nodes; each < world.nodes + NODES; each++)
#define FOR_EACH_SESSION(each, of) \
	for (struct session *each = (of)->sessions; each; each = each->next_of_connection)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
