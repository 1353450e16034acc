/*
 * Which keys pass depends on who is in the sets, and that may change before a retransmission comes.
 * So the registry cannot know one by its keys. Instead each event, that of a refusal too, carries a
 * digest of the whole request in its reason.
 */
#include "procedures/strict_sender.h"

#include "connections/counters.h"
#include "deletion/retransmission.h"

#include <csidreg/listing.h>
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#define NS_PER_SECOND UINT64_C(1000000000)
#define REFUSED_SUFFIX ", refused"

enum members {
	EMPTY,
	FOREIGN,
	SENDERS
};

/* Passes over the node's own sets, which an untyped key lists but does not delete. */
static bool is_in(const struct csidreg_connection *connection, const struct csidreg_key *key)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].node_type != connection->role &&
		    csidreg_key_matches(key, &connection->sets[i]))
			return true;
	return false;
}

/* Returns an enum members. It stops at the sender's first connection. */
static int examine(struct csidreg *reg, const struct csidreg_key *key,
		   const struct csidreg_key *sender)
{
	const struct csidreg_filter filter = { .size = sizeof filter, .sets = key, .set_count = 1 };
	struct csidreg_connection members[16];
	struct csidreg_listing *listing = NULL;
	int found = EMPTY;
	int count = csidreg_list_open(reg, &filter, &listing);

	while (count >= 0 && found != SENDERS &&
	       (count = csidreg_list_next(listing, members, sizeof members / sizeof *members)) > 0)
		for (int i = 0; i < count && found != SENDERS; i++)
			if (is_in(&members[i], key))
				found = is_in(&members[i], sender) ? SENDERS : FOREIGN;
	csidreg_list_close(listing);
	return count < 0 ? count : found;
}

/* FNV-1a. The keys are canonical, having come from csidreg_fqcsid_key(). */
static uint64_t digest(const struct csidreg_key *keys, size_t count)
{
	const uint8_t *bytes = (const uint8_t *)keys;
	uint64_t hash = UINT64_C(0xcbf29ce484222325);

	for (size_t i = 0; i < count * sizeof *keys; i++)
		hash = (hash ^ bytes[i]) * UINT64_C(0x100000001b3);
	return hash;
}

/* Returns 1 with the event of an earlier copy of the request, or 0. */
static int find_earlier(struct csidreg *reg, const struct csidreg_delete_request *request,
			struct csidreg_event *event)
{
	struct csidreg_cursor cursor = { { 0 } };
	struct timespec clock;
	int result;

	clock_gettime(CLOCK_REALTIME, &clock);

	const uint64_t now =
		request->time_ns ? request->time_ns
				 : (uint64_t)clock.tv_sec * NS_PER_SECOND + (uint64_t)clock.tv_nsec;

	while ((result = csidreg_event_next(reg, &cursor, event)) > 0)
		if (event->sequence == request->sequence && event->protocol == request->protocol &&
		    event->time_ns + CSIDREG_RETRANSMISSION_SECONDS * NS_PER_SECOND >= now &&
		    csidreg_key_compare(&event->sender, request->sender) == 0 &&
		    strncmp(event->reason, request->reason, strlen(request->reason)) == 0 &&
		    !sender_has_restarted_since(reg, request->sender, event->number))
			break;
	return result;
}

/* Keeps the keys that are not foreign, or none if all that match are. */
static int sift(struct csidreg *reg, struct csidreg_delete_request *request,
		struct csidreg_key *keys)
{
	bool seen[SENDERS + 1] = { false };
	struct csidreg_key address = *request->sender;
	size_t kept = 0;

	/* A set deletion does not say what its sender is, so its type may be a guess. */
	address.node_type = CSIDREG_ANY;
	for (size_t i = 0; i < request->count; i++) {
		const int membership = examine(reg, &keys[i], &address);

		if (membership < 0)
			return membership;
		seen[membership] = true;
		if (membership != FOREIGN)
			keys[kept++] = keys[i];
	}
	if (seen[FOREIGN])
		counter_add(reg, CSIDREG_COUNT_STRICT_SENDER_REFUSALS, 1);
	request->count = seen[FOREIGN] && !seen[SENDERS] ? 0 : kept;
	return 0;
}

int delete_strictly(struct csidreg *reg, struct csidreg_delete_request request,
		    struct csidreg_key *keys, struct csidreg_delete_result *deleted)
{
	char reason[CSIDREG_REASON_SIZE];
	const int length = snprintf(reason, sizeof reason, "strict sender, request %016" PRIx64,
				    digest(keys, request.count));
	struct csidreg_event earlier;

	request.reason = reason;

	int result = find_earlier(reg, &request, &earlier);

	if (result > 0) {
		counter_add(reg, CSIDREG_COUNT_RETRANSMISSIONS, 1);
		*deleted = (struct csidreg_delete_result){ .number = earlier.number,
							   .sets = earlier.sets,
							   .retransmission = true };
		return earlier.key_count ? 0 : ALL_SETS_FOREIGN;
	}
	if (result == 0)
		result = sift(reg, &request, keys);
	if (result < 0)
		return result;
	if (request.count)
		return csidreg_delete(reg, &request, deleted);

	/* A deletion of nothing, for the record. */
	memcpy(reason + length, REFUSED_SUFFIX, sizeof REFUSED_SUFFIX);
	request.tell = 0;
	result = csidreg_delete(reg, &request, deleted);
	return result < 0 ? result : ALL_SETS_FOREIGN;
}
