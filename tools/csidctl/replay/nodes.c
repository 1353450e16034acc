/* Which roles the addresses of a capture play. */
#include "trace.h"

#include "memory.h"

#define TYPE(name) CSIDREG_TYPE_BIT(CSIDREG_##name)
#define ACCESS (TYPE(SGW) | TYPE(EPDG) | TYPE(TWAN))
#define CLUES 4
#define PGW_S2B_INTERFACE 32
#define PGW_S2A_INTERFACE 36

/* The node types that establish connections. */
static const uint32_t requesters[] = {
	[CSIDREG_GTPV2] = TYPE(MME) | ACCESS,
	[CSIDREG_PFCP] = TYPE(SGW) | TYPE(PGW),
	[CSIDREG_PMIP] = ACCESS,
};

static struct index_key address_key(const struct csidreg_key *address, enum csidreg_node_type role)
{
	return (struct index_key){ .address = csidreg_key_neighbour(role, address->id_type,
								    address->node_id) };
}

struct node *node_find(const struct trace *trace, const struct csidreg_key *address,
		       enum csidreg_node_type role)
{
	struct node *const *known = index_find(&trace->addresses, address_key(address, role));

	return known ? *known : NULL;
}

void node_add_address(struct trace *trace, struct node *node, const struct csidreg_key *address)
{
	struct node **known = index_put(&trace->addresses,
					address_key(address, node->key.node_type), sizeof(void *));

	if (!*known)
		*known = node;
}

struct node *node_at(struct trace *trace, const struct csidreg_key *address,
		     enum csidreg_node_type role)
{
	struct node *node = node_find(trace, address, role);

	if (node)
		return node;
	node = allocate(sizeof *node);
	node->key = address_key(address, role).address;
	node->number = ++trace->node_count;
	STAILQ_INSERT_TAIL(&trace->nodes, node, link);
	node_add_address(trace, node, address);
	return node;
}

static uint32_t roles_at(const struct trace *trace, const struct csidreg_key *address)
{
	uint32_t roles = 0;

	for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++)
		if (node_find(trace, address, role))
			roles |= CSIDREG_TYPE_BIT(role);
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

/* Each clue is a mask of types, and the first that fits the protocol decides. */
static enum csidreg_node_type judge_requester(enum csidreg_protocol protocol,
					      const uint32_t clues[CLUES])
{
	for (size_t i = 0; i < CLUES; i++)
		if (clues[i] & requesters[protocol])
			return highest(clues[i] & requesters[protocol]);
	return protocol == CSIDREG_PFCP ? CSIDREG_PGW : CSIDREG_SGW;
}

enum csidreg_node_type requester_type(const struct trace *trace, const struct step *step,
				      const struct csidreg_message *request)
{
	const uint32_t clues[CLUES] = {
		CSIDREG_TYPE_BIT(request->sender.node_type),
		fqcsid_types(request),
		roles_at(trace, &step->payload.source),
		CSIDREG_TYPE_BIT(access_type(request)),
	};

	return judge_requester(request->protocol, clues);
}

enum csidreg_node_type answered_type(const struct trace *trace, const struct step *step,
				     const struct csidreg_message *response)
{
	const bool from_sgw =
		response->sender.node_type == CSIDREG_SGW || (fqcsid_types(response) & TYPE(SGW));
	const uint32_t clues[CLUES] = {
		from_sgw ? TYPE(MME) : 0,
		response->pgw.interface_type == PGW_S2B_INTERFACE ? TYPE(EPDG) : 0,
		response->pgw.interface_type == PGW_S2A_INTERFACE ? TYPE(TWAN) : 0,
		roles_at(trace, &step->payload.destination),
	};

	return judge_requester(response->protocol, clues);
}

enum csidreg_node_type responder_type(enum csidreg_protocol protocol,
				      enum csidreg_node_type requester)
{
	if (protocol == CSIDREG_PFCP)
		return CSIDREG_UPF;
	return requester == CSIDREG_MME ? CSIDREG_SGW : CSIDREG_PGW;
}

static uint32_t adjacent_types(enum csidreg_protocol protocol, enum csidreg_node_type role)
{
	uint32_t types = 0;

	for (enum csidreg_node_type lower = CSIDREG_MME; lower < CSIDREG_NODE_TYPES; lower++) {
		if (!(requesters[protocol] & CSIDREG_TYPE_BIT(lower)))
			continue;
		if (lower == role)
			types |= CSIDREG_TYPE_BIT(responder_type(protocol, lower));
		else if (responder_type(protocol, lower) == role)
			types |= CSIDREG_TYPE_BIT(lower);
	}
	return types;
}

static void give(struct node *node, struct part part)
{
	node->parts = make_room(node->parts, node->part_count, sizeof *node->parts);
	node->parts[node->part_count++] = part;
}

/* Where nothing else shows the roles, a set deletion is taken to come from the failed node. */
static void introduce_strangers(struct trace *trace, const struct step *step)
{
	const struct payload *payload = &step->payload;
	const struct csidreg_message message = step_message(step);

	if (csidreg_message_purpose(&message) != CSIDREG_PURPOSE_DELETE_SETS || message.response ||
	    roles_at(trace, &payload->destination))
		return;

	enum csidreg_node_type failed = highest(roles_at(trace, &payload->source));

	if (!adjacent_types(payload->protocol, failed))
		failed = highest(fqcsid_types(&message));
	if (!adjacent_types(payload->protocol, failed))
		failed = requester_type(trace, step, &message);

	const uint32_t told = adjacent_types(payload->protocol, failed);

	node_at(trace, &payload->source, failed);
	node_at(trace, &payload->destination,
		failed == CSIDREG_PGW && (told & TYPE(SGW)) ? CSIDREG_SGW : highest(told));
}

/* For a message about a whole node: each role at `own` has it with each adjacent one at `other`. */
static void give_by_address(const struct trace *trace, const struct step *step, enum part_kind kind,
			    const struct csidreg_key *own, const struct csidreg_key *other)
{
	const uint32_t others = roles_at(trace, other);

	for (enum csidreg_node_type role = CSIDREG_MME; role < CSIDREG_NODE_TYPES; role++) {
		const uint32_t adjacent = adjacent_types(step->payload.protocol, role);
		const uint32_t peers = others ? others & adjacent : TYPE(ANY);
		struct node *node = adjacent ? node_find(trace, own, role) : NULL;

		for (enum csidreg_node_type peer = 0; node && peer < CSIDREG_NODE_TYPES; peer++)
			if (peers & CSIDREG_TYPE_BIT(peer))
				give(node, (struct part){ step, kind, peer });
	}
}

void trace_deal_parts(struct trace *trace)
{
	for (const struct step *step = STAILQ_FIRST(&trace->steps); step;
	     step = STAILQ_NEXT(step, link)) {
		const struct payload *payload = &step->payload;

		if (!step->pdn) {
			introduce_strangers(trace, step);
			give_by_address(trace, step, SENDS, &payload->source,
					&payload->destination);
			give_by_address(trace, step, RECEIVES, &payload->destination,
					&payload->source);
			continue;
		}
		give(step->sender, (struct part){ step, SENDS, step->receiver->key.node_type });
		give(step->receiver, (struct part){ step, RECEIVES, step->sender->key.node_type });
		if (step->replaced)
			give(step->replaced, (struct part){ step, IS_REPLACED, CSIDREG_ANY });
	}
}
