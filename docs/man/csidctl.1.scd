csidctl(1)

# NAME

csidctl - inspect and change a registry of PDN connections and their FQ-CSIDs

# SYNOPSIS

*csidctl* [*--registry* _PATH_] [*--role* _ROLE_] [*--json*] [_COMMAND_ [_ARGUMENT_...]]

# DESCRIPTION

*csidctl* works on the registry file directly, so only *snapshot* needs the
daemon. Commands that change nothing need only read access to the file.

Connections, sets and owners are scoped by role. Without a role, listings span
all roles, and other commands take the only role in use or exit with 2.

# OPTIONS

These may come before or after the command.

*--registry* _PATH_
	The registry. The default is *$CSIDREG_REGISTRY*, else _/dev/shm/csidreg_.

*--role* _ROLE_
	The role to act as. The default is *$CSIDREG_ROLE*.

*--json*
	Print JSON. Scripts should use it: the output for people may change.

*-h*, *--help*
	Explain the program, or the command with an example.

*--version*
	Print the release.

# TEXT FORMS

_ROLE_, _TYPE_
	*mme*, *sgw*, *pgw*, *epdg*, *twan* or *upf*, in any letter case. *sgw-c*
	is *sgw*; *pgw-c* and *smf* are *pgw*; *sgw-u* and *pgw-u* are *upf*. A
	_TYPE_ may also be *any*, which matches, and is matched by, every type.

_NODE-ID_
	An IPv4 address, an IPv6 address, or _MCC_-_MNC_-_ID_ with at least 3 digits
	of MCC, at least 2 of MNC, and an ID from 0 to 4095.

_SET_
	An FQ-CSID, _TYPE_/_NODE-ID_/_CSID_, as in mme/192.0.2.1/7,
	sgw/2001:db8::1/7 or pgw/262-01-17/7. Or a neighbour, _TYPE_@_ADDRESS_, as
	in sgw@192.0.2.2. Where sets are selected, \* as the CSID means all of that
	node's.

_ID_
	A connection's 64-bit id: decimal, or hexadecimal after 0x.

_HEX_
	Bytes, run together or apart by white space, colons, commas or hyphens, with
	or without 0x or \\x. A C array or string works too, as do *xxd -i*, Python's
	bytes, a list in brackets, and a dump with offsets from Wireshark, tcpdump -x,
	xxd, hexdump, od or gdb. Words of those last three are read as little-endian.
	A list in brackets without 0x is decimal unless its digits show otherwise, and
	is refused if it could be either. *-* reads up to 1 MiB of such text from
	standard input.

_NAME_
	An owner: 1 to 63 letters, digits, dots, underscores and hyphens, starting
	with a letter or digit.

# COMMANDS

## Overview

*status*
	The default. Shows the daemon's state, the fill levels, the latest snapshot
	and restore, why snapshots are failing if they are, the counts, the owners
	that have pending connections, and the unacknowledged notices. The fill
	levels are of all roles, and count what is pending or not yet reclaimed.
	Besides connections and sets it shows whatever else is half full.

*top* [*--interval* _SECONDS_] [*--count* _N_]
	A live view of fill levels, rates, the largest sets and the owners, redrawn
	every 2 seconds until *q* is pressed. Off a terminal it prints one frame, and
	with *--count* that many. The rates are of all roles. Each frame reads every
	connection, so choose a longer interval for a very large registry.

*metrics*
	Prints the metrics in Prometheus's text format.

## Connections

*add* _ID_ [_SET_...] [*--owner* _NAME_] [*--data* _HEX_]
	Registers a connection in up to 8 sets, with at most one FQ-CSID and one
	neighbour of each type. The data is padded with zeros. The owner may be
	attached. A connection without one is released by the daemon.

*update* _ID_ [_SET_...] [*--clear* _TYPE_]... [*--data* _HEX_] [*--owner* _NAME_]
	Changes a connection in one step. Each _SET_ replaces the FQ-CSID or the
	neighbour of its type. *--clear sgw* first erases the SGW's FQ-CSID, and
	*--clear sgw@* the neighbour. *any* erases the untyped FQ-CSIDs, *all* every
	FQ-CSID, and *all@* every neighbour.

*remove* _ID_
	Unregisters a live connection. Its owner is not told.

*get* _ID_
	Shows a connection, live or pending.

## Sets

*sets* [_SET_]
	Lists the sets that have live connections, or those that _SET_ selects.

*members* _SET_
	Lists the live connections of the selected sets, each once. Like *pending*,
	it sorts a listing of up to 4,096 and streams a longer one unsorted.

*delete-set* _SET_... [*--dry-run*] [*--yes*] [*--reason* _TEXT_]
	Deletes sets: their connections become pending, and the owners are woken.
	No neighbour is told. It counts first, so connections that join meanwhile
	are deleted uncounted. It asks on a terminal and needs *--yes* elsewhere,
	except for a dry run. No match is a success. The event keeps 63 bytes of the
	reason.

## Owners

*owners*
	Lists the owners: attached or absent, their live and pending connections,
	and for how long the oldest pending one has waited.

*pending* [*--owner* _NAME_]
	Lists the connections that wait to be released.

*release* *--owner* _NAME_
	Releases an absent owner's pending connections. The owner never hears of
	them. Its name is held while the command runs.

*fail-owner* _NAME_ [*--yes*] [*--reason* _TEXT_]
	Declares an absent owner's partial failure: its connections go, its own
	CSIDs are retired, and a notice is left if neighbours must be told. It asks
	like *delete-set*.

*allocate* _NODE-ID_ *--owner* _NAME_
	Gives the owner, which may be attached, a CSID that nobody holds under that
	node-ID, and prints the FQ-CSID.

*csids* *--owner* _NAME_
	Lists the FQ-CSIDs that the owner holds.

*retire* _FQ-CSID_...
	Gives back own CSIDs. It refuses all if one still has connections, and
	passes over those that nobody holds. Their owner is not told, so it must
	have stopped using them.

## Deletions

*events* [*--follow*]
	Shows the record of each deletion, oldest first: when, which sets, by which
	process, at whose request and why, and in a cluster from which host. The
	oldest get overwritten. *--follow*
	goes on until interrupted, also when the registry file is replaced.

*notices* [*--acknowledge* _NUMBER_|*all*]
	Lists the deletions that neighbours have yet to be told of. A process of the
	role normally takes each notice and acknowledges it, and unacknowledged ones
	eventually fill the journal. *--acknowledge* ends a waiting notice, or all of
	the role's, and shows the neighbours that then go untold.

## Clusters

These talk to etcd, and need no registry. They take the settings of
*csidsyncd*(8) that lead there: *--etcd*, *--cluster*, *--etcd-ca*, *--etcd-cert*,
*--etcd-key*, *--etcd-credentials* and *--etcd-timeout*, or all of them from its
file with *--config* _FILE_.

*hosts* *--etcd* _URL_ *--cluster* _NAME_
	Lists the hosts, with the counts that each last reported. A host is "up",
	"stopped" (its *csidsyncd* was stopped cleanly), "absent" (dead or cut off),
	"failing" (its neighbours have yet to be told) or "failed".

*fail-host* _NAME_ *--etcd* _URL_ *--cluster* _NAME_ [*--yes*] [*--reason* _TEXT_] [*--forget*]
	Declares an absent or stopped host failed, so that a survivor's workers tell
	its neighbours. It waits a few seconds for one that is still up, and then
	refuses. On a terminal it asks first, unless *--yes* is given. *--forget*
	removes a host that is "failed" from the cluster: if that comes back after
	all, it no longer learns that it has to drop its connections.

## Files and upkeep

*export*
	Prints the live connections as CSV, sorted by role and id. Each row is
	consistent, but under writes the file is not of one moment.

	It checks the registry first. Of a damaged one it prints all that can still
	be read, and says on standard error how many connections could not. It then
	exits with 3 if one is missing, or has lost a set or its owner. That takes
	about one and a half times the registry's size in memory.

*import* _FILE_ [*--dry-run*]
	Registers the connections of a CSV file, or of standard input for *-*. See
	*CSV*.

*check*
	Tests every invariant, also on a registry in use, and names up to 100
	faults. It exits with 3 if there is one. Leaked slots are no fault: dead
	processes left them, and the daemon frees them.

*grow* _N_
	Raises the capacity to at least _N_ connections while clients work, and waits
	for it. It never shrinks the registry.

*snapshot* [*--timeout* _SECONDS_]
	Has the daemon save a snapshot, and waits up to 300 seconds until it is on
	disk.

## Messages

*decode* *gtpv2*|*pfcp*|*pmip* _HEX_ [*--ie*]
	Shows the FQ-CSIDs of a datagram, or with *--ie* of one information element.
	It needs no registry, and exits with 1 if the bytes are malformed. Here and
	for *receive*, _HEX_ may be a whole frame or IP packet, in any wrapping that
	*replay* reads.

*receive* *gtpv2*|*pfcp*|*pmip* _HEX_ *--from* _TYPE_@_ADDRESS_ [_OPTION_...]
	Applies one message as the role would, and shows what the node must answer
	and send on. It sends nothing, and exits with 0 also when the answer is a
	rejection. *--id* _ID_ names the connection and *--owner* _NAME_ its owner.
	*--own* _FQ-CSID_ is the node's own for it, stored only while the feature is
	on. *--relocation* says that the sender is a new neighbour. *--node-id*
	_ADDRESS_ is the node's PFCP Node ID, 127.0.0.1 by default.

	Without *--id*, the TEID or SEID in the header names the connection.
	*--from any@*_ADDRESS_ takes the sender's type from the message, and is the
	default for a whole frame or packet, with its source address. *--port*
	_PORT_ is where the sender takes requests, if not at the usual port.
	*--peer-teid* _TEID_ goes into an Update PDN Connection Set Response.
	*--strict-sender* deletes only sets in which the sender has a connection.
	Set deletions that it has shown count as sent.

*replay* _FILE_ [*--list*] [*--left*] [*--port* _PROTOCOL_=_PORT_]...
	Runs a capture through the procedures for each node in it, and shows what
	each failure deleted where. It touches no live registry. *-* is standard
	input. *--list* names each deleted connection by its IMSI and the frame that
	established it, and *--left* each that is left at the end. *--port* reads a
	further UDP port as gtpv2, pfcp, pmip, vxlan or geneve. See *CAPTURES*.

# JSON

A command prints one value, except that *events --follow* and *top* print one
object a line. Errors go to standard error as text, and a listing that fails
midway leaves its array unclosed. Later releases may add members to an object.
Times are RFC 3339 in UTC, or null for never. Ids are strings.

A _connection_ is:

```
{"role": "pgw", "id": "0x1001", "owner": "worker-1", "state": "live",
 "sets": ["mme/192.0.2.1/7", "sgw@192.0.2.2"], "data": "cafe00...00"}
```

*owner* may be null, *state* is "live" or "pending", *sets* is sorted as text,
and *data* has the registry's full data size.

*get*, *add*, *update*, *remove*
	The _connection_: after *add* and *update*, before *remove*. Its state is
	"absent" if another process removed it straight after the write.

*members*, *pending*, *export*
	An array of _connection_.

*sets*
	An array of _set_: *role*, *set*, *connections*.

*owners*
	An array of _owner_: *role*, *owner*, *attached*, *connections* (live ones),
	*pending*, *behind_seconds*, *fail_after_ms* (or null).

*status*
	Of the role, if one is given: *connections* (live ones), *pending*, *sets*
	(non-empty ones), *owners*, *owners_attached*, *owners_behind* (an array of
	_owner_), *notices*.

	Of the registry: *registry*, *daemon*, *roles*, *capacity*, *max_capacity*,
	*connections_used*, *set_capacity*, *sets_used*, *data_size*, *file_bytes*,
	*created_time*, *snapshot_time*, *restored_time*, and
	*restored_snapshot_time*, which is when the restored snapshot was taken.
	*snapshot_failure* is null, or has the *time* and *cause* of the latest
	attempt. *resources* has *used* and *capacity* for each of *sets*, *owners*,
	*neighbours*, *node_ids*, *csids*, *attachments*, *notices*,
	*retransmissions* and *event_numbers*.

*top*
	*time*, *daemon*, *connections*, *pending*, *sets*, *capacity*, *rates* (per
	second, by counter), *largest_sets* (up to 10 of _set_), *owners*.

*events*, *notices*
	An array of: *number*, *time*, *role*, *cause*, *sets* (as they were asked
	for), *sets_deleted* (how many sets those selected), *process*, *pid*,
	*by_owner*, *from*, *protocol*, *sequence*, *failed_owner*, *reason*, *notice*,
	*tell* (the neighbours, known once the notice has been taken), *origin* (the
	host that it came from) and *failed_host*. What does not apply is null.

	*cause* is "requested", "peer-failure", "peer-restart", "path-failure",
	"owner-failure" or "csid-failure". *notice* is "none", "waiting" or "taken".

*delete-set*
	*sets* (non-empty ones) and *connections*, also for a dry run.

*release*
	*released*.

*fail-owner*
	*owner*, *connections*.

*hosts*
	An array of: *host*, *state*, *connections*, *pending*, *roles*, *node_ids*,
	*csids* (how many), *behind* (entries of the log that it has yet to apply),
	*version*; and, null unless it has failed, *failed* (when), *failed_by*,
	*reason* and *announced_by*.

*fail-host*
	*host*, *connections*.

*allocate*
	*set*.

*csids*
	An array of FQ-CSIDs.

*retire*
	*retired*.

*import*
	*imported*, also for a dry run.

*check*
	*ok*, *leaked*, *connections*, *faults* (an array of messages).

*grow*
	*capacity*.

*snapshot*
	*snapshot_time*.

*decode*
	An array with an entry for each message: *type* (its number, or null with
	*--ie*), *sets* (one for each CSID, in wire order), *clear* (the types to
	erase, or "all" for the null-length element).

*receive*
	*answer* (the whole reply to a set message in hex, or null), *include* (the
	FQ-CSIDs that the node's own reply must carry), *send* (an array of *to*,
	*protocol*, *hex*, *port*). Also *verdict* ("accept", "reject", "drop" or
	"pass") with *reason*, *cause* and *offending_ie*; *effect* and
	*sets_deleted*; *onward* (the FQ-CSIDs that an SGW passes on); *user_plane*
	(*sets* and *clear*); and the flags *feature_on*, *fell_back*, *relocated*,
	*restarted*, *pending* and *onward_due*. *following* has the same for each
	further message of the datagram.

*replay*
	*messages*, *fqcsids* (information elements), *connections* (those left at
	the end), *deleted*; *retransmissions*, *malformed* and *unmatched*, which are
	among the messages; *taken_up*; *frames*, and *skipped* with their number for
	each reason. *nodes* has *node*, *connections*, *deleted* and *refused* for
	each. *failures* has an entry for each failure at each node: *frame*, *time*,
	*node*, *peer*, *sent*, *restart*, *sets*, *deleted*, *cause* ("set-deletion",
	"restart", "association-release" or "pgw-restart"), and with *--list*
	*connections* (*frame*, *imsi*). *--left* adds *left* (*frame*, *imsi*,
	*taken_up*, *nodes*).

# CAPTURES

*replay* reads pcap and pcapng with any mix of sections and interfaces, plain or
compressed, and Wireshark's exported PDUs. It looks inside VLANs, MPLS, GRE,
ERSPAN, VXLAN, Geneve and IP in IP, puts fragments together, and takes UDP ports
2123, 8805 and 5436, and PMIPv6 straight over IPv6. The report counts the frames
that it skipped, by reason. If it finds no signalling, a warning names the
likely cause. A file that is cut off is read as far as it goes, with a warning;
other damage also makes the exit status 1.

Each message is applied at its sender and at its receiver, once however often
it was captured or sent. Nothing is simulated: a failure reaches only the nodes
that the capture shows it reaching. A connection that began before the capture
is taken up from its first modification.

The totals count a connection once, however many nodes have it. It is *deleted*
if a failure deleted it at any node, and left if any node still has it, so one
that a failure did not reach everywhere is both. _replay.md_ in the
documentation says how nodes and connections are told apart.

# CSV

```
role,id,owner,sets,data
pgw,0x1001,worker-1,mme/192.0.2.1/7 sgw@192.0.2.2,cafe
```

*import* checks the whole file first, also against the registry's ids, capacity
and data size. A bad row changes nothing, and is named by line and column. If
the registry refuses a row after all, as when its set table fills, or on SIGINT,
SIGTERM or SIGHUP, the rows before are unregistered again; the owners that they
named stay. Other processes see the rows appear one by one.

It reads the file as editors and spreadsheets save it:

- UTF-8, UTF-16 or UTF-32, with a byte-order mark or, but for UTF-32, without.
  Any line ends.
- Commas, semicolons, tabs or bars between cells, with quotes or padding.
- Empty rows, a title above the header, and the header repeated.
- The columns in any order and letter case. Only *id* is required. A row without
  a role gets the one from *--role*, or the only one in use. Columns of other
  names are ignored if all five are there, and refused otherwise.
- No header, if the first row has the five cells in the order above.

A spreadsheet may take a cell of digits for a number. Scientific notation, such
as 1.23E+15, is refused. So is short data of decimal digits, which may have lost
leading zeros, if other rows have data of the full size: put 0x before it if it
is right. Not all such damage can be detected, so open the file with all columns
formatted as text.

The limits are 64 KiB for a row, 256 columns, 1,000 lines up to the header and
16 GiB for the file. Memory is about the size of the file.

# EXIT STATUS

*0*
	Done. An empty listing is done too.

*1*
	Refused or not found. Also: no permission for the registry, a bad file to
	import, a question answered with no, or output that could not be written.

*2*
	Wrong usage: an unknown command or option, a malformed argument, or a missing
	*--role* or *--yes*.

*3*
	The registry is missing or damaged, or the file is no registry that this
	release can read.

# ENVIRONMENT

*CSIDREG_REGISTRY*, *CSIDREG_ROLE*
	The defaults of *--registry* and *--role*.

*TMPDIR*
	Where *replay* keeps its temporary files.

*NO_COLOR*
	Unless empty, *top* uses no colour.

# EXAMPLES

See what an MME's failure would delete, then delete it:

```
csidctl --role pgw delete-set 'mme/192.0.2.1/*' --dry-run
csidctl --role pgw delete-set 'mme/192.0.2.1/*' --reason 'MME 1 is down'
```

Copy the live connections to another registry:

```
csidctl export | csidctl --registry /dev/shm/other import -
```

# SEE ALSO

*csidnode*(1), *csidregd*(8), *csidreg*(3)
