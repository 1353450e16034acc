/* What the standards say of each type of message. */
#ifndef CSIDREG_WIRE_KINDS_H
#define CSIDREG_WIRE_KINDS_H

#include <csidreg/wire.h>

#define GTPV2_FQCSID_INSTANCES 5

/* Up is towards the PGW, and in PFCP towards the user plane. */
enum route {
	ROUTE_UP = 1 << 0,
	ROUTE_DOWN = 1 << 1,
	ROUTE_BOTH = ROUTE_UP | ROUTE_DOWN,
};

struct message_kind {
	uint8_t purpose; /* enum csidreg_purpose */
	uint8_t route; /* enum route */
	bool response;
	bool has_fqcsids;
	/*
	 * Node types. In GTPv2 they go by instance, and CSIDREG_ANY is an undefined one. Elsewhere
	 * the first is that of an FQ-CSID which does not tell its own.
	 */
	uint8_t owners[GTPV2_FQCSID_INSTANCES];
};

/* All zeros for a type that has nothing to do with us. The protocol must be valid. */
const struct message_kind *message_kind(enum csidreg_protocol protocol, uint8_t type);

bool message_is_response(const struct csidreg_message *message);

/* The instance of that node type's FQ-CSID in a GTPv2 message, or -1 if there is none. */
int gtpv2_instance(uint8_t message_type, enum csidreg_node_type type);

#endif
