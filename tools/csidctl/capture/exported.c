/* Wireshark's exported PDUs: tags stand in for the headers that were left out. */
#include "capture/layers.h"

#include <string.h>

enum tag {
	END_OF_TAGS = 0,
	DISSECTOR = 12,
	HEURISTIC_DISSECTOR = 13,
	IPV4_SOURCE = 20,
	IPV4_DESTINATION = 21,
	IPV6_SOURCE = 22,
	IPV6_DESTINATION = 23,
	SOURCE_PORT = 25,
	DESTINATION_PORT = 26,
	TABLE_VALUE = 32, /* a port, where the dissector is to be looked up by one */
};

static const struct dissector_name {
	const char *name;
	enum layer layer;
	enum csidreg_protocol protocol;
} names[] = {
	{ "gtpv2", SIGNALLING, CSIDREG_GTPV2 },
	{ "gtp", SIGNALLING, CSIDREG_GTPV2 },
	{ "pfcp", SIGNALLING, CSIDREG_PFCP },
	{ "mipv6", SIGNALLING, CSIDREG_PMIP },
	{ "mip6", SIGNALLING, CSIDREG_PMIP },
	{ .name = "udp", UDP },
	{ .name = "ip", IP },
	{ .name = "ipv6", IP },
	{ .name = "eth", ETHERNET },
	{ .name = "eth_withoutfcs", ETHERNET },
	{ .name = "eth_withfcs", ETHERNET },
	{ .name = "eth_maybefcs", ETHERNET },
};

static enum layer follow_name(struct payload *payload, const uint8_t *name, size_t room)
{
	const size_t length = strnlen((const char *)name, room);

	for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
		if (strlen(names[i].name) == length && memcmp(names[i].name, name, length) == 0) {
			payload->protocol = names[i].protocol;
			return names[i].layer;
		}
	}
	return NOT_UDP;
}

static void take_tag(struct payload *payload, uint16_t tag, const uint8_t *value, size_t size)
{
	const enum csidreg_id_type type = tag < IPV6_SOURCE ? CSIDREG_ID_IPV4 : CSIDREG_ID_IPV6;

	if (tag >= IPV4_SOURCE && tag <= IPV6_DESTINATION &&
	    size == (type == CSIDREG_ID_IPV4 ? 4 : 16))
		*(tag == IPV4_SOURCE || tag == IPV6_SOURCE ? &payload->source
							   : &payload->destination) =
			csidreg_key_neighbour(CSIDREG_ANY, type, value);
	if (size == 4 && tag == SOURCE_PORT)
		payload->source_port = half_at(value + 2);
	if (size == 4 &&
	    (tag == DESTINATION_PORT || (tag == TABLE_VALUE && !payload->destination_port)))
		payload->destination_port = half_at(value + 2);
}

enum layer read_exported_pdu(struct descent *descent)
{
	static const uint8_t unspecified[4];
	struct payload *payload = &descent->payload;
	enum layer next = UDP_CONTENTS;

	payload->source = payload->destination =
		csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4, unspecified);
	for (;;) {
		const uint8_t *header = take_off(descent, 4);
		const uint8_t *value = header ? take_off(descent, half_at(header + 2)) : NULL;

		if (!value)
			return ran_out(descent);
		if (half_at(header) == END_OF_TAGS)
			return next;
		if (half_at(header) == DISSECTOR || half_at(header) == HEURISTIC_DISSECTOR)
			next = follow_name(payload, value, half_at(header + 2));
		else
			take_tag(payload, half_at(header), value, half_at(header + 2));
	}
}
