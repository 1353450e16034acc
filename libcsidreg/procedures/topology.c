#include "procedures/topology.h"

#define GTP (1U << CSIDREG_GTPV2)
#define PFCP (1U << CSIDREG_PFCP)
#define PMIP (1U << CSIDREG_PMIP)

struct interface {
	uint8_t lower, upper; /* node types; establishing requests go up */
	uint32_t protocols;
	uint32_t up, down; /* whose FQ-CSIDs go that way */
};

/* clang-format off */
static const struct interface interfaces[] = {
	{ CSIDREG_MME,  CSIDREG_SGW, GTP,        MME,                 SGW | PGW }, /* S11 */
	{ CSIDREG_SGW,  CSIDREG_PGW, GTP | PMIP, MME | SGW | UNTYPED, PGW },       /* S5, S8 */
	{ CSIDREG_EPDG, CSIDREG_PGW, GTP | PMIP, EPDG,                PGW },       /* S2b */
	{ CSIDREG_TWAN, CSIDREG_PGW, GTP | PMIP, TWAN,                PGW },       /* S2a */
	{ CSIDREG_SGW,  CSIDREG_UPF, PFCP,       CONTROL,             UPF },       /* Sxa */
	{ CSIDREG_PGW,  CSIDREG_UPF, PFCP,       CONTROL,             UPF },       /* Sxb, N4 */
};
/* clang-format on */

static const struct interface *const end = interfaces + sizeof interfaces / sizeof *interfaces;

static bool carries(const struct interface *interface, const struct csidreg_message *message)
{
	if (!(interface->protocols & 1U << message->protocol))
		return false;
	if (message->protocol != CSIDREG_GTPV2)
		return true;
	switch (message->type) {
	case CSIDREG_GTPV2_UPDATE_SET_REQUEST:
	case CSIDREG_GTPV2_UPDATE_SET_RESPONSE:
		return interface->lower == CSIDREG_SGW;
	case CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_REQUEST:
	case CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_RESPONSE:
		return interface->lower == CSIDREG_MME;
	default:
		return true;
	}
}

uint32_t possible_senders(uint8_t role, const struct csidreg_message *message)
{
	const uint8_t route = message_kind(message->protocol, message->type)->route;
	uint32_t senders = 0;

	for (const struct interface *each = interfaces; each < end; each++) {
		if (!carries(each, message))
			continue;
		if (each->upper == role && (route & ROUTE_UP))
			senders |= CSIDREG_TYPE_BIT(each->lower);
		if (each->lower == role && (route & ROUTE_DOWN))
			senders |= CSIDREG_TYPE_BIT(each->upper);
	}
	return senders;
}

uint32_t upstream_of(uint8_t role)
{
	uint32_t types = 0;

	for (const struct interface *each = interfaces; each < end; each++)
		if (each->lower == role)
			types |= CSIDREG_TYPE_BIT(each->upper);
	return types;
}

uint32_t fqcsids_between(uint8_t sender, uint8_t receiver)
{
	for (const struct interface *each = interfaces; each < end; each++) {
		if (each->lower == sender && each->upper == receiver)
			return each->up;
		if (each->upper == sender && each->lower == receiver)
			return each->down;
	}
	return 0;
}

uint32_t fqcsids_stored_by(uint8_t receiver)
{
	uint32_t types = 0;

	for (uint8_t sender = 0; sender < CSIDREG_NODE_TYPES; sender++)
		types |= fqcsids_between(sender, receiver);
	return types;
}
