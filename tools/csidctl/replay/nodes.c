/*
 * Which node is at an address. Several may be: of different roles, or of one role with different
 * ports, PFCP Node IDs or, behind a NAT, F-TEID addresses.
 */
#include "replay/story.h"

#include "memory.h"

uint64_t address_hash(const struct csidreg_key *address)
{
	return hash_more(address->id_type, address->node_id, sizeof address->node_id);
}

struct node *node_find(const struct story *story, const struct csidreg_key *address,
		       enum csidreg_node_type role)
{
	struct node *first = NULL;

	FOR_EACH_ADDRESS (link, story, address)
		if (node_of(link)->key.node_type == role)
			first = node_of(link);
	return first;
}

bool node_is_at(const struct story *story, const struct node *node,
		const struct csidreg_key *address)
{
	FOR_EACH_ADDRESS (link, story, address)
		if (node_of(link) == node)
			return true;
	return false;
}

bool is_another_roles(const struct story *story, const struct csidreg_key *address,
		      enum csidreg_node_type role)
{
	return index_find(&story->addresses, address_hash(address)) &&
	       !node_find(story, address, role);
}

static void add_address(struct story *story, struct node *node, const struct csidreg_key *key)
{
	if (node_is_at(story, node, key))
		return;

	struct address *address = allocate(sizeof *address);

	*address = (struct address){ .key = *key, .node = node, .next_new = story->new_addresses };
	story->new_addresses = address;
	index_put(&story->addresses, &address->link, address_hash(key));
}

static struct node *node_new(struct story *story, const struct csidreg_key *address,
			     enum csidreg_node_type role)
{
	struct node *node = allocate(sizeof *node);

	node->key = csidreg_key_neighbour(role, address->id_type, address->node_id);
	node->number = ++story->node_count;
	node->sandbox = sandbox_new(role);
	TAILQ_INIT(&node->waiting[FOR_PGW]);
	TAILQ_INIT(&node->waiting[FOR_USER_PLANE]);
	STAILQ_INSERT_TAIL(&story->nodes, node, link);
	add_address(story, node, address);
	return node;
}

/* Like the procedures, this goes by Node ID or F-TEID rather than by the datagram's source. */
struct node *known_sender(const struct story *story, const struct step *step,
			  enum csidreg_node_type role)
{
	const struct csidreg_key address = endpoint_address(step, own_endpoint(step, role));
	struct node *found = NULL;

	if (step->node_name)
		FOR_EACH_LINK (link, &story->names, step->node_name + role)
			return CONTAINER(link, struct node, by_name);
	FOR_EACH_ADDRESS (link, story, &address) {
		struct node *node = node_of(link);

		if (node->key.node_type == role && !(step->node_name && node->name) &&
		    !(found &&
		      found->ports[step->payload->protocol].number == step->payload->source_port))
			found = node;
	}
	if (!found && !step->node_name && step->payload->protocol == CSIDREG_PFCP &&
	    step->purpose == CSIDREG_PURPOSE_ESTABLISH)
		return node_find(story, &step->payload->source, role);
	return found;
}

void meet_sender(struct story *story, const struct step *step, struct node *sender)
{
	const enum csidreg_node_type role = sender->key.node_type;
	const struct csidreg_endpoint *endpoint = own_endpoint(step, role);
	const struct csidreg_key address = endpoint_address(step, endpoint);
	const struct csidreg_key *source = &step->payload->source;

	/* A former access may go on using a PGW's TEID, and must not pass for the present one. */
	if (!endpoint && !step->node_name && step->purpose != CSIDREG_PURPOSE_ESTABLISH &&
	    is_another_roles(story, source, role))
		return;
	if (!node_find(story, &address, role))
		add_address(story, sender, &address);
	if (step->purpose == CSIDREG_PURPOSE_ESTABLISH || !node_find(story, source, role))
		add_address(story, sender, source);
	if (!sender->ports[step->payload->protocol].is_certain)
		sender->ports[step->payload->protocol].number = step->payload->source_port;
	if (step->node_name && !sender->name &&
	    !index_find(&story->names, step->node_name + role)) {
		sender->name = step->node_name;
		index_put(&story->names, &sender->by_name, sender->name + role);
	}
}

struct node *sender_node(struct story *story, const struct step *step, enum csidreg_node_type role)
{
	const bool by_source = step->payload->protocol != CSIDREG_GTPV2 &&
			       !node_find(story, &step->payload->source, role);
	const struct csidreg_key address =
		endpoint_address(step, by_source ? NULL : own_endpoint(step, role));

	return known_sender(story, step, role) ?: node_new(story, &address, role);
}

/* A request's source port may be any, so only the ports that requests go to tell nodes apart. */
struct node *receiver_node(struct story *story, const struct step *step,
			   enum csidreg_node_type role)
{
	const struct payload *payload = step->payload;
	const bool shows_port =
		step->purpose == CSIDREG_PURPOSE_ESTABLISH && !step->message->response;
	struct node *found = NULL;

	FOR_EACH_ADDRESS (link, story, &payload->destination) {
		struct node *node = node_of(link);
		const struct node_port *port = &node->ports[payload->protocol];

		if (node->key.node_type != role)
			continue;
		if (!shows_port || !port->is_certain || port->number == payload->destination_port)
			found = node;
		if (port->number == payload->destination_port)
			break;
	}
	found = found ?: node_new(story, &payload->destination, role);
	if (shows_port)
		found->ports[payload->protocol] =
			(struct node_port){ payload->destination_port, true };
	return found;
}

void nodes_free(struct story *story)
{
	for (struct node *node = STAILQ_FIRST(&story->nodes), *next; node; node = next) {
		next = STAILQ_NEXT(node, link);
		sandbox_free(node->sandbox);
		free(node);
	}
	index_free(&story->addresses, free);
	index_free(&story->names, NULL);
}
