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

extern const struct message_kind gtpv2_kinds[], pfcp_kinds[], pmip_kinds[];

/* All zeros for a type that has nothing to do with us. The protocol must be valid. */
static inline const struct message_kind *message_kind(enum csidreg_protocol protocol, uint8_t type)
{
	if (protocol == CSIDREG_GTPV2)
		return &gtpv2_kinds[type];
	return protocol == CSIDREG_PFCP ? &pfcp_kinds[type] : &pmip_kinds[type];
}

static inline bool message_is_response(const struct csidreg_message *message)
{
	const struct message_kind *kind = message_kind(message->protocol, message->type);

	if (message->protocol == CSIDREG_PMIP && kind->route == ROUTE_BOTH)
		return message->response;
	return kind->response;
}

static inline bool message_rejects(const struct csidreg_message *message)
{
	return message_is_response(message) &&
	       message->cause >= (message->protocol == CSIDREG_PMIP ? 128 : 64);
}

static inline enum csidreg_purpose message_purpose(const struct csidreg_message *message)
{
	const enum csidreg_purpose purpose =
		message_kind(message->protocol, message->type)->purpose;

	if (message->protocol != CSIDREG_PMIP)
		return purpose;
	if (purpose == CSIDREG_PURPOSE_DELETE_SETS && !message->global)
		return CSIDREG_PURPOSE_OTHER;
	/* The lifetime of a rejection means nothing. */
	if (purpose == CSIDREG_PURPOSE_ESTABLISH && !message->lifetime && !message_rejects(message))
		return CSIDREG_PURPOSE_REMOVE;
	return purpose;
}

/* The instance of that node type's FQ-CSID in a GTPv2 message, or -1 if there is none. */
int gtpv2_instance(uint8_t message_type, enum csidreg_node_type type);

#endif
