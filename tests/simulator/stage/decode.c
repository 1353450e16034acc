/* As much reading of bytes as the judge and the ladder need. */
#include "stage/message.h"

#define IE_HEADER 4

static const char *const names[2 * PFCP] = {
	[ECHO] = "Echo",
	[CREATE_SESSION] = "Create Session",
	[MODIFY_BEARER] = "Modify Bearer",
	[DELETE_SESSION] = "Delete Session",
	[UPDATE_BEARER] = "Update Bearer",
	[DELETE_BEARER] = "Delete Bearer",
	[DELETE_SET] = "Delete PDN Connection Set",
	[RELEASE_ACCESS_BEARERS] = "Release Access Bearers",
	[DOWNLINK_DATA] = "Downlink Data Notification",
	[PGW_RESTART] = "PGW Restart Notification",
	[UPDATE_SET] = "Update PDN Connection Set",
	[MODIFY_ACCESS_BEARERS] = "Modify Access Bearers",
	[HEARTBEAT] = "Heartbeat",
	[ASSOCIATION_SETUP] = "Association Setup",
	[ASSOCIATION_RELEASE] = "Association Release",
	[SET_DELETION] = "Session Set Deletion",
	[ESTABLISHMENT] = "Session Establishment",
	[MODIFICATION] = "Session Modification",
	[DELETION] = "Session Deletion",
	[REPORT] = "Session Report",
};

const char *type_name(enum type type)
{
	return names[type];
}

uint8_t cause_number(enum cause cause, bool pfcp)
{
	static const uint8_t numbers[][2] = {
		[ACCEPTED] = { 16, 1 },	       [NOT_FOUND] = { 64, 65 },
		[NO_RESOURCES] = { 73, 75 },   [INVALID_PEER] = { 109, 64 },
		[NO_ASSOCIATION] = { 94, 72 }, [REJECTED] = { 94, 64 },
	};

	return numbers[cause][pfcp];
}

static uint16_t get16(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

static size_t header_size(const struct packet *packet)
{
	if (is_pfcp(packet->type))
		return packet->bytes[0] & 0x01 ? 16 : 8;
	return packet->bytes[0] & 0x08 ? 12 : 8;
}

bool packet_classify(struct packet *packet)
{
	if (packet->size < 8 || get16(packet->bytes + 2) + 4U != packet->size || !packet->bytes[1])
		return false;

	const unsigned number = packet->bytes[1] + (packet->bytes[0] >> 5 == 1 ? PFCP : 0U);

	packet->response = !names[number];
	packet->type = number - packet->response;
	return names[packet->type] && header_size(packet) <= packet->size;
}

uint32_t packet_sequence(const struct packet *packet)
{
	const uint8_t *field = packet->bytes + header_size(packet) - 4;

	return (uint32_t)get16(field) << 8 | field[2];
}

uint64_t packet_header_id(const struct packet *packet)
{
	uint64_t id = 0;

	for (size_t at = 4; at < header_size(packet) - 4; at++)
		id = id << 8 | packet->bytes[at];
	return id;
}

struct value packet_find(const struct packet *packet, uint16_t ie, size_t index)
{
	const bool pfcp = is_pfcp(packet->type);

	for (size_t at = header_size(packet); at + IE_HEADER <= packet->size;) {
		const uint8_t *header = packet->bytes + at;
		const size_t size = get16(header + 1 + pfcp);

		at += IE_HEADER + size;
		if (at <= packet->size && (pfcp ? get16(header) : header[0]) == ie && index-- == 0)
			return (struct value){ header + IE_HEADER, size,
					       pfcp ? 0 : header[3] & 0x0f };
	}
	return (struct value){ 0 };
}

uint8_t packet_cause_number(const struct packet *packet)
{
	const struct value cause =
		packet_find(packet, is_pfcp(packet->type) ? PFCP_CAUSE : IE_CAUSE, 0);

	return cause.size ? cause.bytes[0] : 0;
}

enum cause packet_cause(const struct packet *packet)
{
	if (packet->message)
		return packet->message->cause;
	for (enum cause cause = NO_CAUSE; cause <= NOT_FOUND; cause++)
		if (packet_cause_number(packet) == cause_number(cause, is_pfcp(packet->type)))
			return cause;
	return REJECTED;
}
