/* PFCP, TS 29.244. */
#include "wire/codec.h"

#include <arpa/inet.h>

#define VERSION 1
#define FOLLOW_ON_FLAG 0x04
#define SEID_FLAG 0x01
#define SEID_SIZE 8

#define F_SEID_IPV6 0x01
#define F_SEID_IPV4 0x02

#define FIRST_FLAG 0x01 /* PSDBU, or PSREI */

#define MAX_LABEL 63

/* These are not the node-ID types of an FQ-CSID. */
enum node_id_type {
	NODE_ID_IPV4 = 0,
	NODE_ID_IPV6 = 1,
	NODE_ID_FQDN = 2,
};

static int read_header(const uint8_t *bytes, size_t size, struct csidreg_message *message,
		       struct frame *frame)
{
	const unsigned version = bytes[0] >> 5;
	const int result =
		read_3gpp_header(bytes, size, bytes[0] & SEID_FLAG ? SEID_SIZE : 0, message, frame);

	if (result < 0)
		return result;
	if (version != VERSION)
		return fail_defect(message, CSIDREG_DEFECT_VERSION,
				   "the message is of PFCP version %u, not 1", version);
	message->followed = bytes[0] & FOLLOW_ON_FLAG;
	return 0;
}

int pfcp_check_node_id(struct csidreg_bytes value)
{
	static const uint8_t shortest[] = {
		[NODE_ID_IPV4] = 5, [NODE_ID_IPV6] = 17, [NODE_ID_FQDN] = 2
	};
	const unsigned type = value.size ? value.data[0] & 0x0fU : NODE_ID_FQDN;

	if (type > NODE_ID_FQDN)
		return failf(EBADMSG, "the Node ID has the reserved type %u", type);
	if (value.size < shortest[type])
		return failf(EMSGSIZE, "the Node ID is too short: it has %zu bytes, and needs %u",
			     value.size, shortest[type]);
	return 0;
}

/* An F-SEID is the same, with an id after the flags. */
static void read_flagged(const struct ie *ie, size_t id_size, struct csidreg_endpoint *endpoint)
{
	if (ie->length)
		read_endpoint(ie, id_size,
			      (struct csidreg_endpoint){ .has_ipv4 = ie->value[0] & F_SEID_IPV4,
							 .has_ipv6 = ie->value[0] & F_SEID_IPV6 },
			      endpoint);
}

void pfcp_read_addresses(const struct ie *ie, struct csidreg_endpoint *endpoint)
{
	read_flagged(ie, 0, endpoint);
}

static void read_ie(const struct ie *ie, struct csidreg_message *message)
{
	if (ie->type == PFCP_IE_NODE_ID) {
		message->node_id = (struct csidreg_bytes){ ie->value, ie->length };
		/* Other messages are the caller's to judge. */
		if (message->type == CSIDREG_PFCP_SET_DELETION_REQUEST)
			note_ie_error(message, pfcp_check_node_id(message->node_id), ie);
	} else if (ie->type == PFCP_IE_CAUSE && ie->length >= 1) {
		message->cause = ie->value[0];
	} else if (ie->type == PFCP_IE_OFFENDING && ie->length >= 2) {
		message->offending_ie = load_be16(ie->value);
	} else if (ie->type == PFCP_IE_RECOVERY && ie->length >= 4) {
		message->has_recovery = true;
		message->recovery = (uint32_t)load_be(ie->value, 4);
	} else if (ie->type == PFCP_IE_F_SEID) {
		read_flagged(ie, SEID_SIZE, &message->sender);
	} else if (ie->type == PFCP_IE_SOURCE_ADDRESS) {
		if (message->type == CSIDREG_PFCP_HEARTBEAT_REQUEST)
			pfcp_read_addresses(ie, &message->sender);
	} else if (ie->type == PFCP_IE_REPORT_FLAGS && ie->length && ie->value[0] & FIRST_FLAG) {
		message->marks |= CSIDREG_MARK_LAST;
	} else if (ie->type == PFCP_IE_SETUP_FLAGS && ie->length && ie->value[0] & FIRST_FLAG) {
		message->marks |= CSIDREG_MARK_RETAINED;
	}
}

static void write_sender(struct writer *out, const struct csidreg_message *message)
{
	const struct csidreg_endpoint *endpoint = &message->sender;
	const size_t id_size = message->type == CSIDREG_PFCP_HEARTBEAT_REQUEST ? 0 : SEID_SIZE;

	ie_begin(out, CSIDREG_PFCP, id_size ? PFCP_IE_F_SEID : PFCP_IE_SOURCE_ADDRESS, 0,
		 endpoint_size(endpoint, id_size));
	put_be(out,
	       (endpoint->has_ipv4 ? F_SEID_IPV4 : 0U) | (endpoint->has_ipv6 ? F_SEID_IPV6 : 0U),
	       1);
	write_endpoint(out, id_size, endpoint);
}

static int write_message(struct writer *out, const struct csidreg_message *message)
{
	const bool has_seid = message->type >= CSIDREG_PFCP_ESTABLISHMENT_REQUEST;
	const uint8_t flags = VERSION << 5 | (has_seid ? SEID_FLAG : 0) |
			      (message->followed ? FOLLOW_ON_FLAG : 0);

	write_3gpp_header(out, flags, has_seid ? SEID_SIZE : 0, message);
	if (message->node_id.data) {
		ie_begin(out, CSIDREG_PFCP, PFCP_IE_NODE_ID, 0, message->node_id.size);
		put_bytes(out, message->node_id.data, message->node_id.size);
	}
	if (message->cause)
		ie_put_integer(out, CSIDREG_PFCP, PFCP_IE_CAUSE, message->cause, 1);
	if (message->offending_ie)
		ie_put_integer(out, CSIDREG_PFCP, PFCP_IE_OFFENDING, message->offending_ie, 2);
	if (endpoint_present(&message->sender))
		write_sender(out, message);
	if (message->has_recovery)
		ie_put_integer(out, CSIDREG_PFCP, PFCP_IE_RECOVERY, message->recovery, 4);
	if (message->marks & CSIDREG_MARK_RETAINED)
		ie_put_integer(out, CSIDREG_PFCP, PFCP_IE_SETUP_FLAGS, FIRST_FLAG, 1);
	return 0;
}

const struct codec pfcp_codec = {
	read_header,
	read_ie,
	write_message,
	{ [PFCP_IE_CAUSE] = 1,
	  [PFCP_IE_OFFENDING] = 2,
	  [PFCP_IE_F_SEID] = 3,
	  [PFCP_IE_NODE_ID] = 4,
	  [PFCP_IE_FQCSID] = 5,
	  [PFCP_IE_RECOVERY] = 6,
	  [PFCP_IE_REPORT_FLAGS] = 7,
	  [PFCP_IE_SETUP_FLAGS] = 8,
	  [PFCP_IE_SOURCE_ADDRESS] = 9 },
};

/* A name that ends in digits alone is a mistyped address. */
static bool write_labels(struct writer *out, const char *name)
{
	static const char allowed[] = "0123456789abcdefghijklmnopqrstuvwxyz"
				      "ABCDEFGHIJKLMNOPQRSTUVWXYZ-_";
	bool numeric = true;

	while (*name) {
		const size_t length = strspn(name, allowed);

		if (!length || length > MAX_LABEL)
			return false;
		numeric = strspn(name, "0123456789") == length;
		put_be(out, length, 1);
		put_bytes(out, name, length);
		name += length + (name[length] == '.');
	}
	return !numeric && out->size <= CSIDREG_MAX_NODE_ID_SIZE;
}

int csidreg_pfcp_node_id(const char *text, void *buffer, size_t room)
{
	struct writer out = { buffer, room, 0 };
	uint8_t address[16];

	if (!text)
		return fail(EINVAL, "PFCP needs this node's name, for its Node ID");
	if (inet_pton(AF_INET, text, address) == 1) {
		put_be(&out, NODE_ID_IPV4, 1);
		put_bytes(&out, address, 4);
	} else if (inet_pton(AF_INET6, text, address) == 1) {
		put_be(&out, NODE_ID_IPV6, 1);
		put_bytes(&out, address, 16);
	} else {
		put_be(&out, NODE_ID_FQDN, 1);
		if (!write_labels(&out, text))
			return fail(EINVAL,
				    "a Node ID is an IPv4 or IPv6 address, or a domain name");
	}
	return writer_result(&out);
}
