/* One node under test, and the messages that it gets and sends, all written as text. */
#ifndef TEST_SCENE_H
#define TEST_SCENE_H

#include "wire/packets.h"

/* Each ends in a space, so that lists are written by putting them side by side. */
#define MME_1 "mme/192.0.2.1/1 "
#define MME_2 "mme/192.0.2.11/2 "
#define SGW_1 "sgw/192.0.2.2/1 "
#define SGW_2 "sgw/192.0.2.12/2 "
#define PGW_1 "pgw/192.0.2.3/1 "
#define PGW_2 "pgw/192.0.2.13/2 "
#define EPDG_1 "epdg/192.0.2.4/1 "
#define EPDG_2 "epdg/192.0.2.14/2 "
#define TWAN_1 "twan/192.0.2.5/1 "
#define TWAN_2 "twan/192.0.2.15/2 "
#define UPF_1 "upf/192.0.2.6/1 "
#define UPF_2 "upf/192.0.2.16/2 "

/* Signalling addresses differ from node-IDs, which need not be reachable. */
#define AT_MME "mme@198.51.100.1 "
#define AT_MME_2 "mme@198.51.100.11 "
#define AT_SGW "sgw@198.51.100.2 "
#define AT_SGW_2 "sgw@198.51.100.12 "
#define AT_PGW "pgw@198.51.100.3 "
#define AT_PGW_2 "pgw@198.51.100.13 "
#define AT_EPDG "epdg@198.51.100.4 "
#define AT_TWAN "twan@198.51.100.5 "
#define AT_UPF "upf@198.51.100.6 "
#define AT_UPF_2 "upf@198.51.100.16 "

#define MESSAGE(...) ((struct csidreg_message){ __VA_ARGS__ })
#define GTP(name, ...) MESSAGE(CSIDREG_GTPV2, CSIDREG_GTPV2_##name, __VA_ARGS__)
#define PFCP(name, ...) MESSAGE(CSIDREG_PFCP, CSIDREG_PFCP_##name, __VA_ARGS__)
#define PMIP(name, ...) MESSAGE(CSIDREG_PMIP, CSIDREG_PMIP_##name, __VA_ARGS__)

#define CREATE GTP(CREATE_SESSION_REQUEST, )
#define CREATED GTP(CREATE_SESSION_RESPONSE, .cause = 16)
#define MODIFY GTP(MODIFY_BEARER_REQUEST, )
#define MODIFIED GTP(MODIFY_BEARER_RESPONSE, .cause = 16)
#define DELETE_SETS GTP(DELETE_SET_REQUEST, .sequence = ++scene.sequence)
#define ESTABLISH PFCP(ESTABLISHMENT_REQUEST, )
#define ESTABLISHED PFCP(ESTABLISHMENT_RESPONSE, .cause = 1)
#define MODIFY_SESSION PFCP(MODIFICATION_REQUEST, )
#define DELETE_SESSION_SETS                                      \
	PFCP(SET_DELETION_REQUEST, .sequence = ++scene.sequence, \
	     .node_id = { (const uint8_t *)"\0\xc0\0\2\x63", 5 })
#define PBU PMIP(BINDING_UPDATE, .lifetime = 900)
#define PBA PMIP(BINDING_ACKNOWLEDGEMENT, .lifetime = 900)
#define BRI                                                                            \
	PMIP(REVOCATION, .sequence = ++scene.sequence, .trigger = 129, .global = true, \
	     .proxy = true)

/* An F-TEID at 198.51.100.<host>. */
#define F_TEID(host, interface) \
	.sender = { 7, { 198, 51, 100, host }, .has_ipv4 = true, .interface_type = (interface) }

#define PGW_F_TEID(host, teid) \
	.pgw = { teid, { 198, 51, 100, host }, .has_ipv4 = true, .interface_type = 7 }
#define RECOVERY(value) .has_recovery = true, .recovery = (value)
#define EXTRA(hex) .extra = from_hex(hex)

extern struct scene {
	struct csidreg *reg; /* holds the owner "worker" */
	enum csidreg_node_type role;
	struct csidreg_node node;
	struct csidreg_key own;
	struct csidreg_exchange exchange; /* for each call; its flags last for one */
	struct csidreg_outcome outcome; /* of the latest call */
	uint32_t lasting_flags;
	uint32_t sequence;
} scene;

/* The node takes the role of its own FQ-CSID, and starts with connection 1. */
void act_as(const char *own);

/* A suite's .fini: also checks the registry. */
void scene_end(void);

struct csidreg_key key_of(const char *text);

/* Turns to another connection, and with a text to another own FQ-CSID. */
void turn_to(uint64_t id, const char *own);

/* Each returns the result of csidreg_receive(). */
int deliver_values(const char *from, const struct csidreg_message *message);
int deliver_bytes(const char *from, enum csidreg_protocol protocol, struct csidreg_bytes bytes);
int deliver(const char *from, struct csidreg_message message, const char *fqcsids);

/* The same, asserting that the message is accepted. */
#define receive(from, message, fqcsids)                                            \
	do {                                                                       \
		assert_result(deliver(from, message, fqcsids), 0);                 \
		cr_assert_eq(scene.outcome.verdict, CSIDREG_ACCEPT, "refused: %s", \
			     csidreg_error());                                     \
	} while (0)

void originate(const char *to);

/* Shows a message to csidreg_sending(). From then on the scene shows messages both ways. */
void send_to(const char *to, struct csidreg_message message);

/* Declares own FQ-CSIDs failed. */
void fail_own(const char *fqcsids);

/* A connection's sets, or "pending" or "absent". */
const char *sets_of(uint64_t id);

/* How many pending connections the owner had. */
int release_all(void);

/*
 * Takes and acknowledges every notice. A word for each request, with commas for spaces:
 * NEIGHBOUR,PROTOCOL,SET...
 */
const char *requests_owed(struct csidreg *reg);
const char *request(const char *to, const char *protocol, const char *fqcsids);

struct csidreg_message answer_of(enum csidreg_protocol protocol);
uint64_t counted(enum csidreg_counter counter);

/* Lists are compared in any order. */
const char *sorted(const char *words);
const char *joined_words(const char *const words[]);

#define assert_words(got, wanted) assert_text(sorted(got), sorted(wanted))
#define assert_stored(wanted) assert_words(sets_of(scene.exchange.id), wanted)
#define assert_list(list, wanted) \
	assert_words(fqcsids_text(scene.outcome.list.items, scene.outcome.list.count), wanted)
#define assert_owed(...)                       \
	assert_words(requests_owed(scene.reg), \
		     joined_words((const char *const[]){ __VA_ARGS__, NULL }))
#define assert_pending(id) assert_text(sets_of(id), "pending")
#define assert_live(id) cr_assert_not_null(strchr(sets_of(id), '@'), "it is %s", sets_of(id))
#define assert_answer(hex) \
	assert_bytes((struct csidreg_bytes){ scene.outcome.answer, scene.outcome.answer_size }, hex)

#endif
