#include "messages/datagram.h"

#include "arguments.h"
#include "capture/dissector.h"

#define MAX_FRAME_SIZE (65535 + 1024)

static bool is_message(struct payload payload)
{
	struct csidreg_datagram datagram = datagram_of(&payload);
	struct csidreg_message message;

	return csidreg_message_next(&datagram, &message) > 0 &&
	       (message.followed || message.whole.size == payload.bytes.size);
}

/* Nothing names the link type. One is right if its headers lead to UDP or a Mobility Header. */
static enum layer find_payload(struct dissector *dissector, struct csidreg_bytes bytes,
			       struct payload *found)
{
	static const uint16_t link_types[] = { LINK_ETHERNET, LINK_COOKED, LINK_COOKED_V2,
					       LINK_RAW,      LINK_NULL,   LINK_EXPORTED_PDU };

	for (size_t i = 0; i < sizeof link_types / sizeof *link_types; i++) {
		const struct frame frame = { .link_type = link_types[i], .bytes = bytes };

		/* Loopback's header is an address family, in either byte order. */
		if (frame.link_type == LINK_NULL &&
		    (bytes.size < 4 || bytes.data[1] || bytes.data[2]))
			continue;

		const enum layer end = dissect(dissector, &frame, found);
		const bool has_udp = found->destination_port || found->protocol;

		if (end == SIGNALLING || end == HELD || (end == IPSEC && found->source.kind) ||
		    (has_udp && frame.link_type != LINK_EXPORTED_PDU))
			return end;
	}
	return FOREIGN_LINK;
}

static bool starts_with_udp(const struct payload *payload)
{
	struct descent descent = { .payload = *payload };

	return read_udp(&descent) == UDP_CONTENTS &&
	       half_at(payload->bytes.data + 4) == payload->bytes.size &&
	       is_message(descent.payload);
}

static enum status unwrap(struct payload *payload)
{
	struct dissector *dissector = dissector_new();
	const enum csidreg_protocol named = payload->protocol;
	struct payload found;
	const enum layer end = find_payload(dissector, payload->bytes, &found);
	const enum csidreg_protocol by_port = found.protocol;

	dissector_free(dissector);
	if (end == FOREIGN_LINK) {
		if (starts_with_udp(payload))
			payload->bytes = (struct csidreg_bytes){ payload->bytes.data + 8,
								 payload->bytes.size - 8 };
		return STATUS_DONE;
	}
	if (end == HELD)
		return complain(STATUS_REFUSED,
				"this is a fragment of an IP packet; give the whole UDP payload");
	if (end == IPSEC)
		return complain(STATUS_REFUSED, "this IP packet is encrypted with IPsec");
	if (end != SIGNALLING && end != OTHER_PORT && end != OTHER_VERSION)
		return complain(STATUS_REFUSED, "this IP packet is cut short; give all of it");
	found.protocol = named;
	if (by_port && by_port != named && !is_message(found))
		return complain(STATUS_REFUSED, "by its UDP port, this packet has %s and not %s",
				csidreg_protocol_name(by_port), csidreg_protocol_name(named));
	*payload = found;
	return STATUS_DONE;
}

enum status parse_datagram(const struct call *call, struct payload *payload)
{
	static uint8_t bytes[MAX_FRAME_SIZE];

	*payload = (struct payload){ .bytes.data = bytes };
	TRY(checked(csidreg_protocol_parse(call->operands[0], &payload->protocol)));
	TRY(parse_hex(call->operands[1], bytes, sizeof bytes, &payload->bytes.size));
	return option_value(call, "ie") || is_message(*payload) ? STATUS_DONE : unwrap(payload);
}
