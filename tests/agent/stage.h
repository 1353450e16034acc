/*
 * Workers with agents, on a clock that the test moves, and with no socket: what an agent sends is
 * kept for the test to read. Every node is at 192.0.2.<host>.
 */
#ifndef TEST_AGENT_STAGE_H
#define TEST_AGENT_STAGE_H

#include "support/fixture.h"
#include "support/process.h"

#include <errno.h>
#include <netinet/in.h>
#include <string.h>

enum host {
	MME = 1,
	SGW,
	PGW,
	UPF,
	OTHER_MME,
	OTHER_SGW
};

#define MS UINT64_C(1000000)
#define MOST_SENT 64
#define MOST_TORN_DOWN 2048
#define FAR_TEID(id) (0x7000 + (id))

struct datagram {
	uint8_t bytes[512];
	size_t size;
	struct sockaddr_in to;
};

struct worker {
	struct csidreg_agent *agent;
	enum csidreg_node_type role;
	struct datagram sent[MOST_SENT];
	size_t sent_count;
	struct csidreg_teardown torn_down[MOST_TORN_DOWN]; /* without their pointers */
	size_t torn_down_count;
	size_t reports[CSIDREG_REPORT_BAD_MESSAGE + 1];
	char trouble[640];
	int (*on_teardown)(struct worker *worker, const struct csidreg_teardown *teardown);
};

extern uint64_t clock_ns;

void stage_begin(void); /* a suite's .init: makes the registry */
void stage_end(void);

/* Fills in what is needed and not given. The role's host is its address. */
struct csidreg_agent_options complete(struct csidreg_agent_options options, struct worker *worker);
struct worker *start_worker(struct csidreg_agent_options options);
#define START(...) start_worker((struct csidreg_agent_options){ .role = __VA_ARGS__ })

/* Ends it as a crash would. */
void stop_worker(struct worker *worker);

/* Runs every worker whenever its deadline comes, for that long. */
void pass_ms(uint64_t ms);

struct csidreg_agent_state state_of(const struct worker *worker);
const struct sockaddr *address_of(uint8_t host);

/* Messages. A request gets a new sequence number. */
struct csidreg_message gtp(enum csidreg_message_type type);
struct csidreg_message pfcp(enum csidreg_message_type type);
struct csidreg_message response_to(struct csidreg_message request, uint8_t cause);
struct csidreg_endpoint endpoint(uint8_t host, uint8_t interface_type, uint64_t id);
struct datagram encode(struct csidreg_message message, const struct csidreg_key *sets,
		       size_t count);
#define WITH(message, ...)                                           \
	encode(message, (const struct csidreg_key[]){ __VA_ARGS__ }, \
	       sizeof(const struct csidreg_key[]){ __VA_ARGS__ } / sizeof(struct csidreg_key))
#define BARE(message) encode(message, NULL, 0)
struct csidreg_message decode(const struct datagram *datagram);

/* How many FQ-CSID IEs it has, and whether one of them is that set's. */
size_t fqcsid_count(struct datagram datagram);
bool carries(struct datagram datagram, struct csidreg_key set);

enum csidreg_disposition arrive(struct worker *worker, struct datagram datagram, uint8_t from,
				uint64_t id);
struct datagram leave(struct worker *worker, struct datagram datagram, uint8_t to, uint64_t id);

/* The one datagram that the worker has sent since the last call, which must be for that host. */
struct datagram only_sent(struct worker *worker, uint8_t to);

/* From an SGW with the CSID 2, for an MME with that CSID. */
struct csidreg_message create_session(uint8_t sgw, uint64_t id);
#define PGW_SETS(mme_csid) fqcsid(CSIDREG_MME, MME, mme_csid), fqcsid(CSIDREG_SGW, SGW, 2)

/* Whole attaches. They return the response, or at the MME the request. A CSID of 0 is none. */
struct datagram attach_at_pgw(struct worker *pgw, uint64_t id, uint16_t mme_csid);
struct datagram attach_at_sgw(struct worker *sgw, uint64_t id, uint16_t mme_csid,
			      uint16_t pgw_csid);
struct datagram attach_at_mme(struct worker *mme, uint64_t id, uint8_t sgw);
void add_user_plane(struct worker *control, uint64_t id, uint16_t csid);

enum csidreg_disposition delete_set(struct worker *worker, uint8_t from, struct csidreg_key set);

/* As a handle of the test's own sees it. */
enum csidreg_state connection_state(enum csidreg_node_type role, uint64_t id);
bool is_in_set(enum csidreg_node_type role, uint64_t id, struct csidreg_key set);

#endif
