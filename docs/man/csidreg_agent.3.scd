csidreg_agent(3)

# NAME

csidreg_agent - partial-failure handling for one worker of a mobile core

# SYNOPSIS

```
#include <csidreg/agent.h>

int csidreg_agent_open(struct csidreg_agent **agent,
                       const struct csidreg_agent_options *options);
int csidreg_agent_fd(struct csidreg_agent *agent);
void csidreg_agent_run(struct csidreg_agent *agent);
enum csidreg_disposition
csidreg_agent_incoming(struct csidreg_agent *agent,
                       const void *bytes, size_t size,
                       const struct sockaddr *from, uint64_t id);
size_t csidreg_agent_outgoing(struct csidreg_agent *agent,
                       void *bytes, size_t size, size_t room,
                       const struct sockaddr *to, uint64_t id);
```

Build with *$(pkg-config --cflags --libs csidreg)*. The header is also valid as
C++ and as gnu89.

# DESCRIPTION

An agent watches the GTPv2-C, PFCP and PMIPv6 messages of one worker, adds the
FQ-CSIDs that are due, answers and sends set deletions, and tells the core which
sessions to free. It opens no socket and starts no thread. It belongs to one
thread at a time; open it after *fork*(2).

While the registry is missing, full or damaged, messages go through without the
feature. Each cause is reported once. All calls but the first accept a NULL
agent.

An _id_ is the core's name for a connection, unique in the node. CSIDREG_NO_ID,
which is 0, stands for none, or for one that is not known yet.

# FUNCTIONS

*csidreg_agent_open*(), *csidreg_agent_close*()
	Opening declares the failure of a predecessor, and finds or allocates the
	worker's CSID. If the registry cannot be opened, or a living process holds
	the name, that is done later. Closing keeps the connections, as a crash
	does.

*csidreg_agent_incoming*()
	For every datagram that arrives. CSIDREG_HANDLED: drop it. CSIDREG_YOURS: go
	on as without the agent. Without an id, a response has that of its request,
	and a request is held until its response leaves with one. Hand over bundled
	PFCP messages one by one.

*csidreg_agent_identify*()
	Gives the id of a held request, named by its source and sequence number, or
	with a NULL source of the latest one. It is needed where other messages for
	the connection leave before the response.

*csidreg_agent_outgoing*()
	For every finished message, before it is sent. Returns the new size, which
	is at most CSIDREG_AGENT_ROOM more. Without room the message stays as it is.
	A retransmission gets the same again.

*csidreg_agent_incoming_with*(), *csidreg_agent_outgoing_with*()
	The same with a _struct csidreg_detail_: the protocol, the neighbour's type
	and port, data to store, the peer's TEID, a place for the rules' outcome,
	and the PGW of a connection that an MME takes over.

*csidreg_agent_fd*(), *csidreg_agent_run*()
	One descriptor for the agent's life, timers included. When it is readable,
	run does a bounded slice of work.

*csidreg_agent_deadline*()
	For loops without the descriptor: when to run next, on CLOCK_MONOTONIC or
	the given clock, in nanoseconds. 0 is at once; else it may be CSIDREG_NEVER.

*csidreg_agent_forget*()
	Says that a session has ended with no message. An unknown id is fine.

*csidreg_agent_path_failed*()
	Ends the connections through an address, for a core that supervises paths
	itself.

*csidreg_agent_fail*()
	Declares that this worker has lost all its sessions, and takes a new CSID.

*csidreg_agent_status*()
	The worker's FQ-CSID, the node's restart counter, and counters.

*csidreg_agent_registry*()
	The handle for *libcsidreg*(3), or NULL. It is valid until the next call on
	the agent.

*csidreg_neighbour_address*()
	Turns a neighbour, as in a teardown, into a socket address.

# OPTIONS

Zero the struct and set _size_. The first five entries are needed.

_role_
	CSIDREG_MME, CSIDREG_SGW, CSIDREG_PGW (also for an SMF), CSIDREG_EPDG,
	CSIDREG_TWAN or CSIDREG_UPF.

_owner_
	The worker's name, the same after a restart.

_address_
	The node's signalling address; an SGW's on S11. It is also the default of
	_node_id_, for the FQ-CSID, and of _name_, the PFCP Node ID.

_send_
	Sends a datagram of the agent's from the core's socket. It may call the
	outgoing tap, which leaves that datagram alone.

_tear_down_
	Frees a session and returns 0, or anything else for "not now". It gets the
	cause, and the neighbours that will not hear of it. It must accept an
	unknown id, and may make any call on the agent except run, fail and close.

_report_
	Gets a line for the log at each notable event. Without it, trouble goes to
	standard error.

_next_sequence_
	Draws from the core's sequence numbers. Without it, the agent stays opposite
	the core's latest.

_clock_
	Replaces the system's clocks. The descriptor then has no timers.

_path_, _fail_after_ms_
	The registry, and the time after which the daemon declares an absent worker
	failed (0: never).

_restart_file_
	Where the node's restart counter and Recovery Time Stamp are kept, for all
	its workers. They advance when a worker opens that keeps no sessions and is
	alone. Opening waits until they are on the disk.

_teardown_rate_
	Connections a second (20,000).

_response_timeout_ms_, _attempts_
	How long to wait for a response (3,000), and how often to send in all (4).

_echo_interval_ms_, _max_path_failure_ms_
	How often to probe each neighbour that has connections (0: never), and how
	long its path may stay down (0). Probes need a restart counter.

_gtpv2_port_, _pfcp_port_, _pmip_port_
	Where neighbours take requests (2123, 8805, 5436).

# FLAGS

CSIDREG_AGENT_KEEPS_SESSIONS
	The worker's sessions outlive its process, so opening declares no failure.

CSIDREG_AGENT_TELL_LOST
	_tear_down_ also gets a failed predecessor's connections, and pending ones
	whose id a new session has taken, if they have an unreached neighbour. They
	are marked _lost_, and their ids may be in use again.

CSIDREG_AGENT_STRICT_SENDER
	A neighbour may delete only sets in which it has a connection.

CSIDREG_AGENT_PRN
	SGW and MME: announce PGW Restart Notification, and send or obey it.

CSIDREG_AGENT_ANSWER_ECHOES
	Answer Echo and Heartbeat Requests. It needs a restart counter.

CSIDREG_AGENT_HAS_RESTART_COUNTER
	The core keeps it, and gives _restart_counter_ and _recovery_time_.

CSIDREG_AGENT_NO_FQCSID
	Act as a node without FQ-CSIDs. Restarts and path failures still count.

# ERRORS

Opening fails with -EINVAL for a bad option, -ENOMEM, or the error of
_restart_file_. The first call for the descriptor fails if the process has none
left. In both cases csidreg_error() names the cause.

# SEE ALSO

*libcsidreg*(3), *csidregd*(8), *csidctl*(1), *csidnode*(1), and integration.md
in the package's documentation.
