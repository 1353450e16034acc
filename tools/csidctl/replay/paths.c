/* Messages about a node as a whole. They name no role, so they count for each that they could. */
#include "replay/story.h"

#include "memory.h"

#include <string.h>

#define MAX_GREETINGS 65536
#define MAX_GREETINGS_PER_ADDRESS 4096
#define MAX_GREETING_SIZE 1500
#define MAX_NODES_AT_ADDRESS 64

/* The latest echo, heartbeat or association message of its type and source to an unknown node. */
struct greeting {
	struct index_link link;
	struct payload payload;
	uint8_t bytes[];
};

/* Where one address has several nodes, a port may say which of them it is. */
static size_t nodes_at(const struct story *story, const struct payload *payload, bool at_source,
		       struct node *nodes[MAX_NODES_AT_ADDRESS])
{
	const uint16_t port = at_source ? payload->source_port : payload->destination_port;
	size_t count = 0;

	for (int any_port = 0; any_port < 2 && !count; any_port++) {
		FOR_EACH_ADDRESS (link, story,
				  at_source ? &payload->source : &payload->destination) {
			struct node *node = node_of(link);
			const uint16_t known = node->ports[payload->protocol].number;

			if (count < MAX_NODES_AT_ADDRESS && (any_port || known == port || !known) &&
			    adjacent_roles(payload->protocol, node->key.node_type))
				nodes[count++] = node;
		}
	}
	return count;
}

/* The node gets it from each adjacent one at the source, or else from a stranger. */
static enum status play_at_node(struct story *story, const struct step *step, struct node *node)
{
	const uint32_t adjacent = adjacent_roles(step->payload->protocol, node->key.node_type);
	struct node *peers[MAX_NODES_AT_ADDRESS];
	const size_t count = nodes_at(story, step->payload, true, peers);

	if (!count)
		return play_for_node(story, &(struct part){ .step = step, node });
	for (size_t i = 0; i < count; i++)
		if ((adjacent & CSIDREG_TYPE_BIT(peers[i]->key.node_type)) &&
		    (!step->node_name || !peers[i]->name || step->node_name == peers[i]->name))
			TRY(play_for_node(story, &(struct part){ .step = step, node, peers[i] }));
	return STATUS_DONE;
}

static bool is_like(const struct payload *kept, const struct payload *payload)
{
	const size_t type_at = payload->protocol == CSIDREG_PMIP ? 2 : 1;

	return kept->protocol == payload->protocol &&
	       same_address(&kept->source, &payload->source) &&
	       kept->bytes.data[type_at] == payload->bytes.data[type_at];
}

static void keep_greeting(struct story *story, const struct step *step)
{
	struct payload payload = *step->payload;
	const uint64_t key = address_hash(&payload.destination);
	size_t count = 0;

	payload.bytes = step->message->whole;
	FOR_EACH_LINK (link, &story->greetings, key) {
		if (is_like(&((struct greeting *)link)->payload, &payload)) {
			index_remove(&story->greetings, link);
			free(link);
			break;
		}
		if (++count == MAX_GREETINGS_PER_ADDRESS)
			return;
	}
	if (story->greetings.count == MAX_GREETINGS || payload.bytes.size > MAX_GREETING_SIZE)
		return;

	struct greeting *greeting = allocate(sizeof *greeting + payload.bytes.size);

	payload.bytes.data = memcpy(greeting->bytes, payload.bytes.data, payload.bytes.size);
	greeting->payload = payload;
	index_put(&story->greetings, &greeting->link, key);
}

enum status play_path(struct story *story, const struct step *step)
{
	struct node *nodes[MAX_NODES_AT_ADDRESS];
	const size_t count = nodes_at(story, step->payload, false, nodes);

	for (size_t i = 0; i < count; i++)
		TRY(play_at_node(story, step, nodes[i]));
	if (!count && step->purpose == CSIDREG_PURPOSE_PATH && !step->message->defect)
		keep_greeting(story, step);
	return STATUS_DONE;
}

static enum status greet(struct story *story, struct node *node, const struct greeting *greeting)
{
	struct csidreg_datagram datagram = datagram_of(&greeting->payload);
	struct csidreg_message message;

	csidreg_message_next(&datagram, &message);

	const struct step step = step_of(&greeting->payload, &message);

	return adjacent_roles(datagram.protocol, node->key.node_type)
		       ? play_at_node(story, &step, node)
		       : STATUS_DONE;
}

/* In the order in which they came. */
static enum status greet_address(struct story *story, const struct address *address)
{
	struct index_link **kept = NULL;
	enum status status = STATUS_DONE;
	size_t count = 0;

	FOR_EACH_LINK (link, &story->greetings, address_hash(&address->key)) {
		kept = make_room(kept, count, sizeof(void *));
		kept[count++] = link;
	}
	while (count-- && status == STATUS_DONE)
		status = greet(story, address->node, (struct greeting *)kept[count]);
	free(kept);
	return status;
}

enum status greet_new_addresses(struct story *story)
{
	for (; story->new_addresses; story->new_addresses = story->new_addresses->next_new)
		TRY(greet_address(story, story->new_addresses));
	return STATUS_DONE;
}
