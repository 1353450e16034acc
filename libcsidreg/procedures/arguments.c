/* Checking what a caller gives the procedures. */
#include "procedures/delivery.h"
#include "wire/ie.h"

#include <csidreg/text.h>

#define MIN_REQUEST_SIZE 512
#define NODE_FLAGS (2U * CSIDREG_NODE_PRN - 1)
#define EXCHANGE_FLAGS (2U * CSIDREG_EXCHANGE_ADOPT - 1)

int node_check(const struct csidreg_node *theirs, struct csidreg_node *room,
	       const struct csidreg_node **node)
{
	static const struct csidreg_node unnamed;

	*node = theirs ?: &unnamed;
	if (!theirs)
		return 0;
	if (unlikely(theirs->size != sizeof *theirs)) {
		*node = room;
		if (options_copy(room, sizeof *room, theirs) < 0)
			return -EINVAL;
	}

	const size_t size = (*node)->max_request_size;

	if ((*node)->flags & ~NODE_FLAGS)
		return fail(EINVAL, "the node has a flag that this release does not know");
	if (size && (size < MIN_REQUEST_SIZE || size > MAX_REQUEST_SIZE))
		return failf(EINVAL, "max_request_size is %zu, and must be from %d to %d", size,
			     MIN_REQUEST_SIZE, MAX_REQUEST_SIZE);
	return 0;
}

static int take_own(struct delivery *delivery, const struct csidreg_key *own)
{
	if (own->kind != CSIDREG_KEY_FQCSID ||
	    (own->node_type != delivery->role && own->node_type != CSIDREG_ANY))
		return failf(EINVAL, "the node's own set must be one FQ-CSID of type %s",
			     csidreg_node_type_name(delivery->role));
	delivery->own =
		key_make(CSIDREG_KEY_FQCSID, delivery->role, own->id_type, own->node_id, own->csid);
	return likely(own->id_type <= CSIDREG_ID_PLMN) ? 0 : key_check_storable(&delivery->own);
}

static int check_exchange(struct delivery *delivery)
{
	const struct csidreg_exchange *exchange = delivery->exchange;
	const uint32_t data_size = delivery->reg->segment.geometry.data_size;

	if (exchange->flags & ~EXCHANGE_FLAGS)
		return fail(EINVAL, "the exchange has a flag that this release does not know");
	if (exchange->port > UINT16_MAX)
		return failf(EINVAL, "%u is no port", exchange->port);
	if (exchange->data && exchange->data_size > data_size)
		return failf(EINVAL, "the data has %zu bytes, and this registry keeps %u",
			     exchange->data_size, data_size);
	if (exchange->owner && csidreg_owner_check(exchange->owner) < 0)
		return -EINVAL;
	delivery->flags = exchange->flags;
	delivery->own.kind = 0;
	return exchange->own ? take_own(delivery, exchange->own) : 0;
}

/* Lists and the answer end where their counts say, so most of the struct is left alone. */
static void clear_outcome(struct csidreg_outcome *outcome)
{
	memset(outcome, 0, offsetof(struct csidreg_outcome, reply.items));
	outcome->onward.count = 0;
	outcome->user_plane.count = 0;
	outcome->answer_size = 0;
	memset(outcome->reserved, 0, sizeof outcome->reserved);
}

int delivery_begin(struct delivery *delivery, struct csidreg *reg,
		   const struct csidreg_exchange *exchange, struct csidreg_outcome *outcome)
{
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE);

	clear_outcome(outcome);
	if (unlikely(result == 0 && (!exchange || exchange->size != sizeof *exchange))) {
		result = options_copy(&delivery->exchange_copy, sizeof *exchange, exchange);
		exchange = &delivery->exchange_copy;
	}
	if (unlikely(result < 0))
		return result;
	access_begin(reg, exchange->id, &delivery->access);
	delivery->state = NOT_READ;
	delivery->reg = reg;
	delivery->role = reg->role;
	delivery->exchange = exchange;
	delivery->outcome = outcome;
	delivery->outgoing = false;
	delivery->message = NULL;
	return node_check(exchange->node, &delivery->node_copy, &delivery->node)
		       ?: check_exchange(delivery);
}

int delivery_take_message(struct delivery *delivery, const struct csidreg_message *message)
{
	const struct csidreg_key *remote = &delivery->exchange->neighbour;

	if (remote->kind != CSIDREG_KEY_NEIGHBOUR)
		return fail(EINVAL,
			    "the message's source must be a neighbour: a type and an address");
	if (message->defect > CSIDREG_DEFECT_IE_INCORRECT)
		return failf(EINVAL, "%u is no defect", message->defect);
	if (unlikely(remote->node_type >= CSIDREG_NODE_TYPES || remote->id_type > CSIDREG_ID_IPV6))
		return key_check_patterns(remote, 1);
	if (check_protocol(message->protocol) < 0)
		return -EINVAL;
	delivery->message = message;
	delivery->purpose = message_purpose(message);
	delivery->response = message_is_response(message);
	return 0;
}
