csidnode(1)

# NAME

csidnode - a small packet-core node with partial failure handling

# SYNOPSIS

*csidnode* *mme*|*sgw*|*pgw*|*epdg*|*twan*|*upf* [_OPTION_]...

# DESCRIPTION

*csidnode* plays one role over UDP: GTPv2-C, PFCP and PMIPv6. It is for labs,
and its source is the reference for using libcsidreg's agent. It runs in the
foreground until SIGINT or SIGTERM, and needs a registry from *csidregd*(8).
Nodes of different roles can share one; two of the same role need one each.

The first process holds the sockets and passes each message to a worker process.
A worker is the owner _ROLE_*-worker-*_N_, has a CSID of its own, and prints
both with its process id. *Killing a worker with SIGKILL is a partial failure.*
Its successor takes a new CSID, and the neighbours get a set deletion for the
old one. A node that starts on the registry of an earlier run does the same for
all the workers of that run.

Neighbours that no set deletion reaches get a message for each connection, at
the teardown rate. They are those without the feature, and all others after a
restart, a path failure or the failure of a user plane.

A worker keeps its sessions in the registry and nowhere else. So unlike a usual
core with the agent, it rejects subscribers when the registry is full.

Requests are repeated until they are answered, and a repeated request gets the
same answer. If a request for a connection is rejected or given up, the
connection ends at every node.

# OPTIONS

*--address* _ADDRESS_
	The IPv4 or IPv6 address to bind to. The defaults are 127.0.0.1 for *mme* to
	127.0.0.6 for *upf*, in the order above. The node authenticates nobody:
	whoever can reach it can delete its connections.

*--node-id* _ADDRESS_
	The node-ID of its FQ-CSIDs, IPv4 or IPv6. Nothing is sent to it or from it,
	so the hosts of one node can share it. The default is its address.

*--sgw* _ADDRESS_
	An MME's SGW. The default is 127.0.0.2.

*--pgw* _ADDRESS_[,_ADDRESS_]...
	The PGW of an MME, ePDG or TWAN. The default is 127.0.0.3. Of up to 16, a
	subscriber gets the one at its number modulo their count, from 0. An SGW
	uses the one that the MME names.

*--upf* _ADDRESS_
	The user plane of an SGW or PGW. By default it has none. The node sets up
	a PFCP association with it at the start, and again when it may be lost.
	Until that stands, requests for new connections are left to be repeated.

*--pmip*
	An SGW, ePDG or TWAN uses PMIPv6 towards the PGW. A PGW speaks both.

*--connections* _N_
	An MME, ePDG or TWAN starts by connecting subscribers 1 to _N_.

*--commands* _FILE_
	Take commands from a file, a FIFO, or with *-* from standard input.

*--workers* _N_
	From 1 to 16. The default is 4.

*--registry* _PATH_
	The default is *$CSIDREG_REGISTRY*, else _/dev/shm/csidreg_.

*--capture* _FILE_
	Write each datagram that it sends or receives to a pcap file, for Wireshark
	or *csidctl replay*. This takes no privilege. The IP and UDP headers are made
	up from the sockets' addresses.

*--no-feature*
	Be a node without partial failure handling: send no FQ-CSID, and ignore those
	of others and their set deletions.

*--strict-sender*
	Let a neighbour delete only sets in which it has a connection.

*--prn*
	An MME or SGW announces PGW Restart Notification in its echoes. Where both
	do, one message tells the MME of a PGW's restart or path failure.

*--teardown-rate* _N_
	How many connections a second each worker tears down. The default is 10000.

*--timeout-ms* _N_, *--retries* _N_
	How long to wait for an answer, and how often to repeat a request. The
	defaults are 1000 and 5.

*--echo-interval* _SECONDS_
	How often to send each neighbour an echo or heartbeat. One that is given up
	is a path failure, if the neighbour has ever answered one. The default is 60,
	and 0 sends none.

*--restart-counter* _N_
	For GTPv2-C and PMIPv6, from 0, the default, to 255. Raise it to show the
	neighbours a restart. PFCP has the time of the node's start.

*--port-offset* _N_
	Add _N_ to the ports 2123, 8805 and 5436, its own and its neighbours'.

*--help*, *--version*
	Print that and exit.

# COMMANDS

One a line; each starts when the one before has printed its result. A line that
starts with *#* is a comment. _SUBSCRIBERS_ is a number or _FIRST_-_LAST_, from 1
to 999999999. The first three are for an MME, ePDG or TWAN.

*connect* _SUBSCRIBERS_ [_ADDRESS_]
	Through that SGW, or from an ePDG or TWAN that PGW. For a subscriber that is
	connected through another access, this is a handover.

*relocate* _SUBSCRIBERS_ _ADDRESS_
	An MME moves them to that SGW, which must use the same protocol towards the
	PGW as the old one.

*disconnect* _SUBSCRIBERS_
	Ends their connections.

*lose* _N_
	Discard the next _N_ datagrams that arrive. They are still captured.

# LIMITS

A subscriber has one connection, and the last nine digits of its IMSI are the
connection's id, TEID and SEID. Its own subscribers are in the test network
001-01.

A connection is IPv4 and has one bearer, with the id 5. Its own subscribers ask
for the APN *internet* and QCI 9, and stay idle: there is no eNodeB. A PGW gives
addresses from 10.0.0.0/8. Over GTPv2-C, an SGW passes on the APN, location, QoS
and address that it was told, and no IE that it does not know.

Tunnels and forwarding rules are signalled, but no user traffic is carried. As a
user plane it allocates F-TEIDs, and serves a control plane also without an
association. It lets no PMIPv6 binding expire.

# EXIT STATUS

*0*
	Stopped by SIGINT or SIGTERM.

*1*
	It could not start, or a worker ended otherwise than by SIGKILL.

*2*
	Wrong usage.

# EXAMPLES

With *csidregd* running, start a chain, fail a worker, and see what it took:

```
csidnode pgw &
csidnode sgw --capture sgw.pcap &
csidnode mme --connections 1000 &
kill -KILL PID     # as printed in "mme-worker-2: process PID"
csidctl owners
csidctl replay sgw.pcap
```

# SEE ALSO

*csidctl*(1), *csidregd*(8), *csidreg*(3)
