/* The set deletions that a notice owes its neighbours. */
#include "connections/handle.h"
#include "procedures/delivery.h"
#include "wire/codec.h"

#include <stdlib.h>

#define DEFAULT_REQUEST_SIZE 1200 /* fits the smallest MTU of IPv6 */
#define PMIP_TRIGGER_LOCAL_POLICY 129

/* The most that padding adds: before a PMIPv6 option, and at the end of its message. */
#define OPTION_PADDING 3
#define FINAL_PADDING 7

struct mailing {
	uint8_t role;
	struct csidreg_node node;
	csidreg_request_visitor visit;
	void *context;
	uint32_t sequence;
	struct csidreg_fqcsid *ies; /* all that there is to say, by node type */
	size_t ie_count;
};

static int compare_keys(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

/* Sorts the FQ-CSIDs and drops repeats and other keys. Returns how many are left. */
static size_t tidy_keys(struct csidreg_key *keys, size_t count)
{
	size_t kept = 0;

	qsort(keys, count, sizeof *keys, compare_keys);
	for (size_t i = 0; i < count; i++)
		if (keys[i].kind == CSIDREG_KEY_FQCSID &&
		    (!kept || csidreg_key_compare(&keys[kept - 1], &keys[i]) != 0))
			keys[kept++] = keys[i];
	return kept;
}

static void pack_keys(struct mailing *mailing, const struct csidreg_key *keys, size_t count)
{
	struct csidreg_fqcsid *ie = NULL;

	for (size_t i = 0; i < count; i++) {
		struct csidreg_key sibling = keys[i ? i - 1 : 0];

		sibling.csid = keys[i].csid;
		if (ie && ie->count < CSIDREG_MAX_CSIDS &&
		    !csidreg_key_compare(&sibling, &keys[i])) {
			ie->csids[ie->count++] = keys[i].csid;
		} else {
			ie = &mailing->ies[mailing->ie_count++];
			*ie = csidreg_fqcsid_from_key(&keys[i]);
		}
	}
}

static int load_ies(struct mailing *mailing, struct csidreg *reg,
		    const struct csidreg_event *notice)
{
	struct csidreg_key *keys = calloc(notice->key_count + (size_t)1, sizeof *keys);
	int count = 0;

	mailing->ies = calloc(notice->key_count + (size_t)1, sizeof *mailing->ies);
	if (!keys || !mailing->ies)
		count = fail_no_memory();
	else
		count = csidreg_event_keys(reg, notice->number, keys, notice->key_count);
	if (count > 0)
		pack_keys(mailing, keys, tidy_keys(keys, (size_t)count));
	free(keys);
	return count < 0 ? count : 0;
}

/* A neighbour that was registered without the procedures has no protocol or port on record. */
static void fill_in_defaults(uint8_t role, struct csidreg_neighbour *to)
{
	static const uint16_t ports[] = { [CSIDREG_GTPV2] = CSIDREG_GTPV2_PORT,
					  [CSIDREG_PFCP] = CSIDREG_PFCP_PORT,
					  [CSIDREG_PMIP] = CSIDREG_PMIP_PORT };

	if (role == CSIDREG_UPF || to->key.node_type == CSIDREG_UPF)
		to->protocol = CSIDREG_PFCP;
	else if (to->protocol != CSIDREG_PMIP)
		to->protocol = CSIDREG_GTPV2;
	if (!to->port)
		to->port = ports[to->protocol];
}

static int start_request(const struct mailing *mailing, struct csidreg_message *message,
			 uint8_t node_id[CSIDREG_MAX_NODE_ID_SIZE])
{
	const char *name = mailing->node.name;

	if (message->protocol == CSIDREG_GTPV2) {
		message->type = CSIDREG_GTPV2_DELETE_SET_REQUEST;
	} else if (message->protocol == CSIDREG_PFCP) {
		const int size = csidreg_pfcp_node_id(name, node_id, CSIDREG_MAX_NODE_ID_SIZE);

		if (size < 0)
			return size;
		message->type = CSIDREG_PFCP_SET_DELETION_REQUEST;
		message->node_id = (struct csidreg_bytes){ node_id, (size_t)size };
	} else {
		message->type = CSIDREG_PMIP_REVOCATION;
		message->trigger = PMIP_TRIGGER_LOCAL_POLICY;
		message->global = message->proxy = true;
		if (name && mailing->role != CSIDREG_PGW)
			message->mobile_id =
				(struct csidreg_bytes){ (const uint8_t *)name, strlen(name) };
	}
	return 0;
}

/*
 * How many IEs from `first` on go into one request. GTPv2 allows one node type in each. PFCP does
 * not say that an IE may repeat, and some stacks would keep only one.
 */
static size_t ies_that_fit(const struct mailing *mailing, enum csidreg_protocol protocol,
			   size_t first, size_t room)
{
	uint8_t bytes[CSIDREG_MAX_FQCSID_SIZE];
	size_t end = first;

	if (protocol == CSIDREG_PFCP)
		return 1;
	for (; end < mailing->ie_count &&
	       mailing->ies[end].node_type == mailing->ies[first].node_type;
	     end++) {
		const size_t size = (size_t)csidreg_fqcsid_encode(protocol, &mailing->ies[end],
								  bytes, sizeof bytes) +
				    (protocol == CSIDREG_PMIP ? OPTION_PADDING : 0);

		if (size > room && end > first)
			break;
		room -= size;
	}
	return end - first;
}

static uint32_t next_sequence(struct mailing *mailing, enum csidreg_protocol protocol)
{
	static const uint32_t masks[] = { [CSIDREG_GTPV2] = GTPV2_MAX_SEQUENCE,
					  [CSIDREG_PFCP] = PFCP_MAX_SEQUENCE,
					  [CSIDREG_PMIP] = PMIP_MAX_SEQUENCE };

	return masks[protocol] &
	       (mailing->node.next_sequence ? mailing->node.next_sequence(mailing->context)
					    : mailing->sequence++);
}

static int tell(struct mailing *mailing, struct csidreg_neighbour to)
{
	uint8_t bytes[MAX_REQUEST_SIZE], node_id[CSIDREG_MAX_NODE_ID_SIZE];
	uint32_t types = fqcsids_between(mailing->role, to.key.node_type);

	fill_in_defaults(mailing->role, &to);
	if (to.protocol == CSIDREG_GTPV2)
		types &= ~(uint32_t)UNTYPED;

	struct csidreg_message message = { .protocol = to.protocol };
	struct csidreg_request request = { .to = to, .bytes.data = bytes, .message = &message };
	int result = start_request(mailing, &message, node_id);
	const int empty_size =
		result < 0 ? result : csidreg_message_encode(&message, bytes, sizeof bytes);

	if (empty_size < 0)
		return empty_size;

	const size_t room = (mailing->node.max_request_size ?: DEFAULT_REQUEST_SIZE) -
			    (size_t)empty_size - FINAL_PADDING;

	for (size_t i = 0; i < mailing->ie_count && result == 0; i += message.fqcsid_count) {
		message.fqcsids = &mailing->ies[i];
		message.fqcsid_count = ies_that_fit(mailing, to.protocol, i, room);
		if (!has_type(types, mailing->ies[i].node_type))
			continue;
		message.sequence = next_sequence(mailing, to.protocol);
		result = csidreg_message_encode(&message, bytes, sizeof bytes);
		if (result < 0)
			break;
		request.bytes.size = (size_t)result;
		result = mailing->visit(&request, mailing->context);
	}
	return result;
}

static int tell_all(struct mailing *mailing, struct csidreg *reg,
		    const struct csidreg_event *notice)
{
	struct csidreg_neighbour *neighbours =
		calloc(notice->neighbour_count + (size_t)1, sizeof *neighbours);

	if (!neighbours)
		return fail_no_memory();

	const int count =
		csidreg_notice_neighbours(reg, notice->number, neighbours, notice->neighbour_count);
	int result = count < 0 ? count : 0;

	for (int i = 0; i < count && result == 0; i++)
		result = tell(mailing, neighbours[i]);
	free(neighbours);
	return result;
}

int csidreg_notice_requests(struct csidreg *reg, const struct csidreg_event *notice,
			    const struct csidreg_node *node, csidreg_request_visitor visit,
			    void *context)
{
	struct mailing mailing = {
		.role = notice->role,
		.visit = visit,
		.context = context,
		/* Far apart for notices that follow each other, also in 16 bits. */
		.sequence = (uint32_t)notice->number * 4099,
	};
	const struct csidreg_node *checked = NULL;
	int result = node_check(node, &mailing.node, &checked);

	if (result == 0) {
		mailing.node = *checked;
		result = load_ies(&mailing, reg, notice);
	}
	if (result == 0)
		result = tell_all(&mailing, reg, notice);
	free(mailing.ies);
	return result;
}
