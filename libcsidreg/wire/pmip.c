/* The Mobility Header of PMIPv6: bindings (RFC 5213), revocation (5846) and heartbeat (5847). */
#include "wire/codec.h"
#include "wire/kinds.h"

#define NO_NEXT_HEADER 59
#define SHORTEST_SIZE 8
#define FIELDS_OFFSET 6
#define OPTIONS_OFFSET 12

#define UPDATE_FLAGS 0x8200 /* acknowledge, proxy */
#define ACKNOWLEDGEMENT_FLAGS 0x20 /* proxy */
#define HEARTBEAT_RESPONSE 0x0001

#define REVOCATION_INDICATION 1
#define REVOCATION_ACKNOWLEDGEMENT 2
#define REVOCATION_PROXY 0x8000
#define REVOCATION_IPV4_ONLY 0x4000
#define REVOCATION_GLOBAL 0x2000

#define MOBILE_ID_NAI 1
#define HANDOFF_NOT_CHANGED 5

static bool is_known(uint8_t type)
{
	return message_kind(CSIDREG_PMIP, type)->purpose != CSIDREG_PURPOSE_OTHER;
}

static int read_revocation(const uint8_t *fields, struct csidreg_message *message)
{
	const uint16_t flags = load_be16(fields + 4);

	if (fields[0] != REVOCATION_INDICATION && fields[0] != REVOCATION_ACKNOWLEDGEMENT)
		return fail_defect(message, CSIDREG_DEFECT_HEADER,
				   "the revocation is of the unknown type %u", fields[0]);
	message->response = fields[0] == REVOCATION_ACKNOWLEDGEMENT;
	if (message->response)
		message->cause = fields[1];
	else
		message->trigger = fields[1];
	message->sequence = load_be16(fields + 2);
	message->proxy = flags & REVOCATION_PROXY;
	message->ipv4_only = flags & REVOCATION_IPV4_ONLY;
	message->global = flags & REVOCATION_GLOBAL;
	return 0;
}

static int read_fields(const uint8_t *fields, struct csidreg_message *message)
{
	switch (message->type) {
	case CSIDREG_PMIP_BINDING_UPDATE:
		message->sequence = load_be16(fields);
		message->lifetime = load_be16(fields + 4);
		return 0;
	case CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT:
		message->cause = fields[0];
		message->sequence = load_be16(fields + 2);
		message->lifetime = load_be16(fields + 4);
		return 0;
	case CSIDREG_PMIP_HEARTBEAT:
		message->response = load_be16(fields) & HEARTBEAT_RESPONSE;
		message->sequence = (uint32_t)load_be(fields + 2, 4);
		return 0;
	default:
		return read_revocation(fields, message);
	}
}

static int read_header(const uint8_t *bytes, size_t size, struct csidreg_message *message,
		       struct frame *frame)
{
	if (size < SHORTEST_SIZE || (size < OPTIONS_OFFSET && is_known(bytes[2])))
		return fail_defect(message, CSIDREG_DEFECT_HEADER,
				   "the message is cut off after %zu bytes, within its header",
				   size);
	if (bytes[0] != NO_NEXT_HEADER)
		return fail_defect(message, CSIDREG_DEFECT_HEADER,
				   "this is no Mobility Header: its payload protocol is %u, not 59",
				   bytes[0]);
	message->type = bytes[2];
	frame->size = 8 * ((size_t)bytes[1] + 1);
	if (!is_known(message->type)) {
		/* Where its options start is not known either. */
		frame->header_size = frame->size;
		return 0;
	}
	frame->header_size = OPTIONS_OFFSET;
	return read_fields(bytes + FIELDS_OFFSET, message);
}

static void read_ie(const struct ie *ie, struct csidreg_message *message)
{
	if (ie->type == PMIP_MOBILE_ID && ie->length >= 1 && ie->value[0] == MOBILE_ID_NAI) {
		message->mobile_id = (struct csidreg_bytes){ ie->value + 1, ie->length - 1 };
	} else if (ie->type == PMIP_RESTART_COUNTER && ie->length >= 4) {
		message->has_recovery = true;
		message->recovery = (uint32_t)load_be(ie->value, 4);
	} else if (ie->type == PMIP_HANDOFF && ie->length >= 2 &&
		   ie->value[1] == HANDOFF_NOT_CHANGED) {
		message->marks |= CSIDREG_MARK_REFRESH;
	}
}

void pmip_align(struct writer *out, size_t multiple, size_t remainder)
{
	const size_t gap = (multiple + remainder - out->size % multiple) % multiple;

	if (gap == 1)
		put_be(out, PMIP_PAD1, 1);
	else if (gap)
		ie_put_integer(out, CSIDREG_PMIP, PMIP_PADN, 0, gap - 2);
}

static void write_fields(struct writer *out, const struct csidreg_message *message)
{
	switch (message->type) {
	case CSIDREG_PMIP_BINDING_UPDATE:
		put_be(out, message->sequence, 2);
		put_be(out, UPDATE_FLAGS, 2);
		put_be(out, message->lifetime, 2);
		break;
	case CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT:
		put_be(out, message->cause, 1);
		put_be(out, ACKNOWLEDGEMENT_FLAGS, 1);
		put_be(out, message->sequence, 2);
		put_be(out, message->lifetime, 2);
		break;
	case CSIDREG_PMIP_HEARTBEAT:
		put_be(out, message->response ? HEARTBEAT_RESPONSE : 0, 2);
		put_be(out, message->sequence, 4);
		break;
	default:
		put_be(out, message->response ? REVOCATION_ACKNOWLEDGEMENT : REVOCATION_INDICATION,
		       1);
		put_be(out, message->response ? message->cause : message->trigger, 1);
		put_be(out, message->sequence, 2);
		put_be(out,
		       (message->proxy ? REVOCATION_PROXY : 0U) |
			       (message->ipv4_only ? REVOCATION_IPV4_ONLY : 0U) |
			       (message->global ? REVOCATION_GLOBAL : 0U),
		       2);
	}
}

static int write_message(struct writer *out, const struct csidreg_message *message)
{
	if (!is_known(message->type))
		return failf(EINVAL, "the layout of PMIPv6 message %u is not known", message->type);
	if (message->mobile_id.size >= UINT8_MAX)
		return fail(EINVAL, "a Mobile Node Identifier has at most 254 bytes");

	put_bytes(out, (const uint8_t[FIELDS_OFFSET]){ NO_NEXT_HEADER, 0, message->type },
		  FIELDS_OFFSET);
	write_fields(out, message);
	if (message->mobile_id.data) {
		ie_begin(out, CSIDREG_PMIP, PMIP_MOBILE_ID, 0, 1 + message->mobile_id.size);
		put_be(out, MOBILE_ID_NAI, 1);
		put_bytes(out, message->mobile_id.data, message->mobile_id.size);
	}
	if (message->has_recovery) {
		pmip_align(out, 4, 2);
		ie_put_integer(out, CSIDREG_PMIP, PMIP_RESTART_COUNTER, message->recovery, 4);
	}
	return 0;
}

const struct codec pmip_codec = {
	read_header,
	read_ie,
	write_message,
	{ [PMIP_MOBILE_ID] = 1, [PMIP_VENDOR] = 2, [PMIP_HANDOFF] = 3, [PMIP_RESTART_COUNTER] = 4 },
};
