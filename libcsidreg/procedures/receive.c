/* The way in: checks the caller's arguments, and hands a message to the step for its purpose. */
#include "connections/handle.h"
#include "key.h"
#include "procedures/delivery.h"
#include "wire/ie.h"

#include <csidreg/text.h>

#define MIN_REQUEST_SIZE 512
#define DEFAULT_REQUEST_SIZE 1200 /* fits the smallest MTU of IPv6 */

int node_copy(struct csidreg_node *node, const struct csidreg_node *theirs)
{
	*node = (struct csidreg_node){ 0 };

	const int result = theirs ? options_copy(node, sizeof *node, theirs) : 0;

	if (result < 0)
		return result;
	if (node->flags &
	    ~(uint32_t)(CSIDREG_NODE_STRICT_SENDER | CSIDREG_NODE_HAS_RESTART_COUNTER))
		return fail(EINVAL, "the node has a flag that this release does not know");
	if (!node->max_request_size)
		node->max_request_size = DEFAULT_REQUEST_SIZE;
	if (node->max_request_size < MIN_REQUEST_SIZE || node->max_request_size > MAX_REQUEST_SIZE)
		return failf(EINVAL, "max_request_size is %zu, and must be from %d to %d",
			     node->max_request_size, MIN_REQUEST_SIZE, MAX_REQUEST_SIZE);
	return 0;
}

static int take_own(struct delivery *delivery, const struct csidreg_key *own)
{
	if (own->kind != CSIDREG_KEY_FQCSID ||
	    (own->node_type != delivery->role && own->node_type != CSIDREG_ANY))
		return failf(EINVAL, "the node's own set must be one FQ-CSID of type %s",
			     csidreg_node_type_name(delivery->role));
	delivery->own = csidreg_key_fqcsid(delivery->role, own->id_type, own->node_id, own->csid);
	return key_check_storable(&delivery->own);
}

static int check_exchange(struct delivery *delivery)
{
	const struct csidreg_exchange *exchange = &delivery->exchange;
	const uint32_t data_size = delivery->reg->segment.geometry.data_size;

	if (exchange->flags & ~(uint32_t)CSIDREG_EXCHANGE_RELOCATION)
		return fail(EINVAL, "the exchange has a flag that this release does not know");
	if (exchange->port > UINT16_MAX)
		return failf(EINVAL, "%u is no port", exchange->port);
	if (exchange->data && exchange->data_size > data_size)
		return failf(EINVAL, "the data has %zu bytes, and this registry keeps %u",
			     exchange->data_size, data_size);
	if (exchange->owner && csidreg_owner_check(exchange->owner) < 0)
		return -EINVAL;
	return exchange->own ? take_own(delivery, exchange->own) : 0;
}

static int begin(struct delivery *delivery, struct csidreg *reg,
		 const struct csidreg_exchange *exchange, struct csidreg_outcome *outcome)
{
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE);

	*outcome = (struct csidreg_outcome){ 0 };
	*delivery = (struct delivery){ .reg = reg, .role = reg->role, .outcome = outcome };
	if (result == 0)
		result = options_copy(&delivery->exchange, sizeof delivery->exchange, exchange);
	if (result == 0)
		result = node_copy(&delivery->node, delivery->exchange.node);
	return result < 0 ? result : check_exchange(delivery);
}

static int check_message(const struct delivery *delivery, const struct csidreg_message *message)
{
	const struct csidreg_key *source = &delivery->exchange.neighbour;

	if (source->kind != CSIDREG_KEY_NEIGHBOUR)
		return fail(EINVAL,
			    "the message's source must be a neighbour: a type and an address");
	if (message->defect > CSIDREG_DEFECT_IE_INCORRECT)
		return failf(EINVAL, "%u is no defect", message->defect);

	const int result = key_check_patterns(source, 1);

	return result < 0 ? result : check_protocol(message->protocol);
}

/* Notices need the neighbour's protocol and port, so those are stored before its connection is. */
static int remember_sender(const struct delivery *delivery)
{
	const int result =
		csidreg_neighbour_set(delivery->reg, &delivery->sender, delivery->message->protocol,
				      (uint16_t)delivery->exchange.port);

	return result == -EUSERS ? 0 : result;
}

static int apply(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;

	if (delivery->purpose == CSIDREG_PURPOSE_DELETE_SETS && !delivery->response)
		return receive_set_deletion(delivery);

	int result = notice_restart(delivery);

	if (result < 0)
		return result;
	if (result == CSIDREG_RECOVERY_OLDER)
		return drop(delivery, "the message is from before its sender's latest restart");
	delivery->outcome->restarted = result == CSIDREG_RECOVERY_RESTARTED;

	switch (delivery->purpose) {
	case CSIDREG_PURPOSE_DELETE_SETS:
		if ((message->cause || message->protocol == CSIDREG_PMIP) &&
		    !csidreg_message_rejects(message))
			delivery->outcome->effect = CSIDREG_EFFECT_CONFIRMED;
		return conclude(delivery, ACCEPTED);
	case CSIDREG_PURPOSE_PATH:
		return conclude(delivery, ACCEPTED);
	default:
		result = remember_sender(delivery);
		return result < 0 ? result : receive_for_connection(delivery);
	}
}

static int deliver(struct delivery *delivery, const struct csidreg_message *message)
{
	delivery->message = message;
	delivery->purpose = csidreg_message_purpose(message);
	delivery->response = message_is_response(message);

	if (message->defect == CSIDREG_DEFECT_HEADER || message->defect == CSIDREG_DEFECT_VERSION)
		return refuse_header(delivery);
	if (delivery->purpose == CSIDREG_PURPOSE_OTHER) {
		delivery->outcome->verdict = CSIDREG_PASS;
		return 0;
	}
	if (!identify_sender(delivery))
		return drop(delivery,
			    "a node of this role gets no such message from such a neighbour");

	const int sound = screen(delivery);

	return sound > 0 ? apply(delivery) : sound;
}

/* A failure leaves no half-made answer for a caller to send by mistake. */
static int end(struct csidreg_outcome *outcome, int result)
{
	if (result < 0)
		*outcome = (struct csidreg_outcome){ .restarted = outcome->restarted };
	return result;
}

int csidreg_receive(struct csidreg *reg, const struct csidreg_exchange *exchange,
		    const struct csidreg_message *message, struct csidreg_outcome *outcome)
{
	struct delivery delivery;
	int result = begin(&delivery, reg, exchange, outcome);

	if (result == 0)
		result = check_message(&delivery, message);
	return end(outcome, result < 0 ? result : deliver(&delivery, message));
}

int csidreg_originate(struct csidreg *reg, const struct csidreg_exchange *exchange,
		      struct csidreg_outcome *outcome)
{
	struct delivery delivery;
	const int result = begin(&delivery, reg, exchange, outcome);

	if (result < 0)
		return result;

	const uint8_t to = delivery.exchange.neighbour.node_type;

	if (!has_type(upstream_of(delivery.role), to))
		return failf(EINVAL, "a node of role %s starts no connection with one of type %s",
			     csidreg_node_type_name(delivery.role), csidreg_node_type_name(to));
	return end(outcome, originate_connection(&delivery));
}

int csidreg_path_failure(struct csidreg *reg, const struct csidreg_key *neighbour)
{
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = neighbour,
		.count = 1,
		.cause = CSIDREG_CAUSE_PATH_FAILURE,
	};
	struct csidreg_delete_result deleted;

	if (neighbour->kind != CSIDREG_KEY_NEIGHBOUR)
		return fail(EINVAL, "a path leads to a neighbour: a type and an address");

	const int result = csidreg_delete(reg, &request, &deleted);

	return result < 0 ? result : (int)deleted.sets;
}
