/* What cores say to each other, and its encoding by TS 29.274 and TS 29.244. */
#ifndef SIMULATOR_MESSAGE_H
#define SIMULATOR_MESSAGE_H

#include "world.h"

#define MAX_MESSAGE 2048
#define PFCP 0x100

/* The number of a request. That of its response is one higher. */
enum type {
	ECHO = 1,
	CREATE_SESSION = 32,
	MODIFY_BEARER = 34,
	DELETE_SESSION = 36,
	UPDATE_BEARER = 97,
	DELETE_BEARER = 99,
	DELETE_SET = 101,
	RELEASE_ACCESS_BEARERS = 170,
	DOWNLINK_DATA = 176,
	PGW_RESTART = 179,
	UPDATE_SET = 200,
	MODIFY_ACCESS_BEARERS = 211,

	HEARTBEAT = PFCP + 1,
	ASSOCIATION_SETUP = PFCP + 5,
	ASSOCIATION_RELEASE = PFCP + 9,
	SET_DELETION = PFCP + 14,
	ESTABLISHMENT = PFCP + 50,
	MODIFICATION = PFCP + 52,
	DELETION = PFCP + 54,
	REPORT = PFCP + 56,
};

/* Each protocol has its own numbers for these. */
enum cause {
	NO_CAUSE,
	ACCEPTED,
	NOT_FOUND,
	NO_RESOURCES,
	INVALID_PEER,
	NO_ASSOCIATION,
	REJECTED
};

enum flag {
	WITH_ENDPOINT = 1 << 0, /* has the sender's F-TEID or F-SEID */
	HANDOVER = 1 << 1, /* HI */
	OPERATION = 1 << 2, /* OI */
	SCOPE = 1 << 3, /* SI */
	ISR = 1 << 4, /* ISRAI; in a Delete Session Request, Originating Node */
	LOCATION = 1 << 5, /* something for the PGW to know */
	TAKEOVER = 1 << 6, /* has the Node ID of another SMF of the set */
	RETAIN = 1 << 7, /* Session Retention Information; in a response, PSREI */
	DELETED = 1 << 8, /* PSDBU */
	RECOVERY = 1 << 9,
	ACCESS_CHANGED = 1 << 10, /* the cause of a Delete Bearer Request after a handover */
};

struct message {
	enum type type;
	bool response;
	enum cause cause;
	uint32_t flags;
	uint32_t sequence;
	struct node *from, *to;
	struct connection *connection; /* NULL between nodes */
	struct session *sender;
	struct session *target; /* that the header names; NULL for none yet */
	struct node *pgw; /* in Create Session */
	struct session *anchor; /* its session, once there is one */
	const struct packet *relayed; /* whose FQ-CSID and Sender F-TEID are passed on unread */
};

struct packet {
	enum type type;
	bool response;
	struct node *from;
	struct address source, destination;
	const uint8_t *bytes;
	size_t size;
	uint64_t incarnation; /* when its sender had started */
	bool lost_before;
	const struct message *message; /* NULL for an answer, echo or notice of an agent */
	struct transaction
		*transaction; /* NULL for an echo or notice of an agent, and its answer */
};

/* `session` may have ended meanwhile. Without a response, `response` is NULL. */
typedef void (*continuation)(struct transaction *transaction, const struct packet *response);

/* A request, as its sender sees it. */
struct transaction {
	struct packet *request;
	struct worker *worker;
	uint32_t life; /* of that worker */
	struct session *session;
	continuation then; /* may be NULL */
	struct request *parent; /* that waits for this */
	uint32_t attempts_left;
	bool over;
	struct request *served;
	bool by_agent; /* which retransmits it, and takes the response */
	struct transaction *earlier; /* by an agent, to the same session */
};

/* The same, as its receiver sees it. */
struct request {
	const struct packet *packet;
	const struct message *message;
	struct worker *worker;
	uint32_t life;
	struct session *session; /* NULL if there is none for it, or none yet */
	uint64_t id;
	struct packet *response; /* once there is one */
	uint8_t verdict, cause; /* what the library made of it */
	bool onward_due, user_plane_due;
	bool stray; /* it comes from a node that serves no more, so the library may say anything */
};

struct value {
	const uint8_t *bytes; /* NULL if there is none */
	size_t size;
	uint8_t instance;
};

static inline bool is_pfcp(enum type type)
{
	return type > PFCP;
}

static inline bool is_probe(enum type type)
{
	return type == ECHO || type == HEARTBEAT;
}

/* Returns the size. */
size_t message_encode(const struct message *message, uint8_t bytes[MAX_MESSAGE]);

/* Adds Source IP Address to a Heartbeat Request, and returns the new size. */
size_t message_name_source(const struct node *from, uint8_t bytes[MAX_MESSAGE], size_t size);

/* The session's TEID or SEID for that node. */
uint32_t endpoint_id(const struct session *session, const struct node *towards);

struct bearer_name {
	char imsi[16];
	char apn[16];
	uint8_t ebi;
};

struct bearer_name bearer_name(size_t bearer);

/* Sets `type` and `response` from the bytes. False if they have a wrong length, or another type. */
bool packet_classify(struct packet *packet);

const char *type_name(enum type type);
uint32_t packet_sequence(const struct packet *packet);
uint64_t packet_header_id(const struct packet *packet);

/* The value of the packet's IE number `index` among those of a type. */
struct value packet_find(const struct packet *packet, uint16_t ie, size_t index);

/* As on the wire; 0 if there is none. */
uint8_t packet_cause_number(const struct packet *packet);
enum cause packet_cause(const struct packet *packet);

enum ie {
	IE_IMSI = 1,
	IE_CAUSE = 2,
	IE_RECOVERY = 3,
	IE_APN = 71,
	IE_EBI = 73,
	IE_IP_ADDRESS = 74,
	IE_INDICATION = 77,
	IE_RAT_TYPE = 82,
	IE_F_TEID = 87,
	IE_BEARER_CONTEXT = 93,
	IE_FQ_CSID = 132,
	IE_NODE_TYPE = 135,

	PFCP_CAUSE = 19,
	PFCP_REPORT_TYPE = 39,
	PFCP_F_SEID = 57,
	PFCP_NODE_ID = 60,
	PFCP_FQ_CSID = 65,
	PFCP_RECOVERY = 96,
	PFCP_USER_ID = 141,
	PFCP_APN = 159,
	PFCP_REPORT_FLAGS = 161,
	PFCP_RETENTION = 183,
	PFCP_SETUP_FLAGS = 184,
	PFCP_SOURCE_ADDRESS = 192,
};

/* GTPv2's and PFCP's number for a cause. */
uint8_t cause_number(enum cause cause, bool pfcp);

#endif
