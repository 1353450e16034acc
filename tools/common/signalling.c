#include "signalling.h"

#include <ctype.h>
#include <string.h>

#define MAX_DIGITS (IMSI_SIZE - 1)

uint16_t standard_port(enum csidreg_protocol protocol)
{
	if (protocol == CSIDREG_GTPV2)
		return CSIDREG_GTPV2_PORT;
	return protocol == CSIDREG_PFCP ? CSIDREG_PFCP_PORT : CSIDREG_PMIP_PORT;
}

uint8_t response_type(enum csidreg_protocol protocol, uint8_t request_type)
{
	if (protocol == CSIDREG_PMIP && request_type != CSIDREG_PMIP_BINDING_UPDATE)
		return request_type;
	return (uint8_t)(request_type + 1);
}

/* Two digits an octet, the low half first. */
static void read_packed_digits(struct csidreg_bytes packed, char imsi[IMSI_SIZE])
{
	for (size_t i = 0; i < 2 * packed.size && i < MAX_DIGITS; i++) {
		const int digit = packed.data[i / 2] >> (i % 2 * 4) & 0x0f;

		if (digit > 9)
			break;
		imsi[i] = (char)('0' + digit);
	}
}

static void read_leading_digits(struct csidreg_bytes nai, char imsi[IMSI_SIZE])
{
	size_t digits = 0;

	while (digits < nai.size && isdigit(nai.data[digits]))
		digits++;

	/* A 3GPP NAI may have a digit in front of the IMSI. */
	const size_t surplus = digits > MAX_DIGITS ? digits - MAX_DIGITS : 0;

	memcpy(imsi, nai.data + surplus, digits - surplus);
}

void imsi_of_message(const struct csidreg_message *message, char imsi[IMSI_SIZE])
{
	memset(imsi, 0, IMSI_SIZE);
	if (message->protocol == CSIDREG_GTPV2) {
		read_packed_digits(csidreg_message_find(message, GTPV2_IE_IMSI, 0), imsi);
	} else if (message->protocol == CSIDREG_PFCP) {
		const struct csidreg_bytes id = csidreg_message_find(message, PFCP_IE_USER_ID, 0);

		if (id.size >= 2 && (id.data[0] & USER_ID_HAS_IMSI) && id.data[1] <= id.size - 2)
			read_packed_digits((struct csidreg_bytes){ id.data + 2, id.data[1] }, imsi);
	} else if (message->mobile_id.data) {
		read_leading_digits(message->mobile_id, imsi);
	}
}

bool has_flag(const struct csidreg_message *message, uint16_t ie_type, uint8_t flag)
{
	const struct csidreg_bytes ie = csidreg_message_find(message, ie_type, 0);

	return ie.size && (ie.data[0] & flag);
}

bool ends_connection(const struct csidreg_message *request)
{
	if (request->response)
		return false;
	if (csidreg_message_purpose(request) == CSIDREG_PURPOSE_REMOVE)
		return true;
	if (request->protocol == CSIDREG_PMIP)
		return request->type == CSIDREG_PMIP_REVOCATION && !request->global &&
		       !request->ipv4_only;
	if (request->protocol == CSIDREG_PFCP)
		return request->type == CSIDREG_PFCP_REPORT_REQUEST &&
		       has_flag(request, PFCP_IE_REPORT_TYPE, SESSION_RELEASED);
	/* Instance 0 is the Linked Bearer ID, which stands for the whole connection. */
	return request->type == CSIDREG_GTPV2_DELETE_BEARER_REQUEST &&
	       csidreg_message_find(request, GTPV2_IE_BEARER_ID, 0).data;
}

bool goes_down(const struct csidreg_message *request)
{
	if (request->protocol == CSIDREG_PFCP)
		return request->type == CSIDREG_PFCP_REPORT_REQUEST;
	return request->type >= CSIDREG_GTPV2_CREATE_BEARER_REQUEST &&
	       request->type <= CSIDREG_GTPV2_DELETE_BEARER_REQUEST;
}

uint8_t access_technology(enum csidreg_node_type type)
{
	/* E-UTRAN, virtual, and IEEE 802.11. */
	static const uint8_t technologies[CSIDREG_NODE_TYPES] = {
		[CSIDREG_SGW] = 8, [CSIDREG_EPDG] = 1, [CSIDREG_TWAN] = 4
	};

	return technologies[type];
}

enum csidreg_node_type access_type(const struct csidreg_message *request)
{
	if (request->protocol != CSIDREG_PMIP || request->type != CSIDREG_PMIP_BINDING_UPDATE)
		return CSIDREG_ANY;

	const struct csidreg_bytes option =
		csidreg_message_find(request, PMIP_ACCESS_TECHNOLOGY, 0);

	for (enum csidreg_node_type type = 0; option.size == 2 && type < CSIDREG_NODE_TYPES; type++)
		if (option.data[1] == access_technology(type))
			return type;
	return CSIDREG_ANY;
}

bool same_address(const struct csidreg_key *a, const struct csidreg_key *b)
{
	return a->id_type == b->id_type && memcmp(a->node_id, b->node_id, sizeof a->node_id) == 0;
}

const struct csidreg_key *find_set(const struct csidreg_connection *connection,
				   enum csidreg_key_kind kind, enum csidreg_node_type type)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == kind && connection->sets[i].node_type == type)
			return &connection->sets[i];
	return NULL;
}

uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const uint8_t *)bytes)[i]) * UINT64_C(0x100000001b3);
	return hash;
}
