/*
 * The whole of partial-failure handling for one worker of a core: two taps and a descriptor.
 *
 *   a datagram has arrived      csidreg_agent_incoming(): yours, or already dealt with
 *   a message is about to go    csidreg_agent_outgoing(): adds the FQ-CSIDs that are due
 *   the descriptor is readable  csidreg_agent_run(): calls your `send` and `tear_down`
 *
 * An agent opens no socket, starts no thread and never sleeps. For a message about one connection
 * the taps make no system call and allocate nothing, apart from one look a second at the registry's
 * path while no daemon runs, and a gateway's queue and timer for changes to pass on.
 *
 * Trouble. The taps cannot fail. While the registry is missing, full or damaged, messages go
 * through without the feature. That is counted and reported once, and the agent keeps trying. Every
 * call but csidreg_agent_open() accepts a NULL agent, and then does nothing.
 *
 * Threads. An agent belongs to one thread at a time; open it after fork(). A process may have many.
 * Callbacks run inside the agent's calls. `tear_down` may make any call on the agent except run,
 * fail and close. `send` may call csidreg_agent_outgoing(), which leaves the agent's own messages
 * as they are. The others may call only csidreg_agent_status().
 */
#ifndef CSIDREG_AGENT_H
#define CSIDREG_AGENT_H

#include <csidreg/procedures.h>
#include <sys/socket.h>

CSIDREG_BEGIN_DECLS

struct csidreg_agent;

/* An id is your name for a connection, the same in all its GTPv2, PFCP and PMIPv6 messages. */
#define CSIDREG_NO_ID 0 /* the message is about no connection, or you do not know which yet */

/* A datagram of the agent's own. Its pointers are valid during the callback. */
struct csidreg_packet {
	const void *bytes;
	size_t size;
	const struct sockaddr *to;
	socklen_t to_size;
	uint8_t protocol; /* enum csidreg_protocol: which of your sockets it leaves by */
	uint8_t node_type; /* enum csidreg_node_type of the recipient; CSIDREG_ANY if unknown */
	bool answer; /* to the datagram that is being handed over, or to one held back */
	uint8_t reserved[33];
};

/* A connection that has to go. Its pointers are valid during the callback. */
struct csidreg_teardown {
	uint64_t id;
	const struct csidreg_connection *connection; /* with its sets and your data */
	/* The neighbours that no set deletion or restart notification reaches: release it there. */
	const struct csidreg_neighbour *unreached;
	size_t unreached_count;
	uint32_t unreached_types; /* the same, as a mask of CSIDREG_TYPE_BIT() */
	uint8_t cause; /* enum csidreg_cause; CSIDREG_CAUSE_REQUESTED if its event is overwritten */
	bool lost; /* see CSIDREG_AGENT_TELL_LOST: the id may be a new connection's by now */
	struct csidreg_key set; /* the deleted set that it was in; kind is 0 if unknown */
	struct csidreg_key sender; /* the neighbour that asked or failed; kind is 0 if none */
	uint8_t reserved[34];
};

enum csidreg_report_kind {
	CSIDREG_REPORT_TROUBLE = 1, /* messages go without the feature; once for each cause */
	CSIDREG_REPORT_ATTACHED = 2, /* the registry is open, at first or again */
	CSIDREG_REPORT_OWN_FAILURE = 3, /* declared, for `count` connections */
	CSIDREG_REPORT_SETS_DELETED = 4, /* `count` of them, as `neighbour` asked */
	CSIDREG_REPORT_PEER_RESTART = 5,
	CSIDREG_REPORT_PATH_DOWN = 6, /* its connections stay for max_path_failure_ms */
	CSIDREG_REPORT_PATH_UP = 7,
	CSIDREG_REPORT_PATH_FAILURE = 8, /* its connections go */
	CSIDREG_REPORT_NOTICE_ACCEPTED = 9, /* our set deletion or restart notification */
	CSIDREG_REPORT_NOTICE_REJECTED = 10,
	CSIDREG_REPORT_NOTICE_UNANSWERED = 11,
	CSIDREG_REPORT_BAD_MESSAGE = 12 /* the rules refused it; at most one report a second */
};

struct csidreg_report {
	const char *text; /* all of it in one line, for your log */
	uint64_t count;
	int error; /* of trouble: a negative errno */
	uint8_t kind; /* enum csidreg_report_kind */
	struct csidreg_key neighbour; /* kind is 0 if none is concerned */
	uint8_t reserved[35];
};

enum csidreg_agent_flag {
	/* The sessions of this owner outlive its process. Otherwise opening declares them failed.
	 */
	CSIDREG_AGENT_KEEPS_SESSIONS = 1 << 0,
	/*
	 * `tear_down` also gets the sessions so declared, and pending ones whose id a new session
	 * has taken, if they have an unreached neighbour.
	 */
	CSIDREG_AGENT_TELL_LOST = 1 << 1,
	CSIDREG_AGENT_STRICT_SENDER = 1 << 2, /* see CSIDREG_NODE_STRICT_SENDER */
	/* SGW and MME: announce PGW Restart Notification in every Echo, and send or obey it. */
	CSIDREG_AGENT_PRN = 1 << 3,
	/* Answer echoes and heartbeats. It needs restart_file or the next flag. */
	CSIDREG_AGENT_ANSWER_ECHOES = 1 << 4,
	CSIDREG_AGENT_HAS_RESTART_COUNTER = 1 << 5, /* you keep it: see restart_counter */
	/* Act as a node without FQ-CSIDs: only restarts and path failures end connections. */
	CSIDREG_AGENT_NO_FQCSID = 1 << 6
};

/* Zero it and set `size`. The fields up to `tear_down` are needed. The agent copies everything. */
struct csidreg_agent_options {
	size_t size;
	enum csidreg_node_type role;
	uint32_t flags; /* enum csidreg_agent_flag */
	const char *owner; /* the worker's name, the same after a restart */
	const struct sockaddr *address; /* the node's signalling address; an SGW's on S11 */
	/* Sends one datagram from your signalling socket. If that fails, it counts as lost. */
	void (*send)(const struct csidreg_packet *packet, void *context);
	/*
	 * Frees a session, and returns 0; anything else means "not now", and it comes again. It may
	 * also come again after a crash, so accept an id that you do not know.
	 */
	int (*tear_down)(const struct csidreg_teardown *teardown, void *context);

	void *context; /* for all callbacks */
	/* NULL: trouble goes to standard error, and the rest nowhere. */
	void (*report)(const struct csidreg_report *report, void *context);
	/*
	 * Draws from your own sequence numbers. NULL suits a core that counts upwards: the agent
	 * stays half the number space away from the requests that it sees you send.
	 */
	uint32_t (*next_sequence)(enum csidreg_protocol protocol, void *context);
	/*
	 * Nanoseconds, never 0 and never falling, in place of CLOCK_MONOTONIC and the time of day.
	 * The descriptor then leaves timers out: use csidreg_agent_deadline().
	 */
	uint64_t (*clock)(void *context);

	const char *path; /* of the registry; NULL: csidreg_default_path() */
	const struct csidreg_key *node_id; /* id_type and node_id of our FQ-CSID; NULL: `address` */
	const char *name; /* see csidreg_node.name; NULL: `address` */
	uint64_t fail_after_ms; /* see csidreg_options */

	/*
	 * Where the node's restart counter and Recovery Time Stamp are kept: one file on a disk for
	 * all its workers. They advance when a worker opens that keeps no sessions and is alone.
	 */
	const char *restart_file;
	uint32_t restart_counter; /* with CSIDREG_AGENT_HAS_RESTART_COUNTER: GTPv2 and PMIPv6 */
	uint32_t recovery_time; /* likewise: PFCP, in seconds since 1900 */

	uint32_t teardown_rate; /* connections a second; 0 for 20,000 */
	uint32_t response_timeout_ms; /* T3-RESPONSE and T1; 0 for 3,000 */
	uint32_t attempts; /* how often a request is sent in all; 0 for 4 */
	/* Probes each neighbour that has connections. It needs a restart counter. 0: never. */
	uint32_t echo_interval_ms;
	/* For how long a path may stay down before its connections go. 0: they go at once. */
	uint32_t max_path_failure_ms;
	/* Where neighbours take requests; 0 for the protocol's own port. */
	uint16_t gtpv2_port;
	uint16_t pfcp_port;
	uint16_t pmip_port;
	uint16_t reserved[3];
};

/*
 * Declares the failure of a predecessor, and finds or allocates the worker's CSID. If the registry
 * cannot be opened, or a living process holds the name, it succeeds and does so later. It fails
 * only for a bad option (-EINVAL), -ENOMEM, or a restart_file that cannot be kept; then `*agent` is
 * NULL.
 */
CSIDREG_API int csidreg_agent_open(struct csidreg_agent **agent,
				   const struct csidreg_agent_options *options);

/* The connections stay, as after a crash, and unfinished notices go to another worker. */
CSIDREG_API void csidreg_agent_close(struct csidreg_agent *agent);

/*
 * One descriptor for the agent's life, timers included, to poll for reading (level-triggered). The
 * first call makes it, and may fail with a negative errno. It is never 0, 1 or 2.
 */
CSIDREG_API int csidreg_agent_fd(struct csidreg_agent *agent);

/* Does a bounded slice of what is due. It may be called at any time. */
CSIDREG_API void csidreg_agent_run(struct csidreg_agent *agent);

#define CSIDREG_NEVER (~(uint64_t)0)

/*
 * For loops without the descriptor: the clock's time at which to run next; 0 for at once, or
 * CSIDREG_NEVER. It is cheap, and sees other workers' deletions. Only a run notices that another
 * worker has died with a notice.
 */
CSIDREG_API uint64_t csidreg_agent_deadline(struct csidreg_agent *agent);

enum csidreg_disposition {
	CSIDREG_YOURS = 0, /* go on as you would without the agent */
	/* A set deletion, Update PDN Connection Set Request, restart notification or echo that the
	 * agent answers, or a response to the agent: drop it. */
	CSIDREG_HANDLED = 1
};

/*
 * Hand over every datagram, responses, echoes and retransmissions too. Its first octet tells the
 * protocol, GTPv1 included. Of PFCP messages that are bundled, hand over each by itself.
 *
 * Any message may come with CSIDREG_NO_ID. A response, in either direction, then has the id of its
 * request. A request is held, and applied when you send its response with an id. Where other
 * messages for the connection go out first, as at an SGW, name it before them: with
 * csidreg_agent_identify(), or by handing it over again with the id. The agent remembers the latest
 * 30,000 messages or so, and holds as many requests as fit in 4 MiB.
 */
CSIDREG_API enum csidreg_disposition csidreg_agent_incoming(struct csidreg_agent *agent,
							    const void *bytes, size_t size,
							    const struct sockaddr *from,
							    uint64_t id);

/* Gives the id of a request that is held. With `from` NULL, it is the latest such request. */
CSIDREG_API enum csidreg_disposition csidreg_agent_identify(struct csidreg_agent *agent,
							    const struct sockaddr *from,
							    uint32_t sequence, uint64_t id);

/* The most that csidreg_agent_outgoing() adds. */
#define CSIDREG_AGENT_ROOM 256

/*
 * Hand over every finished message before you send it, rejections and echoes too. `room` is the
 * size of the buffer. Returns the new size. An FQ-CSID that is due replaces one of its node type
 * that the message has. Without room, the message stays as it is. A retransmission may pass again,
 * with or without what was added: it gets the same and changes nothing.
 */
CSIDREG_API size_t csidreg_agent_outgoing(struct csidreg_agent *agent, void *bytes, size_t size,
					  size_t room, const struct sockaddr *to, uint64_t id);

/* What a core may know of a message besides. Zero it and set `size`; every field is optional. */
struct csidreg_detail {
	size_t size;
	enum csidreg_protocol protocol;
	enum csidreg_node_type node_type; /* the neighbour's, if your socket or session tells it */
	uint32_t flags; /* enum csidreg_exchange_flag */
	uint32_t port; /* where this neighbour takes requests */
	const void *data; /* to store with the connection */
	size_t data_size;
	uint64_t peer_teid; /* for the header of an Update PDN Connection Set Response */
	/*
	 * Gets what the rules made of the message: whether they would refuse it and with which
	 * cause, and whether the PGW or the user plane should be told of a change. The verdict is
	 * CSIDREG_PASS if they were not applied.
	 */
	struct csidreg_outcome *outcome;
	/* With CSIDREG_AGENT_PRN, from an MME that takes over without a Create Session Request. */
	const struct sockaddr *pgw;
};

/* The taps, with details. `detail` may be NULL. */
CSIDREG_API enum csidreg_disposition
csidreg_agent_incoming_with(struct csidreg_agent *agent, const void *bytes, size_t size,
			    const struct sockaddr *from, uint64_t id,
			    const struct csidreg_detail *detail);
CSIDREG_API size_t csidreg_agent_outgoing_with(struct csidreg_agent *agent, void *bytes,
					       size_t size, size_t room, const struct sockaddr *to,
					       uint64_t id, const struct csidreg_detail *detail);

/*
 * For a session that ends with no message: a timeout, or a move to another MME. No `tear_down`
 * follows. An unknown id is fine, so this may stand where you free any session.
 */
CSIDREG_API void csidreg_agent_forget(struct csidreg_agent *agent, uint64_t id);

/* For a core that supervises paths itself: ends the connections through that address. */
CSIDREG_API void csidreg_agent_path_failed(struct csidreg_agent *agent,
					   const struct sockaddr *neighbour);

/* This worker lives, but has lost all its sessions: declares that, and takes a new CSID. */
CSIDREG_API void csidreg_agent_fail(struct csidreg_agent *agent, const char *reason);

/*
 * The agent's handle, for the lower API; NULL while it has none. It is valid until the next call on
 * the agent. Leave pending connections and notices to the agent.
 */
CSIDREG_API struct csidreg *csidreg_agent_registry(struct csidreg_agent *agent);

struct csidreg_agent_state {
	struct csidreg_key own; /* the worker's FQ-CSID; kind is 0 while it has none */
	uint32_t restart_counter; /* for the Recovery IEs that you write; GTPv2 takes 8 bits */
	uint32_t recovery_time;
	int error; /* why there is no registry, as a negative errno; 0 if there is one */
	uint32_t requests_waiting; /* the agent's own, for their responses */
	/* Counted since csidreg_agent_open(). */
	uint64_t unserved; /* messages that went through without the feature, for any trouble */
	uint64_t bad_messages;
	uint64_t attachments; /* times that a registry was opened */
	uint64_t set_deletions; /* received and carried out */
	uint64_t torn_down;
	uint64_t requests_sent; /* not counting retransmissions */
	uint64_t retransmissions;
	uint64_t requests_unanswered;
	uint64_t peer_restarts;
	uint64_t path_failures;
	uint64_t reserved[16];
};

CSIDREG_API void csidreg_agent_status(const struct csidreg_agent *agent,
				      struct csidreg_agent_state *status);

/* A neighbour as an address to send to. Returns its size. */
CSIDREG_API socklen_t csidreg_neighbour_address(const struct csidreg_neighbour *neighbour,
						struct sockaddr_storage *address);

CSIDREG_END_DECLS

#endif
