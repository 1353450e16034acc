/* Which roles the two ends of a message play. */
#include "replay/story.h"

#define TYPE(name) CSIDREG_TYPE_BIT(CSIDREG_##name)
#define ACCESS (TYPE(SGW) | TYPE(EPDG) | TYPE(TWAN))

enum interface_type {
	S1U_ENODEB = 0,
	S12_RNC = 2,
	S4_SGSN_USER = 15,
	PGW_S2B = 32,
	PGW_S2A = 36,
	S11U_MME = 38,
};

/* The roles that establish connections. */
static const uint32_t lower_roles[] = {
	[CSIDREG_GTPV2] = TYPE(MME) | ACCESS,
	[CSIDREG_PFCP] = TYPE(SGW) | TYPE(PGW),
	[CSIDREG_PMIP] = ACCESS,
};

uint32_t roles_at(const struct story *story, const struct csidreg_key *address)
{
	uint32_t roles = 0;

	FOR_EACH_ADDRESS (link, story, address)
		roles |= CSIDREG_TYPE_BIT(node_of(link)->key.node_type);
	return roles;
}

static uint32_t fqcsid_types(const struct csidreg_message *message)
{
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	uint32_t types = 0;

	while (csidreg_message_fqcsid(message, &cursor, &fqcsid))
		types |= CSIDREG_TYPE_BIT(fqcsid.node_type);
	return types;
}

/* A node passes on the FQ-CSIDs of those below it, so the highest is its own. */
static enum csidreg_node_type highest(uint32_t types)
{
	enum csidreg_node_type type = CSIDREG_UPF;

	while (type != CSIDREG_ANY && !(types & CSIDREG_TYPE_BIT(type)))
		type--;
	return type;
}

enum csidreg_node_type upper_role(enum csidreg_protocol protocol, enum csidreg_node_type lower)
{
	if (protocol == CSIDREG_PFCP)
		return CSIDREG_UPF;
	return lower == CSIDREG_MME ? CSIDREG_SGW : CSIDREG_PGW;
}

/* What only an MME sends. */
static bool is_from_mme(const struct csidreg_message *message)
{
	const int interface = user_plane_interface(message);

	return message->protocol == CSIDREG_GTPV2 &&
	       (message->type == CSIDREG_GTPV2_MODIFY_ACCESS_BEARERS_REQUEST ||
		interface == S1U_ENODEB || interface == S12_RNC || interface == S4_SGSN_USER ||
		interface == S11U_MME);
}

/* Each clue is a mask of types, and the first that fits the protocol decides. */
enum csidreg_node_type lower_role(const struct story *story, const struct step *step)
{
	const struct csidreg_message *message = step->message;
	const struct payload *payload = step->payload;
	const bool up = step->from == LOWER;
	const uint32_t fqcsids = fqcsid_types(message);
	const uint32_t below = roles_at(story, up ? &payload->source : &payload->destination);
	const uint32_t above = roles_at(story, up ? &payload->destination : &payload->source);
	const uint32_t for_sgw = (above & (TYPE(SGW) | TYPE(PGW))) == TYPE(SGW) ? TYPE(MME) : 0;
	/* An SGW-C's later requests to its user plane have the PGW's FQ-CSID. */
	const bool is_passed_on =
		message->protocol == CSIDREG_PFCP && step->purpose == CSIDREG_PURPOSE_MODIFY;
	const uint32_t clues_going_up[] = {
		CSIDREG_TYPE_BIT(message->sender.node_type),
		is_from_mme(message) ? TYPE(MME) : 0,
		is_passed_on ? below : 0,
		fqcsids,
		below,
		CSIDREG_TYPE_BIT(access_type(message)),
		for_sgw,
		message->type == CSIDREG_GTPV2_MODIFY_BEARER_REQUEST && !(above & TYPE(PGW)) &&
				user_plane_interface(message) < 0
			? TYPE(MME)
			: 0,
	};
	const uint32_t clues_going_down[sizeof clues_going_up / sizeof(uint32_t)] = {
		message->sender.node_type == CSIDREG_SGW || (fqcsids & TYPE(SGW)) ? TYPE(MME) : 0,
		message->pgw.interface_type == PGW_S2B ? TYPE(EPDG) : 0,
		message->pgw.interface_type == PGW_S2A ? TYPE(TWAN) : 0,
		below,
		for_sgw,
	};
	const uint32_t *clues = up ? clues_going_up : clues_going_down;

	for (size_t i = 0; i < sizeof clues_going_up / sizeof *clues; i++)
		if (clues[i] & lower_roles[message->protocol])
			return highest(clues[i] & lower_roles[message->protocol]);
	return message->protocol == CSIDREG_PFCP ? CSIDREG_PGW : CSIDREG_SGW;
}

uint32_t adjacent_roles(enum csidreg_protocol protocol, enum csidreg_node_type role)
{
	uint32_t types = 0;

	for (enum csidreg_node_type lower = CSIDREG_MME; lower < CSIDREG_NODE_TYPES; lower++) {
		if (!(lower_roles[protocol] & CSIDREG_TYPE_BIT(lower)))
			continue;
		if (lower == role)
			types |= CSIDREG_TYPE_BIT(upper_role(protocol, lower));
		else if (upper_role(protocol, lower) == role)
			types |= CSIDREG_TYPE_BIT(lower);
	}
	return types;
}

/* Where nothing else shows the roles, a set deletion is taken to come from the failed node. */
void introduce_strangers(struct story *story, const struct step *step)
{
	const struct payload *payload = step->payload;

	if (step->purpose != CSIDREG_PURPOSE_DELETE_SETS || step->message->response ||
	    roles_at(story, &payload->destination))
		return;

	enum csidreg_node_type failed = highest(roles_at(story, &payload->source));

	if (!adjacent_roles(payload->protocol, failed))
		failed = highest(fqcsid_types(step->message));
	if (!adjacent_roles(payload->protocol, failed))
		failed = payload->protocol == CSIDREG_PFCP ? CSIDREG_PGW : CSIDREG_SGW;

	const uint32_t told = adjacent_roles(payload->protocol, failed);

	meet_sender(story, step, sender_node(story, step, failed));
	receiver_node(story, step,
		      failed == CSIDREG_PGW && (told & TYPE(SGW)) ? CSIDREG_SGW : highest(told));
}
