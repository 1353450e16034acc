/* The ways in: each hands a message to the step for its purpose. */
#include "deletion/recovery.h"
#include "procedures/association.h"
#include "procedures/connection/ending.h"
#include "procedures/pgw_restart.h"

#include <csidreg/text.h>

static int pass(const struct delivery *delivery)
{
	delivery->outcome->verdict = CSIDREG_PASS;
	return 0;
}

static int receive_path_message(struct delivery *delivery, enum csidreg_recovery news)
{
	/* TS 23.007 19A throws such a message away. A request is owed its answer all the same. */
	if (news == CSIDREG_RECOVERY_OLDER &&
	    is_message(delivery, CSIDREG_PFCP, CSIDREG_PFCP_HEARTBEAT_RESPONSE))
		return notice_probe(delivery)
			       ?: drop(delivery, "the heartbeat's time stamp is lower than its "
						 "sender's last");
	return (is_probe(delivery) ? notice_probe(delivery) : receive_for_association(delivery))
		       ?: conclude(delivery, ACCEPTED);
}

static int receive_confirmation(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;

	if ((message->cause || message->protocol == CSIDREG_PMIP) && !message_rejects(message))
		delivery->outcome->effect = CSIDREG_EFFECT_CONFIRMED;
	return conclude(delivery, ACCEPTED);
}

static int apply(struct delivery *delivery)
{
	int news = CSIDREG_RECOVERY_SAME;

	if (delivery->message->has_recovery && (news = notice_restart(delivery)) < 0)
		return news;
	if (delivery->purpose == CSIDREG_PURPOSE_DELETE_SETS)
		return delivery->response ? receive_confirmation(delivery)
					  : receive_set_deletion(delivery);
	if (delivery->purpose == CSIDREG_PURPOSE_PATH)
		return receive_path_message(delivery, (enum csidreg_recovery)news);
	if (unlikely(delivery->purpose == CSIDREG_PURPOSE_OTHER)) {
		if (is_pgw_restart_notification(delivery))
			return receive_pgw_restart(delivery);
		if (!is_last_message(delivery))
			return pass(delivery);
	}
	if (delivery->flags & CSIDREG_EXCHANGE_NO_ID)
		return conclude(delivery, ACCEPTED);
	return association_note_entity(delivery) ?: receive_for_connection(delivery);
}

static int deliver(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;

	if (message->defect == CSIDREG_DEFECT_HEADER || message->defect == CSIDREG_DEFECT_VERSION)
		return refuse_header(delivery);

	const bool is_expected = identify_peer(delivery);

	if (unlikely(delivery->purpose == CSIDREG_PURPOSE_OTHER)) {
		if (!is_expected || (message->defect && !is_pgw_restart_notification(delivery)))
			return pass(delivery);
	} else if (unlikely(!is_expected)) {
		return drop(delivery,
			    "a node of this role gets no such message from such a neighbour");
	}

	const int sound = screen(delivery);

	return sound > 0 ? apply(delivery) : sound;
}

/* A failure leaves no half-made answer for a caller to send by mistake. */
static int end(struct csidreg_outcome *outcome, int result)
{
	if (unlikely(result < 0))
		*outcome = (struct csidreg_outcome){ .restarted = outcome->restarted };
	return result;
}

int csidreg_receive(struct csidreg *reg, const struct csidreg_exchange *exchange,
		    const struct csidreg_message *message, struct csidreg_outcome *outcome)
{
	struct delivery delivery;

	return end(outcome, delivery_begin(&delivery, reg, exchange, outcome) ?: delivery_take_message(&delivery, message) ?: deliver(&delivery));
}

static int dispatch(struct delivery *delivery)
{
	delivery->outgoing = true;
	delivery->flags |= CSIDREG_EXCHANGE_BOTH_WAYS;
	if (delivery->message->defect || delivery->flags & CSIDREG_EXCHANGE_NO_ID ||
	    delivery->purpose == CSIDREG_PURPOSE_PATH ||
	    delivery->purpose == CSIDREG_PURPOSE_DELETE_SETS ||
	    (delivery->purpose == CSIDREG_PURPOSE_OTHER && !is_last_message(delivery)) ||
	    !identify_peer(delivery))
		return pass(delivery);
	return send_for_connection(delivery);
}

int csidreg_sending(struct csidreg *reg, const struct csidreg_exchange *exchange,
		    const struct csidreg_message *message, struct csidreg_outcome *outcome)
{
	struct delivery delivery;

	return end(outcome, delivery_begin(&delivery, reg, exchange, outcome) ?: delivery_take_message(&delivery, message) ?: dispatch(&delivery));
}

int csidreg_originate(struct csidreg *reg, const struct csidreg_exchange *exchange,
		      struct csidreg_outcome *outcome)
{
	struct delivery delivery;
	const int result = delivery_begin(&delivery, reg, exchange, outcome);

	if (result < 0)
		return result;

	const uint8_t to = delivery.exchange->neighbour.node_type;

	if (!has_type(upstream_of(delivery.role), to))
		return failf(EINVAL, "a node of role %s starts no connection with one of type %s",
			     csidreg_node_type_name(delivery.role), csidreg_node_type_name(to));
	delivery.peer = (struct csidreg_key){ .node_type = to };
	return end(outcome, originate_connection(&delivery));
}

void csidreg_prefetch(struct csidreg *reg, uint64_t id)
{
	const struct home home = home_of(reg, reg->role, id);

	home_prefetch(&home);
	tags_prefetch(reg, home.near_tags, true);
}

int csidreg_path_failure(struct csidreg *reg, const struct csidreg_key *neighbour)
{
	if (neighbour->kind != CSIDREG_KEY_NEIGHBOUR)
		return fail(EINVAL, "a path leads to a neighbour: a type and an address");

	struct csidreg_key keys[1 + MAX_ENTITIES] = { neighbour_normalised(neighbour,
									   neighbour->node_type) };
	struct csidreg_delete_result deleted;
	int result = handle_check(reg, CAN_WRITE | HAS_ROLE) ?: key_check_patterns(neighbour, 1);

	if (result == 0)
		result = entities_behind(reg, &keys[0], keys + 1);
	if (result < 0)
		return result;

	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = keys,
		.count = 1 + (size_t)result,
		.cause = CSIDREG_CAUSE_PATH_FAILURE,
		.tell = recovery_tell(reg, neighbour),
	};

	return csidreg_delete(reg, &request, &deleted) ?: (int)deleted.sets;
}
