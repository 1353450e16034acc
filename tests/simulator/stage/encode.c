/* The cores' own encoder. It writes no FQ-CSID: those are the agents' to add. */
#include "stage/cast.h"
#include "stage/events.h"
#include "stage/message.h"

#include <stdio.h>
#include <string.h>

#define IE_HEADER 4

struct writer {
	uint8_t *bytes;
	size_t size;
	bool pfcp;
};

static void put(struct writer *out, uint64_t number, size_t size)
{
	while (size--)
		out->bytes[out->size++] = (uint8_t)(number >> 8 * size);
}

static void put_bytes(struct writer *out, const void *bytes, size_t size)
{
	memcpy(out->bytes + out->size, bytes, size);
	out->size += size;
}

static void put_host(struct writer *out, uint16_t host, bool ipv6)
{
	out->size += host_bytes(host, ipv6, out->bytes + out->size);
}

static void put_label(struct writer *out, const char *text)
{
	put(out, strlen(text), 1);
	put_bytes(out, text, strlen(text));
}

static void put_imsi(struct writer *out, const char *digits)
{
	for (size_t i = 0; i < 15; i += 2)
		put(out,
		    (i < 14 ? (uint8_t)digits[i + 1] & 0x0fU : 0x0fU) << 4 |
			    ((uint8_t)digits[i] & 0x0fU),
		    1);
}

/* Returns what close_ie() needs. */
static size_t open_ie(struct writer *out, enum ie type, uint8_t instance)
{
	put(out, out->pfcp ? (uint64_t)type << 16 : (uint64_t)type << 24 | instance, IE_HEADER);
	return out->size;
}

static void close_ie(struct writer *out, size_t start)
{
	struct writer length = { out->bytes, start - 3 + out->pfcp, false };

	put(&length, out->size - start, 2);
}

static void put_ie(struct writer *out, enum ie type, uint64_t number, size_t size)
{
	const size_t start = open_ie(out, type, 0);

	put(out, number, size);
	close_ie(out, start);
}

static size_t finish(const struct writer *out)
{
	put(&(struct writer){ out->bytes, 2, false }, out->size - 4, 2);
	return out->size;
}

struct bearer_name bearer_name(size_t bearer)
{
	struct bearer_name name = { "001010000000000", "internet", (uint8_t)(5 + bearer % PDNS) };

	name.imsi[13] = (char)('0' + bearer / PDNS / 10);
	name.imsi[14] = (char)('0' + bearer / PDNS % 10);
	if (bearer % PDNS)
		memcpy(name.apn, "ims", sizeof "ims");
	return name;
}

uint32_t endpoint_id(const struct session *session, const struct node *towards)
{
	if (!session)
		return 0;
	return is_mobility_node(session->node) || is_mobility_node(towards) ? session->tunnel
									    : session->teid;
}

/* TS 29.274 8.22. */
static uint8_t interface_type(const struct node *node, const struct node *towards)
{
	switch (node->role) {
	case MME:
		return 10;
	case SGSN:
		return 17;
	case SGW:
		return is_mobility_node(towards) ? 11 : 6;
	case EPDG:
		return 30;
	case TWAN:
		return 35;
	default:
		return towards->role == EPDG ? 32 : towards->role == TWAN ? 36 : 7;
	}
}

static void put_f_teid(struct writer *out, uint8_t instance, const struct node *node,
		       const struct node *towards, uint32_t teid, uint32_t quirks)
{
	const size_t start = open_ie(out, IE_F_TEID, instance);
	const bool ipv4 = (!world.ipv6 && !(quirks & MAPPED_F_TEID)) || quirks & DUAL_STACK_F_TEID;
	const bool ipv6 = !ipv4 || quirks & DUAL_STACK_F_TEID;

	put(out, (ipv4 ? 0x80U : 0) | (ipv6 ? 0x40U : 0) | interface_type(node, towards), 1);
	put(out, teid, 4);
	if (quirks & UNSPECIFIED_F_TEID) {
		put_bytes(out, (const uint8_t[16]){ 0 }, ipv4 ? 4 : 16);
	} else if (quirks & MAPPED_F_TEID) {
		put(out, 0, 8);
		put(out, 0xffff, 4);
		put_host(out, node->address, false);
	} else {
		if (ipv4)
			put_host(out, node->address, false);
		if (ipv6)
			put_host(out, node->address, true);
	}
	close_ie(out, start);
}

static void put_relayed(struct writer *out, const struct packet *packet, enum ie type)
{
	const struct value value = packet_find(packet, (uint16_t)type, 0);

	if (value.bytes)
		put_bytes(out, value.bytes - IE_HEADER, value.size + IE_HEADER);
}

static void put_endpoints(struct writer *out, const struct message *message)
{
	const struct node *from = message->from, *to = message->to;

	if (message->relayed && message->type == DELETE_SESSION)
		put_relayed(out, message->relayed, IE_F_TEID);
	else if (message->flags & WITH_ENDPOINT)
		put_f_teid(out, from->role == PGW, from, to, endpoint_id(message->sender, to),
			   from->quirks);
	if (message->pgw)
		put_f_teid(out, 1, message->pgw, from, message->anchor ? message->anchor->teid : 0,
			   0);
}

static void put_indication(struct writer *out, uint32_t flags)
{
	const uint32_t octets = (flags & HANDOVER ? 0x2000U : 0) |
				(flags & OPERATION ? 0x0800U : 0) | (flags & ISR ? 0x0200U : 0) |
				(flags & SCOPE ? 0x0002U : 0);

	if (octets)
		put_ie(out, IE_INDICATION, (uint64_t)octets << 16, 4);
}

static void put_bearer(struct writer *out, const struct message *message)
{
	const struct bearer_name name = bearer_name(message->connection->bearer);
	size_t start;

	if (message->type == CREATE_SESSION && !message->response) {
		start = open_ie(out, IE_IMSI, 0);
		put_imsi(out, name.imsi);
		close_ie(out, start);
		start = open_ie(out, IE_APN, 0);
		put_label(out, name.apn);
		close_ie(out, start);
	}
	if (message->type == DELETE_BEARER ||
	    (!message->response &&
	     (message->type == DELETE_SESSION || message->type == DOWNLINK_DATA))) {
		put_ie(out, IE_EBI, name.ebi, 1);
	} else if (message->type != DELETE_SESSION && message->type != DOWNLINK_DATA &&
		   message->type != RELEASE_ACCESS_BEARERS && message->type != UPDATE_SET &&
		   (!message->response || message->cause == ACCEPTED)) {
		start = open_ie(out, IE_BEARER_CONTEXT, 0);
		put_ie(out, IE_EBI, name.ebi, 1);
		if (message->response)
			put_ie(out, IE_CAUSE, (uint64_t)cause_number(ACCEPTED, false) << 8U, 2);
		close_ie(out, start);
	}
}

static void put_gtpv2(struct writer *out, const struct message *message)
{
	const enum role role = message->from->role;
	uint32_t flags = message->flags;

	put(out, message->type == ECHO ? 0x40 : 0x48, 1);
	put(out, (uint64_t)(message->type + message->response) << 16, 3);
	if (message->type != ECHO)
		put(out, endpoint_id(message->target, message->from), 4);
	put(out, (uint64_t)message->sequence << 8, 4);
	if (message->cause)
		put_ie(out, IE_CAUSE, (uint64_t)cause_number(message->cause, false) << 8U, 2);
	if (message->connection)
		put_bearer(out, message);
	if (flags & ACCESS_CHANGED)
		put_ie(out, IE_CAUSE, message->to->role == SGW ? 4 << 8 : 10 << 8, 2);
	if (flags & LOCATION || (message->type == CREATE_SESSION && !message->response))
		put_ie(out, IE_RAT_TYPE,
		       role == EPDG || role == TWAN ? 3
		       : role == SGSN		    ? 1
						    : 6,
		       1);
	if (flags & ISR && message->type == DELETE_SESSION) {
		put_ie(out, IE_NODE_TYPE, role == SGSN, 1);
		flags &= ~(uint32_t)ISR;
	}
	put_indication(out, flags);
	put_endpoints(out, message);
	if (message->relayed)
		put_relayed(out, message->relayed, IE_FQ_CSID);
	if (flags & RECOVERY)
		put_ie(out, IE_RECOVERY, message->from->counter, 1);
}

static void put_node_id(struct writer *out, const struct node *node)
{
	const size_t start = open_ie(out, PFCP_NODE_ID, 0);

	if (node->quirks & NAMED_BY_FQDN) {
		put(out, 2, 1);
		put_label(out, node->name);
		put_label(out, "example");
	} else {
		put(out, world.ipv6, 1);
		put_host(out, node->address, world.ipv6);
	}
	close_ie(out, start);
}

/* An F-SEID, or with no session a Source IP Address. */
static void put_entity(struct writer *out, const struct node *node, const struct session *session)
{
	const size_t start = open_ie(out, session ? PFCP_F_SEID : PFCP_SOURCE_ADDRESS, 0);

	put(out, world.ipv6 ? 0x01 : 0x02, 1);
	if (session)
		put(out, session->teid, 8);
	put_host(out, node->entity, world.ipv6);
	close_ie(out, start);
}

static void put_user(struct writer *out, const struct connection *connection)
{
	const struct bearer_name name = bearer_name(connection->bearer);
	size_t start = open_ie(out, PFCP_USER_ID, 0);

	put(out, 0x0108, 2); /* an IMSI, of eight octets */
	put_imsi(out, name.imsi);
	close_ie(out, start);
	start = open_ie(out, PFCP_APN, 0);
	put_label(out, name.apn);
	close_ie(out, start);
}

static void put_pfcp(struct writer *out, const struct message *message)
{
	const struct node *from = message->from;
	const enum type type = message->type;
	const bool establishes = type == ESTABLISHMENT && !message->response;

	put(out, message->connection ? 0x21 : 0x20, 1);
	put(out, (uint64_t)(type - PFCP + message->response) << 16, 3);
	if (message->connection)
		put(out, message->target ? message->target->teid : 0, 8);
	put(out, (uint64_t)message->sequence << 8, 4);
	if (message->flags & TAKEOVER || (type > HEARTBEAT && type <= ESTABLISHMENT))
		put_node_id(out, from);
	if (message->cause)
		put_ie(out, PFCP_CAUSE, cause_number(message->cause, true), 1);
	if (message->flags & WITH_ENDPOINT)
		put_entity(out, from, message->sender);
	if (establishes)
		put_user(out, message->connection);
	if (type == HEARTBEAT)
		put_ie(out, PFCP_RECOVERY,
		       from->quirks & LOSES_ITS_CLOCK && percent(25) ? 0 : from->stamp, 4);
	if (type == ASSOCIATION_SETUP || (establishes && from->quirks & STAMPS_SESSIONS))
		put_ie(out, PFCP_RECOVERY, from->function_stamp, 4);
	if (message->flags & RETAIN)
		put_ie(out, message->response ? PFCP_SETUP_FLAGS : PFCP_RETENTION, 1,
		       message->response);
	if (type == REPORT && !message->response)
		put_ie(out, PFCP_REPORT_TYPE, message->flags & DELETED ? 0x40 : 0x08, 1);
	if (message->flags & DELETED)
		put_ie(out, PFCP_REPORT_FLAGS, 1, 1);
}

size_t message_encode(const struct message *message, uint8_t bytes[MAX_MESSAGE])
{
	struct writer out = { bytes, 0, is_pfcp(message->type) };

	if (out.pfcp)
		put_pfcp(&out, message);
	else
		put_gtpv2(&out, message);
	return finish(&out);
}

size_t message_name_source(const struct node *from, uint8_t bytes[MAX_MESSAGE], size_t size)
{
	struct writer out = { bytes, size, true };

	put_entity(&out, from, NULL);
	return finish(&out);
}
