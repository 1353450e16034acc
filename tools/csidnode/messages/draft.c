#include "messages/draft.h"

#include <string.h>

#define IE_HEADER_SIZE 4
#define TEID_SIZE 4

/* So that no neighbour's IEs can overfill a draft that passes them on. */
#define MAX_HEARD_SIZE 100

static bool has_recovery(const struct csidreg_message *message)
{
	const enum csidreg_purpose purpose = csidreg_message_purpose(message);

	if (message->protocol == CSIDREG_PMIP)
		return purpose == CSIDREG_PURPOSE_PATH && message->response;
	if (message->protocol == CSIDREG_GTPV2)
		return purpose == CSIDREG_PURPOSE_PATH || purpose == CSIDREG_PURPOSE_ESTABLISH;
	return message->type <= CSIDREG_PFCP_ASSOCIATION_SETUP_RESPONSE ||
	       message->type == CSIDREG_PFCP_ESTABLISHMENT_REQUEST;
}

void draft_begin(struct draft *draft, enum csidreg_protocol protocol, uint8_t type, bool response)
{
	struct csidreg_message *message = &draft->message;

	*message = (struct csidreg_message){ .protocol = (uint8_t)protocol,
					     .type = type,
					     .response = response,
					     .proxy = true,
					     .extra = { draft->ies, 0 } };
	message->has_recovery = has_recovery(message);
	message->recovery = protocol == CSIDREG_PFCP ? settings.started : settings.restart_counter;
	if (protocol == CSIDREG_PFCP && type >= CSIDREG_PFCP_ASSOCIATION_SETUP_REQUEST &&
	    type <= CSIDREG_PFCP_ESTABLISHMENT_RESPONSE) {
		const int size = csidreg_pfcp_node_id(ADDRESS_TEXT(&settings.self), draft->name,
						      sizeof draft->name);

		message->node_id = (struct csidreg_bytes){ (uint8_t *)draft->name, (size_t)size };
	}
}

void put_bytes(struct draft *draft, struct csidreg_bytes bytes)
{
	size_t *size = &draft->message.extra.size;

	if (bytes.size && bytes.size <= sizeof draft->ies - *size) {
		memcpy(draft->ies + *size, bytes.data, bytes.size);
		*size += bytes.size;
	}
}

size_t open_ie(struct draft *draft, uint16_t type, uint8_t instance)
{
	if (draft->message.protocol == CSIDREG_GTPV2)
		put_bytes(draft, BYTES((uint8_t)type, 0, 0, instance));
	else if (draft->message.protocol == CSIDREG_PFCP)
		put_bytes(draft, BYTES((uint8_t)(type >> 8), (uint8_t)type, 0, 0));
	else
		put_bytes(draft, BYTES((uint8_t)type, 0));
	return draft->message.extra.size;
}

void close_ie(struct draft *draft, size_t opened)
{
	const size_t length = draft->message.extra.size - opened;
	uint8_t *low = draft->ies + opened - (draft->message.protocol == CSIDREG_GTPV2 ? 2 : 1);

	*low = (uint8_t)length;
	if (draft->message.protocol != CSIDREG_PMIP)
		low[-1] = (uint8_t)(length >> 8);
}

void put_ie(struct draft *draft, uint16_t type, struct csidreg_bytes value)
{
	const size_t ie = open_ie(draft, type, 0);

	put_bytes(draft, value);
	close_ie(draft, ie);
}

void put_digits(struct draft *draft, const char *digits)
{
	for (size_t i = 0; i < strlen(digits); i += 2) {
		const int high = digits[i + 1] ? digits[i + 1] - '0' : 0x0f;

		put_bytes(draft, BYTES((uint8_t)(high << 4 | (digits[i] - '0'))));
	}
}

void put_addresses(struct draft *draft, const struct csidreg_endpoint *endpoint)
{
	if (endpoint->has_ipv4)
		put_bytes(draft, (struct csidreg_bytes){ endpoint->ipv4, sizeof endpoint->ipv4 });
	if (endpoint->has_ipv6)
		put_bytes(draft, (struct csidreg_bytes){ endpoint->ipv6, sizeof endpoint->ipv6 });
}

struct csidreg_bytes heard(const struct csidreg_message *message, uint16_t type,
			   struct csidreg_bytes otherwise)
{
	const struct csidreg_bytes value =
		message ? csidreg_message_find(message, type, 0) : NO_BYTES;

	return value.size && value.size <= MAX_HEARD_SIZE ? value : otherwise;
}

struct csidreg_bytes take_ie(enum csidreg_protocol protocol, struct csidreg_bytes *ies,
			     uint16_t type)
{
	while (ies->size >= IE_HEADER_SIZE) {
		const uint8_t *ie = ies->data, *length = ie + (protocol == CSIDREG_GTPV2 ? 1 : 2);
		const size_t size = IE_HEADER_SIZE + (size_t)(length[0] << 8 | length[1]);

		if (size > ies->size)
			break;
		*ies = (struct csidreg_bytes){ ie + size, ies->size - size };
		if ((protocol == CSIDREG_GTPV2 ? ie[0] : ie[0] << 8 | ie[1]) == type)
			return (struct csidreg_bytes){ ie + IE_HEADER_SIZE, size - IE_HEADER_SIZE };
	}
	return NO_BYTES;
}

struct csidreg_endpoint read_tunnel(struct csidreg_bytes bytes, bool ipv4, bool ipv6)
{
	struct csidreg_endpoint tunnel = { .has_ipv4 = ipv4, .has_ipv6 = ipv6 };
	const size_t ipv4_size = ipv4 ? sizeof tunnel.ipv4 : 0;
	const size_t ipv6_size = ipv6 ? sizeof tunnel.ipv6 : 0;

	if (bytes.size < TEID_SIZE + ipv4_size + ipv6_size)
		return (struct csidreg_endpoint){ 0 };
	for (size_t i = 0; i < TEID_SIZE; i++)
		tunnel.id = tunnel.id << 8 | bytes.data[i];
	memcpy(tunnel.ipv4, bytes.data + TEID_SIZE, ipv4_size);
	memcpy(tunnel.ipv6, bytes.data + TEID_SIZE + ipv4_size, ipv6_size);
	return tunnel;
}

struct csidreg_endpoint endpoint_at(const struct csidreg_key *node, uint64_t id)
{
	struct csidreg_endpoint endpoint = { .id = id,
					     .has_ipv4 = node->id_type == CSIDREG_ID_IPV4,
					     .has_ipv6 = node->id_type == CSIDREG_ID_IPV6 };

	memcpy(endpoint.ipv4, node->node_id, sizeof endpoint.ipv4);
	memcpy(endpoint.ipv6, node->node_id, sizeof endpoint.ipv6);
	return endpoint;
}
