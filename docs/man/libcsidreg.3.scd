libcsidreg(3)

# NAME

libcsidreg - register PDN connections under their FQ-CSIDs, and delete them by the set

# SYNOPSIS

*\#include <csidreg/csidreg.h>*

Build with *$(pkg-config --cflags --libs csidreg)*, or in CMake with
*find_package(csidreg)* and the target *csidreg::csidreg*.

# DESCRIPTION

The processes of one host share a registry, which *csidregd*(8) creates. No
call on it waits for another process, so one that is killed or stopped blocks
nobody. The library starts no thread, sets no signal handler, prints nothing and
never exits. None of its descriptors is 0, 1 or 2.

Most cores need only *csidreg_agent*(3), which drives the functions below.

Calls on one handle may overlap, except closing it and setting its origin. A
listing or a cursor belongs to one thread at a time. The caller owns every
buffer. Zero each struct that you pass in, and set its _size_ if it has one.

# FUNCTIONS

Each header states the arguments and the errors of its functions.

## Handles: csidreg/handle.h

*csidreg_open*(), *csidreg_close*()
	Open a registry with a role and perhaps an owner's name, or read-only. It
	works while the daemon is down. Closing keeps the owner's connections.

*csidreg_info*()
	Sizes, whether the daemon runs, and whether the contents were restored from
	a snapshot, and how old that was.

*csidreg_error*()
	Why this thread's latest failing call failed.

*csidreg_default_path*(), *csidreg_version*()
	$CSIDREG_REGISTRY, else _/dev/shm/csidreg_; the library's release.

## Keys: csidreg/key.h

*csidreg_key_fqcsid*(), *csidreg_key_neighbour*()
	Make the key of an FQ-CSID set or of a neighbour set.

*csidreg_key_compare*(), *csidreg_key_matches*()
	Order two keys; test whether asking for one selects the other.

## Connections: csidreg/connection.h

*csidreg_register*(), *csidreg_lookup*(), *csidreg_update*(),
*csidreg_unregister*()
	One atomic step on one connection, with no allocation, and no system call
	but one a second while no daemon runs. A write returns
	CSIDREG_JOINED_DELETED_SET if it overlapped the deletion of one of its sets:
	the connection is then pending.

*csidreg_register_batch*(), *csidreg_lookup_batch*(), *csidreg_update_batch*(),
*csidreg_unregister_batch*()
	The same for many, with their cache misses overlapped.

## Listings: csidreg/listing.h

*csidreg_list_open*(), *csidreg_list_next*(), *csidreg_list_close*()
	List connections by set, owner or state. One that matches throughout appears
	exactly once.

*csidreg_list_sets*()
	Visit the non-empty sets, with their sizes.

## Deletion: csidreg/deletion.h

*csidreg_delete_sets*(), *csidreg_delete*()
	Delete sets in a time that does not depend on their sizes, and wake the
	owners. The second also takes the cause and the sender, and recognises a
	retransmission.

*csidreg_fd*(), *csidreg_pending*(), *csidreg_release*()
	When the descriptor polls readable, take the owner's pending connections
	until there are none, tear them down and release them. Each is given again
	until it is released, also after a restart.

*csidreg_event_next*(), *csidreg_event_keys*()
	Read the record that each deletion leaves.

*csidreg_notice_take*(), *csidreg_notice_neighbours*(),
*csidreg_notice_acknowledge*()
	Take a deletion that neighbours must be told of, find out which, and end it
	when they have been told.

*csidreg_pending_step*(), *csidreg_notice_take_step*()
	The same in short slices, for an event loop: *-EAGAIN* means call again.

## Owners: csidreg/owner.h

*csidreg_list_owners*()
	Visit the owners, with their counts and backlog.

*csidreg_csid_allocate*(), *csidreg_csid_list*(), *csidreg_csid_retire*()
	Give an owner a CSID that nobody holds under a node-ID, list those that it
	holds, and give one back.

*csidreg_fail_csids*(), *csidreg_fail_owner*()
	Declare own FQ-CSIDs, or an absent owner, failed. That leaves a notice.

## Neighbours: csidreg/neighbour.h

*csidreg_neighbour_set*(), *csidreg_neighbour_get*(),
*csidreg_list_neighbours*()
	Remember a neighbour's protocol and port, and read what is known of one or
	of all.

*csidreg_neighbour_recovery*(), *csidreg_neighbour_store_recovery*()
	Compare its restart counter with the stored one, and delete its neighbour
	set if it has restarted; or only store it.

## Procedures of TS 23.007: csidreg/procedures.h

*csidreg_receive*()
	Apply a decoded message as the role would, and say what to answer and pass
	on.

*csidreg_sending*(), *csidreg_originate*()
	Apply any message that is about to leave, or only the first request for a
	connection to a neighbour, and give the FQ-CSIDs that it has to carry.

*csidreg_prefetch*()
	Start to fetch a connection from memory, before its message is parsed.

*csidreg_notice_requests*()
	Build the set deletion messages that a notice owes.

*csidreg_path_failure*()
	Delete the neighbour set of a node that no longer answers.

## GTPv2-C, PFCP and PMIPv6: csidreg/wire.h

*csidreg_message_next*(), *csidreg_message_fqcsid*(), *csidreg_message_find*(),
*csidreg_message_purpose*(), *csidreg_message_rejects*()
	Decode a datagram's messages, and read a message's FQ-CSIDs and other
	elements. These need no registry.

*csidreg_message_encode*(), *csidreg_message_append*(), *csidreg_pfcp_node_id*()
	Build a message, add FQ-CSIDs to one that is built, and encode a PFCP Node
	ID.

*csidreg_fqcsid_decode*(), *csidreg_fqcsid_encode*(), *csidreg_fqcsid_key*(),
*csidreg_fqcsid_from_key*()
	Convert one FQ-CSID element from and to bytes and keys.

## Text forms: csidreg/text.h

*csidreg_key_parse*(), *csidreg_key_format*(), *csidreg_node_id_parse*(),
*csidreg_node_id_format*(), *csidreg_id_parse*(), *csidreg_id_format*(),
*csidreg_hex_parse*(), *csidreg_hex_format*(), *csidreg_owner_check*()
	Read, write and check the forms of *csidctl*(1).

*csidreg_node_type_parse*(), *csidreg_node_type_name*(),
*csidreg_protocol_parse*(), *csidreg_protocol_name*(), *csidreg_cause_name*(),
*csidreg_state_name*(), *csidreg_notice_state_name*()
	Convert between enumerations and their names.

## The registry as a whole: csidreg/admin.h

*csidreg_create*(), *csidreg_grow*(), *csidreg_snapshot*()
	Make a private registry, raise the capacity while others work, and have the
	daemon save a snapshot.

*csidreg_snapshot_failure*(), *csidreg_rescue*()
	Tell why the latest snapshot failed; open a sound copy of what can be read
	in a damaged registry.

*csidreg_status*(), *csidreg_counters*(), *csidreg_usage*(), *csidreg_check*()
	Count the contents, read the operation counters, tell how full each finite
	table is, and test every invariant.

## One node on several hosts: csidreg/cluster.h

These are for a program that joins several registries, as *csidsyncd*(8) does.

*csidreg_host_check*(), *csidreg_set_origin*()
	Check a host's name; mark a handle's later events as coming from that host.
	The handle must have no owner, and no other call on it may overlap this one.

*csidreg_event_origin*(), *csidreg_event_lost_host*(), *csidreg_event_tell*()
	The host that an event came from and the one whose loss it announces, or
	NULL; the mask of the node types that it was to tell.

*csidreg_delete_relayed*()
	Repeat another host's deletion. A peer's failure is passed on as if its
	message had arrived here, and a strict sender is judged by the connections
	here.

*csidreg_csid_list_all*()
	List the CSIDs of all owners of the handle's role. It reads no connection.

*csidreg_announce_host*()
	Leave a notice of another host's failure, with its FQ-CSIDs and neighbours,
	for this host's workers to send. It deletes nothing here.

# RETURN VALUE

0 or a count on success, and a negative errno on failure. A failure changes
nothing, except with *-ESTALE*. Any function that takes a handle may return:

*-EINVAL*
	An argument is out of range, or the call needs a role and the handle has
	none.

*-EROFS*
	The call writes, and the handle is read-only.

*-ESTALE*
	The registry file was removed or replaced, which shows within a second.
	Reopen, and repeat the call, which may or may not have taken effect. Cursors
	stay valid.

*-ECHILD*
	The handle was opened before *fork*(2). Close it and open another.

*-EUCLEAN*
	The registry is damaged.

*-ENOMEM*
	Out of memory; never from the calls on connections.

# EXAMPLE

A worker registers a connection, and releases what any process deletes:

```
struct csidreg_options options = { .size = sizeof options,
    .role = CSIDREG_PGW, .owner = "pgw-worker-3" };
struct csidreg_connection one = { .id = 0x1001, .set_count = 1 };
struct csidreg_connection batch[64];
struct csidreg_cursor cursor = { 0 };
struct csidreg *reg;
int count;

if (csidreg_open(&reg, &options) < 0 ||
    csidreg_key_parse("mme/192.0.2.1/7", &one.sets[0]) < 0 ||
    csidreg_register(reg, &one) < 0)
    errx(1, "%s", csidreg_error());

struct pollfd deletions = { csidreg_fd(reg), POLLIN };

while (poll(&deletions, 1, -1) > 0) {
    while ((count = csidreg_pending(reg, &cursor, batch, 64)) > 0) {
        tear_down(batch, count);
        csidreg_release(reg, batch, count);
    }
    if (count < 0)
        errx(1, "%s", csidreg_error());
}
```

# SEE ALSO

*csidreg_agent*(3), *csidregd*(8), *csidsyncd*(8), *csidctl*(1), and _api.md_ and
_lower-api.md_ in the manual
