/* What a message says of itself, beyond what bears on partial failure. */
#include "replay/story.h"

#include "memory.h"

#include <ctype.h>
#include <string.h>

#define MIN_IMSI_DIGITS 6
#define GTPV2_IE_HEADER_SIZE 4
#define GTPV2_IE_F_TEID 87
#define GTPV2_HEADER_SIZE 8
#define GTPV2_HAS_TEID 0x08
#define PFCP_IE_APN 159

static uint64_t subscriber_of(const struct csidreg_message *message)
{
	char imsi[IMSI_SIZE];

	imsi_of_message(message, imsi);
	if (message->mobile_id.data && strlen(imsi) < MIN_IMSI_DIGITS)
		return hash_more(0, message->mobile_id.data, message->mobile_id.size);
	return imsi[0] ? hash_more(0, imsi, sizeof imsi) : 0;
}

/* An APN counts without its operator's part, which only some interfaces add. */
static uint64_t network_of(const struct csidreg_message *message)
{
	static const uint16_t types[] = { [CSIDREG_GTPV2] = GTPV2_IE_APN,
					  [CSIDREG_PFCP] = PFCP_IE_APN,
					  [CSIDREG_PMIP] = PMIP_SERVICE_SELECTION };
	const struct csidreg_bytes apn = csidreg_message_find(message, types[message->protocol], 0);
	uint64_t hash = HASH_START;

	for (size_t i = 0; i < apn.size; i++) {
		if (apn.size - i >= 4 && (apn.data[i] == '\6' || apn.data[i] == '.') &&
		    strncasecmp((const char *)apn.data + i + 1, "mnc", 3) == 0)
			break;
		if (isgraph(apn.data[i]) && apn.data[i] != '.')
			hash = hash_bytes(hash, &(uint8_t){ (uint8_t)tolower(apn.data[i]) }, 1);
	}
	return apn.size ? hash : 0;
}

/* Takes GTPv2 IEs off the front up to one of the type, and gives its value; or one without data. */
static struct csidreg_bytes next_of_type(struct csidreg_bytes *ies, uint8_t type)
{
	while (ies->size >= GTPV2_IE_HEADER_SIZE) {
		const uint8_t *ie = ies->data;
		const size_t size = (size_t)(ie[1] << 8 | ie[2]);

		if (size > ies->size - GTPV2_IE_HEADER_SIZE)
			break;
		ies->data += GTPV2_IE_HEADER_SIZE + size;
		ies->size -= GTPV2_IE_HEADER_SIZE + size;
		if (ie[0] == type && size)
			return (struct csidreg_bytes){ ie + GTPV2_IE_HEADER_SIZE, size };
	}
	return (struct csidreg_bytes){ 0 };
}

static uint16_t bearer_bit(uint8_t value)
{
	return (uint16_t)(1U << (value & 0x0f)) & (uint16_t)~1U;
}

/* The library finds only the first IE of a type, and none in a group. */
static void read_bearers(struct step *step)
{
	const struct csidreg_bytes whole = step->message->whole;
	const struct csidreg_bytes linked =
		csidreg_message_find(step->message, GTPV2_IE_BEARER_ID, 0);
	const size_t header_size = GTPV2_HEADER_SIZE + (whole.data[0] & GTPV2_HAS_TEID ? 4 : 0);

	if (whole.size < header_size)
		return;

	struct csidreg_bytes ies = { whole.data + header_size, whole.size - header_size };
	struct csidreg_bytes rest = ies, group, id;

	step->bearer = linked.size ? linked.data[0] & 0x0f : 0;
	while ((id = next_of_type(&rest, GTPV2_IE_BEARER_ID)).data)
		step->bearers |= bearer_bit(id.data[0]);
	while ((group = next_of_type(&ies, GTPV2_IE_BEARER_CONTEXT)).data) {
		id = next_of_type(&group, GTPV2_IE_BEARER_ID);
		step->bearers |= id.data ? bearer_bit(id.data[0]) : 0;
		if (id.data && !step->bearer && step->purpose == CSIDREG_PURPOSE_ESTABLISH)
			step->bearer = id.data[0] & 0x0f;
	}
}

int user_plane_interface(const struct csidreg_message *message)
{
	struct csidreg_bytes group = csidreg_message_find(message, GTPV2_IE_BEARER_CONTEXT, 0);
	const struct csidreg_bytes f_teid = next_of_type(&group, GTPV2_IE_F_TEID);

	return message->protocol == CSIDREG_GTPV2 && f_teid.data ? f_teid.data[0] & 0x3f : -1;
}

struct step step_of(const struct payload *payload, const struct csidreg_message *message)
{
	struct step step = { payload, message, .purpose = csidreg_message_purpose(message) };
	struct csidreg_message request = *message;

	request.type = (uint8_t)(request.type - message->response);

	const bool asked_from_above =
		message->protocol == CSIDREG_PMIP
			? message->type == CSIDREG_PMIP_REVOCATION
			: goes_down(&request) || request.type == GTPV2_DOWNLINK_DATA;

	step.from = asked_from_above != message->response ? UPPER : LOWER;
	step.ends = step.purpose == CSIDREG_PURPOSE_REMOVE ||
		    (message->marks & CSIDREG_MARK_LAST) || ends_connection(message);
	if (message->protocol == CSIDREG_PMIP ||
	    (step.purpose == CSIDREG_PURPOSE_ESTABLISH && !message->response)) {
		step.subscriber = subscriber_of(message);
		step.network = network_of(message);
	}
	if (message->node_id.size)
		step.node_name = hash_more(0, message->node_id.data, message->node_id.size);
	if (message->protocol == CSIDREG_GTPV2)
		read_bearers(&step);
	return step;
}

const struct csidreg_endpoint *own_endpoint(const struct step *step, enum csidreg_node_type role)
{
	const struct csidreg_message *message = step->message;
	const struct csidreg_endpoint *sender = &message->sender;

	/* A PGW gives its F-TEID in the place that an SGW passes it on in. */
	if (role == CSIDREG_PGW && message->response && endpoint_is_given(&message->pgw))
		return &message->pgw;
	/* Some SGWs pass on the MME's. */
	return endpoint_is_given(sender) &&
			       (sender->node_type == role || sender->node_type == CSIDREG_ANY)
		       ? sender
		       : NULL;
}

struct csidreg_key endpoint_address(const struct step *step,
				    const struct csidreg_endpoint *endpoint)
{
	static const uint8_t zeros[16];
	static const uint8_t mapped[12] = { [10] = 0xff, 0xff };
	const struct csidreg_key *source = &step->payload->source;
	const bool has_ipv4 =
		endpoint && endpoint->has_ipv4 && memcmp(endpoint->ipv4, zeros, 4) != 0;
	const bool has_ipv6 =
		endpoint && endpoint->has_ipv6 && memcmp(endpoint->ipv6, zeros, 16) != 0;

	if (has_ipv4 && (source->id_type == CSIDREG_ID_IPV4 || !has_ipv6))
		return csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4, endpoint->ipv4);
	if (has_ipv6 && memcmp(endpoint->ipv6, mapped, sizeof mapped) == 0)
		return csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4,
					     endpoint->ipv6 + sizeof mapped);
	return has_ipv6 ? csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV6, endpoint->ipv6)
			: *source;
}

static int compare_keys(const void *a, const void *b)
{
	return csidreg_key_compare(a, b);
}

struct csidreg_key *named_sets(const struct csidreg_message *message, size_t *count)
{
	struct csidreg_key *keys = NULL;
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	size_t named = 0;

	while (csidreg_message_fqcsid(message, &cursor, &fqcsid)) {
		for (size_t i = 0; i < fqcsid.count; i++) {
			keys = make_room(keys, named, sizeof *keys);
			keys[named++] = csidreg_fqcsid_key(&fqcsid, i);
		}
	}
	sort(keys, named, sizeof *keys, compare_keys);
	*count = 0;
	for (size_t i = 0; i < named; i++)
		if (!i || compare_keys(&keys[i - 1], &keys[i]) != 0)
			keys[(*count)++] = keys[i];
	return keys;
}
