/* Events of other hosts. A host's name takes an owner's place, so format 1 holds it as it is. */
#include "connections/owners.h"
#include "deletion/deletion.h"
#include "deletion/recipients.h"

#include <bsd/string.h>
#include <csidreg/cluster.h>
#include <csidreg/text.h>
#include <stdlib.h>

#define HOST_MARK '@'

int csidreg_host_check(const char *name)
{
	if (csidreg_owner_check(name) == 0 && strlen(name) < CSIDREG_HOST_SIZE)
		return 0;
	return failf(EINVAL,
		     "'%.80s' is no name; use 1 to %d letters, digits, '.', '_' and '-', starting "
		     "with a letter or digit",
		     name ?: "", CSIDREG_HOST_SIZE - 1);
}

static void mark_host(char field[CSIDREG_OWNER_SIZE], const char *host)
{
	field[0] = HOST_MARK;
	strlcpy(field + 1, host, CSIDREG_HOST_SIZE);
}

static const char *marked_host(const char field[CSIDREG_OWNER_SIZE])
{
	return field[0] == HOST_MARK ? field + 1 : NULL;
}

int csidreg_set_origin(struct csidreg *reg, const char *host)
{
	const int result = host ? csidreg_host_check(host) : 0;

	if (result < 0)
		return result;
	if (reg->owner.slot)
		return fail(EINVAL, "a handle with an owner cannot act for another host");
	memset(reg->origin, 0, sizeof reg->origin);
	if (host)
		mark_host(reg->origin, host);
	return 0;
}

const char *csidreg_event_origin(const struct csidreg_event *event)
{
	return marked_host(event->by_owner);
}

const char *csidreg_event_lost_host(const struct csidreg_event *event)
{
	return marked_host(event->failed_owner);
}

int csidreg_event_tell(struct csidreg *reg, uint64_t number)
{
	struct event_head head = { 0 };

	return event_open(reg, number, &head) ?: (int)(head.tell & CSIDREG_ALL_TYPES);
}

static bool is_of_role(const struct csidreg *reg, uint32_t owner)
{
	union owner_key key;
	struct entry_ref ref;

	return directory_has(&reg->owners, owner) &&
	       directory_read(&reg->owners, owner, &ref, key.words) > 0 &&
	       owner_key_role(&key) == reg->role;
}

int csidreg_csid_list_all(struct csidreg *reg, struct csidreg_key *keys, size_t room)
{
	struct csid_list list = { 0 };
	const int result = handle_check(reg, HAS_ROLE) ?: csids_held_by(reg, 0, &list);
	size_t count = 0;

	for (size_t i = 0; i < list.count; i++)
		if (is_of_role(reg, hold_owner(list.holds[i])) && count++ < room)
			keys[count - 1] = csid_key(reg, list.holds[i], reg->role);
	free(list.holds);
	return result < 0 ? result : (int)count;
}

static int check_lost_host(const struct csidreg *reg, const struct csidreg_lost_host *host)
{
	int result = csidreg_host_check(host->name);

	if (host->csid_count > INT32_MAX || host->neighbour_count > INT32_MAX)
		return fail(EINVAL, "there are too many keys");
	for (size_t i = 0; result == 0 && i < host->csid_count; i++)
		result = host->csids[i].kind == CSIDREG_KEY_FQCSID &&
					 host->csids[i].node_type == reg->role
				 ? key_check_storable(&host->csids[i])
				 : fail(EINVAL, "a lost host's FQ-CSIDs are of the handle's role");
	return result;
}

/* A notice has only keys. How to reach each is looked up here when it is sent. */
static int meet_neighbours(struct csidreg *reg, const struct csidreg_lost_host *host,
			   struct key_array *recipients)
{
	recipients->keys = calloc(host->neighbour_count + 1, sizeof *recipients->keys);
	if (!recipients->keys)
		return fail_no_memory();
	for (size_t i = 0; i < host->neighbour_count; i++) {
		const struct csidreg_neighbour *theirs = &host->neighbours[i];
		struct csidreg_neighbour ours = { 0 };
		int result = csidreg_neighbour_get(reg, &theirs->key, &ours);

		if ((result == 0 || result == -ENOENT) && theirs->protocol && !ours.port)
			result = csidreg_neighbour_set(reg, &theirs->key, theirs->protocol,
						       theirs->port);
		/* Without room in the table, it is told at its protocol's own port. */
		if (result < 0 && result != -ENOENT && result != -EUSERS)
			return result;
		recipients->keys[recipients->count++] = key_pack(&theirs->key, 0).key;
	}
	return 0;
}

static int publish_notice(struct csidreg *reg, const struct csidreg_lost_host *host,
			  const struct key_array *recipients)
{
	struct event_head head = {
		.time_ns = host->time_ns ?: wall_clock_ns(),
		.key_count = (uint32_t)host->csid_count,
		.pid = reg->pid,
		.tell = CSIDREG_ALL_TYPES,
		.role = reg->role,
		.cause = CSIDREG_CAUSE_CSID_FAILURE,
	};
	uint64_t draft, annex;

	memcpy(head.process, reg->process, sizeof head.process);
	mark_host(head.failed_owner, host->name);
	if (host->reason && strlen(host->reason) < sizeof head.reason)
		strlcpy(head.reason, host->reason, sizeof head.reason);

	int result = deletion_has_notice_room(reg, &head);

	if (result <= 0)
		return result ?: fail_journal_full();
	/* Death before the commit leaves a draft, which the daemon frees. */
	result = event_publish(reg, &head, NULL, host->csids, BLOCK_DRAFT, &draft);

	if (result < 0)
		return result;
	result = recipients_write(reg, word_version(draft), recipients);
	/* Without its list it would go to this host's neighbours, which may be others. */
	if (result == 0 && journal_annex(reg, word_version(draft), &annex) != ANNEX_WRITTEN)
		result = fail_journal_full();
	/* The commit. Death after it leaves the ring to the daemon. */
	journal_move(reg, draft, result < 0 ? BLOCK_FREE : BLOCK_WAITING, 0);
	doorbell_ring(&reg->segment);
	return result;
}

int csidreg_announce_host(struct csidreg *reg, const struct csidreg_lost_host *host)
{
	struct key_array recipients = { 0 };
	struct csidreg_lost_host own;
	int result =
		handle_check(reg, CAN_WRITE | HAS_ROLE) ?: options_copy(&own, sizeof own, host);

	if (result == 0)
		result = check_lost_host(reg, &own) ?: meet_neighbours(reg, &own, &recipients);
	if (result == 0)
		result = publish_notice(reg, &own, &recipients);
	free(recipients.keys);
	return result ?: handle_acknowledge(reg, 0);
}
