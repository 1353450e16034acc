#include "procedures/topology.h"

/* clang-format off */
const uint8_t fqcsid_flow[CSIDREG_NODE_TYPES][CSIDREG_NODE_TYPES] = {
[CSIDREG_MME]  = { [CSIDREG_SGW] = MME },
[CSIDREG_SGW]  = { [CSIDREG_MME] = SGW | PGW, [CSIDREG_PGW] = MME | SGW | UNTYPED,
                   [CSIDREG_UPF] = CONTROL },
[CSIDREG_PGW]  = { [CSIDREG_SGW] = PGW, [CSIDREG_EPDG] = PGW, [CSIDREG_TWAN] = PGW,
                   [CSIDREG_UPF] = CONTROL },
[CSIDREG_EPDG] = { [CSIDREG_PGW] = EPDG },
[CSIDREG_TWAN] = { [CSIDREG_PGW] = TWAN },
[CSIDREG_UPF]  = { [CSIDREG_SGW] = UPF, [CSIDREG_PGW] = UPF },
};

const struct adjacency adjacencies[CSIDREG_NODE_TYPES] = {
[CSIDREG_MME]  = { .below = 0,         .above = SGW },
[CSIDREG_SGW]  = { .below = MME,       .above = PGW | UPF },
[CSIDREG_PGW]  = { .below = ACCESS,    .above = UPF },
[CSIDREG_EPDG] = { .below = 0,         .above = PGW },
[CSIDREG_TWAN] = { .below = 0,         .above = PGW },
[CSIDREG_UPF]  = { .below = SGW | PGW, .above = 0 },
};
/* clang-format on */

/* The node types between which this message can pass. */
static uint32_t speakers(uint8_t role, const struct csidreg_message *message)
{
	if (message->protocol == CSIDREG_PFCP)
		return role == CSIDREG_UPF ? CSIDREG_ALL_TYPES : UPF | CSIDREG_TYPE_BIT(role);
	if (message->protocol == CSIDREG_PMIP)
		return ACCESS | PGW;
	switch (message->type) {
	case CSIDREG_GTPV2_UPDATE_SET_REQUEST:
	case CSIDREG_GTPV2_UPDATE_SET_RESPONSE:
		return SGW | PGW;
	case CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_REQUEST:
	case CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_RESPONSE:
	case CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION:
	case CSIDREG_GTPV2_PGW_RESTART_ACKNOWLEDGE:
		return MME | SGW;
	default:
		return MME | ACCESS | PGW;
	}
}

uint32_t possible_peers(uint8_t role, const struct csidreg_message *message, bool outgoing)
{
	const uint8_t route = message_kind(message->protocol, message->type)->route ?: ROUTE_BOTH;
	const uint32_t types = speakers(role, message);
	uint32_t peers = 0;

	if (route & (outgoing ? ROUTE_DOWN : ROUTE_UP))
		peers |= adjacencies[role].below;
	if (route & (outgoing ? ROUTE_UP : ROUTE_DOWN))
		peers |= adjacencies[role].above;
	return has_type(types, role) ? peers & types : 0;
}

uint32_t fqcsids_stored_by(uint8_t receiver)
{
	uint32_t types = 0;

	for (uint8_t sender = 0; sender < CSIDREG_NODE_TYPES; sender++)
		types |= fqcsids_between(sender, receiver);
	return types;
}

uint32_t neighbours_to_tell(uint8_t role, uint32_t failed)
{
	uint32_t tell = 0;

	for (uint8_t type = 0; type < CSIDREG_NODE_TYPES; type++)
		if (fqcsids_between(role, type) & failed & fqcsids_stored_by(role))
			tell |= CSIDREG_TYPE_BIT(type);
	return tell;
}
