#include "wire/kinds.h"

/* clang-format off */
#define REQUEST(purpose, route)  CSIDREG_PURPOSE_##purpose, ROUTE_##route, false
#define RESPONSE(purpose, route) CSIDREG_PURPOSE_##purpose, ROUTE_##route, true

#define NO_FQCSIDS  false, { 0 }
#define FROM_ACCESS true, { CSIDREG_MME, CSIDREG_SGW, CSIDREG_EPDG, CSIDREG_TWAN }
#define FROM_MME    true, { CSIDREG_MME, CSIDREG_SGW }
#define FROM_PGW    true, { CSIDREG_PGW, CSIDREG_SGW }
#define FROM_ALL    true, { CSIDREG_MME, CSIDREG_SGW, CSIDREG_PGW, CSIDREG_EPDG, CSIDREG_TWAN }
#define OF(type)    true, { CSIDREG_##type }

static const struct message_kind gtpv2_kinds[UINT8_MAX + 1] = {
[CSIDREG_GTPV2_ECHO_REQUEST]                   = { REQUEST(PATH, BOTH),         NO_FQCSIDS },
[CSIDREG_GTPV2_ECHO_RESPONSE]                  = { RESPONSE(PATH, BOTH),        NO_FQCSIDS },
[CSIDREG_GTPV2_VERSION_NOT_SUPPORTED]          = { RESPONSE(OTHER, BOTH),       NO_FQCSIDS },
[CSIDREG_GTPV2_CREATE_SESSION_REQUEST]         = { REQUEST(ESTABLISH, UP),      FROM_ACCESS },
[CSIDREG_GTPV2_CREATE_SESSION_RESPONSE]        = { RESPONSE(ESTABLISH, DOWN),   FROM_PGW },
[CSIDREG_GTPV2_MODIFY_BEARER_REQUEST]          = { REQUEST(MODIFY, UP),         FROM_MME },
[CSIDREG_GTPV2_MODIFY_BEARER_RESPONSE]         = { RESPONSE(MODIFY, DOWN),      FROM_PGW },
[CSIDREG_GTPV2_DELETE_SESSION_REQUEST]         = { REQUEST(REMOVE, UP),         NO_FQCSIDS },
[CSIDREG_GTPV2_DELETE_SESSION_RESPONSE]        = { RESPONSE(REMOVE, DOWN),      NO_FQCSIDS },
[CSIDREG_GTPV2_CREATE_BEARER_REQUEST]          = { REQUEST(MODIFY, DOWN),       FROM_PGW },
[CSIDREG_GTPV2_CREATE_BEARER_RESPONSE]         = { RESPONSE(MODIFY, UP),        FROM_ACCESS },
[CSIDREG_GTPV2_UPDATE_BEARER_REQUEST]          = { REQUEST(MODIFY, DOWN),       FROM_PGW },
[CSIDREG_GTPV2_UPDATE_BEARER_RESPONSE]         = { RESPONSE(MODIFY, UP),        FROM_ACCESS },
[CSIDREG_GTPV2_DELETE_BEARER_REQUEST]          = { REQUEST(MODIFY, DOWN),       FROM_PGW },
[CSIDREG_GTPV2_DELETE_BEARER_RESPONSE]         = { RESPONSE(MODIFY, UP),        FROM_ACCESS },
[CSIDREG_GTPV2_DELETE_SET_REQUEST]             = { REQUEST(DELETE_SETS, BOTH),  FROM_ALL },
[CSIDREG_GTPV2_DELETE_SET_RESPONSE]            = { RESPONSE(DELETE_SETS, BOTH), NO_FQCSIDS },
[CSIDREG_GTPV2_UPDATE_SET_REQUEST]             = { REQUEST(MODIFY, UP),         FROM_MME },
[CSIDREG_GTPV2_UPDATE_SET_RESPONSE]            = { RESPONSE(MODIFY, DOWN),      OF(PGW) },
[CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_REQUEST]  = { REQUEST(MODIFY, UP),         NO_FQCSIDS },
[CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_RESPONSE] = { RESPONSE(MODIFY, DOWN),      NO_FQCSIDS },
};

/* TS 29.244 has no FQ-CSID in a Modification Response, but TS 23.527 does, and so do gateways. */
static const struct message_kind pfcp_kinds[UINT8_MAX + 1] = {
[CSIDREG_PFCP_HEARTBEAT_REQUEST]               = { REQUEST(PATH, BOTH),         NO_FQCSIDS },
[CSIDREG_PFCP_HEARTBEAT_RESPONSE]              = { RESPONSE(PATH, BOTH),        NO_FQCSIDS },
[CSIDREG_PFCP_ASSOCIATION_SETUP_REQUEST]       = { REQUEST(PATH, BOTH),         NO_FQCSIDS },
[CSIDREG_PFCP_ASSOCIATION_SETUP_RESPONSE]      = { RESPONSE(PATH, BOTH),        NO_FQCSIDS },
[CSIDREG_PFCP_VERSION_NOT_SUPPORTED]           = { RESPONSE(OTHER, BOTH),       NO_FQCSIDS },
[CSIDREG_PFCP_SET_DELETION_REQUEST]            = { REQUEST(DELETE_SETS, BOTH),  OF(ANY) },
[CSIDREG_PFCP_SET_DELETION_RESPONSE]           = { RESPONSE(DELETE_SETS, BOTH), NO_FQCSIDS },
[CSIDREG_PFCP_ESTABLISHMENT_REQUEST]           = { REQUEST(ESTABLISH, UP),      OF(ANY) },
[CSIDREG_PFCP_ESTABLISHMENT_RESPONSE]          = { RESPONSE(ESTABLISH, DOWN),   OF(UPF) },
[CSIDREG_PFCP_MODIFICATION_REQUEST]            = { REQUEST(MODIFY, UP),         OF(ANY) },
[CSIDREG_PFCP_MODIFICATION_RESPONSE]           = { RESPONSE(MODIFY, DOWN),      OF(UPF) },
[CSIDREG_PFCP_DELETION_REQUEST]                = { REQUEST(REMOVE, UP),         NO_FQCSIDS },
[CSIDREG_PFCP_DELETION_RESPONSE]               = { RESPONSE(REMOVE, DOWN),      NO_FQCSIDS },
[CSIDREG_PFCP_REPORT_REQUEST]                  = { REQUEST(OTHER, DOWN),        NO_FQCSIDS },
[CSIDREG_PFCP_REPORT_RESPONSE]                 = { RESPONSE(MODIFY, UP),        OF(PGW) },
};

static const struct message_kind pmip_kinds[UINT8_MAX + 1] = {
[CSIDREG_PMIP_BINDING_UPDATE]                  = { REQUEST(ESTABLISH, UP),      OF(ANY) },
[CSIDREG_PMIP_BINDING_ACKNOWLEDGEMENT]         = { RESPONSE(ESTABLISH, DOWN),   OF(PGW) },
[CSIDREG_PMIP_HEARTBEAT]                       = { REQUEST(PATH, BOTH),         NO_FQCSIDS },
[CSIDREG_PMIP_REVOCATION]                      = { REQUEST(DELETE_SETS, BOTH),  OF(ANY) },
};
/* clang-format on */

const struct message_kind *message_kind(enum csidreg_protocol protocol, uint8_t type)
{
	if (protocol == CSIDREG_GTPV2)
		return &gtpv2_kinds[type];
	return protocol == CSIDREG_PFCP ? &pfcp_kinds[type] : &pmip_kinds[type];
}

bool message_is_response(const struct csidreg_message *message)
{
	const struct message_kind *kind = message_kind(message->protocol, message->type);

	if (message->protocol == CSIDREG_PMIP && kind->route == ROUTE_BOTH)
		return message->response;
	return kind->response;
}

int gtpv2_instance(uint8_t message_type, enum csidreg_node_type type)
{
	for (int instance = 0; type != CSIDREG_ANY && instance < GTPV2_FQCSID_INSTANCES; instance++)
		if (gtpv2_kinds[message_type].owners[instance] == type)
			return instance;
	return -1;
}

bool csidreg_message_rejects(const struct csidreg_message *message)
{
	return message_is_response(message) &&
	       message->cause >= (message->protocol == CSIDREG_PMIP ? 128 : 64);
}

enum csidreg_purpose csidreg_message_purpose(const struct csidreg_message *message)
{
	const enum csidreg_purpose purpose =
		message_kind(message->protocol, message->type)->purpose;

	if (message->protocol != CSIDREG_PMIP)
		return purpose;
	if (purpose == CSIDREG_PURPOSE_DELETE_SETS && !message->global)
		return CSIDREG_PURPOSE_OTHER;
	/* The lifetime of a rejection means nothing. */
	if (purpose == CSIDREG_PURPOSE_ESTABLISH && !message->lifetime &&
	    !csidreg_message_rejects(message))
		return CSIDREG_PURPOSE_REMOVE;
	return purpose;
}
