/*
 * Messages about one connection. Its sets are read, the rules give new ones, and one write stores
 * them if the connection is still as it was read. Otherwise all of that is done again.
 */
#include "connections/counters.h"
#include "deletion/neighbours.h"
#include "procedures/connection/ending.h"
#include "procedures/connection/rules.h"
#include "procedures/pgw_restart.h"
#include "wire/codec.h"

typedef void (*rule)(const struct delivery *delivery, struct change *change);

enum if_absent {
	ABSENT_FAILS,
	ABSENT_IS_NEW,
	ABSENT_IS_GONE, /* the message has nothing left to end */
};

static void begin_change(const struct access *access, struct change *change)
{
	list_clear(&change->sets);
	for (size_t i = 0; i < access->set_count; i++)
		list_append(&change->sets, &access->sets[i]);
	change->sets.edited = false;
	change->ends = change->is_ignored = change->relocated = change->afresh = false;
	change->received = 0;
	change->cause = ACCEPTED;
}

static int store(struct delivery *delivery, const struct change *change)
{
	const struct csidreg_exchange *exchange = delivery->exchange;
	const struct access_contents contents = { change->sets.keys, change->sets.count,
						  exchange->owner, exchange->data,
						  exchange->data_size };

	return access_write(delivery->reg, &delivery->access, &contents);
}

/* The last first: they were added last, and a neighbour's key comes before its FQ-CSIDs. */
static void shed_hidden(struct key_list *sets, uint8_t plain_kind, uint32_t room)
{
	for (uint32_t i = sets->count; i-- > 0 && sets->count > room;) {
		const struct csidreg_key key = sets->keys[i < sets->count ? i : 0];

		if (key_is_hidden(&key) && key_plain_kind(&key) == plain_kind)
			list_erase(sets, key.kind, CSIDREG_TYPE_BIT(key.node_type & 7));
	}
}

/* Sheds hidden keys until at most `room` keys are left, or none is hidden. */
static int store_within(struct delivery *delivery, struct change *change, uint32_t room)
{
	struct key_list *sets = &change->sets;

	if (sets->count > room)
		list_erase(sets, kind_of(CSIDREG_KEY_FQCSID, PREVIOUS), MME);
	shed_hidden(sets, CSIDREG_KEY_FQCSID, room);
	shed_hidden(sets, CSIDREG_KEY_NEIGHBOUR, room);
	return store(delivery, change);
}

/* Without room, a connection does without hidden keys, then FQ-CSIDs, then new neighbours. */
static __attribute__((cold)) int fall_back(struct delivery *delivery, struct change *change,
					   int result)
{
	const struct access *before = &delivery->access;
	struct key_list *sets = &change->sets;

	if (sets->hidden && result == -E2BIG)
		result = store_within(delivery, change, CSIDREG_MAX_SETS);
	if (sets->hidden && result == -ENFILE)
		result = store_within(delivery, change, 0);
	if (result != -ENFILE && result != -E2BIG)
		return result;
	delivery->outcome->fell_back = true;
	list_erase(sets, CSIDREG_KEY_FQCSID, CSIDREG_ALL_TYPES);
	result = store(delivery, change);
	if (result == -ENFILE) {
		list_erase(sets, CSIDREG_KEY_NEIGHBOUR,
			   list_differences(sets, before->sets, before->set_count,
					    CSIDREG_KEY_NEIGHBOUR));
		result = store(delivery, change);
	}
	if (result >= 0)
		counter_add(delivery->reg, CSIDREG_COUNT_FEATURE_OFF_FALLBACKS, 1);
	return result;
}

/* Notices need a neighbour's protocol and port, so those are stored before its connection is. */
static int remember_peer(const struct delivery *delivery, const struct change *change)
{
	const uint32_t port = delivery->exchange->port;

	if (!delivery->message || change->is_ignored ||
	    (delivery->outgoing && delivery->response) ||
	    (delivery->purpose != CSIDREG_PURPOSE_ESTABLISH &&
	     (delivery->outgoing || (change->relation == IS_SERVING && !port))) ||
	    is_unspecified(&delivery->peer))
		return 0;
	return unless_full((delivery->outgoing ? neighbour_remember : neighbour_remember_sender)(
		delivery->reg, &delivery->peer, delivery->message->protocol, (uint16_t)port));
}

static int carry_out(struct delivery *delivery, struct change *change)
{
	const struct csidreg_exchange *exchange = delivery->exchange;
	struct csidreg_outcome *outcome = delivery->outcome;
	int result = ACCESS_UNCHANGED;

	if (change->ends) {
		outcome->effect = CSIDREG_EFFECT_REMOVED;
		return access_remove(delivery->reg, &delivery->access);
	}
	outcome->fell_back = false;
	if (change->sets.edited || delivery->state == CSIDREG_ABSENT ||
	    ((exchange->owner || exchange->data) && !change->is_ignored))
		result = store(delivery, change);
	if (unlikely(result == -ENFILE || result == -E2BIG))
		result = fall_back(delivery, change, result);
	if (result == ACCESS_UNCHANGED)
		outcome->effect = CSIDREG_EFFECT_NONE;
	else
		outcome->effect = delivery->state == CSIDREG_ABSENT ? CSIDREG_EFFECT_REGISTERED
								    : CSIDREG_EFFECT_UPDATED;
	outcome->pending = result == CSIDREG_JOINED_DELETED_SET;
	outcome->feature_on = feature_is_on(delivery->role, &change->sets);
	return result < 0 ? result : 0;
}

/* Returns the enum cause that the rule has come to. */
ALWAYS_INLINE int commit(struct delivery *delivery, enum if_absent if_absent, rule apply,
			 rule report)
{
	struct change change;
	int result;

	do {
		const int state = delivery_read(delivery);

		if (unlikely(state < 0 || state == CSIDREG_PENDING))
			return state < 0 ? state : fail_pending();
		if (state == CSIDREG_ABSENT && if_absent != ABSENT_IS_NEW)
			return if_absent == ABSENT_FAILS ? fail_unknown_id() : ACCEPTED;
		begin_change(&delivery->access, &change);
		apply(delivery, &change);
		result = remember_peer(delivery, &change) ?: carry_out(delivery, &change);
		delivery->state = NOT_READ;
	} while (unlikely(result == -EAGAIN));
	if (unlikely(result < 0))
		return result;
	if (!change.ends)
		report(delivery, &change);
	return (int)change.cause;
}

static void apply_any(const struct delivery *delivery, struct change *change)
{
	const bool is_ending = may_end(delivery);

	motion_survey(delivery, change);
	if (is_ending)
		apply_ending(delivery, change);
	else if (delivery->outgoing)
		apply_sending(delivery, change);
	else
		apply_message(delivery, change);
	if (unlikely(has_routes(delivery)))
		follow_route(is_ending || change->is_ignored ? NULL : &delivery->message->pgw,
			     &change->sets);
}

int originate_connection(struct delivery *delivery)
{
	const int result = commit(delivery, ABSENT_IS_NEW, apply_origination, report_origination);

	if (result == ACCEPTED)
		delivery->outcome->verdict = CSIDREG_ACCEPT;
	return result;
}

static enum if_absent if_absent_on_receipt(const struct delivery *delivery)
{
	if (may_end(delivery))
		return delivery->purpose == CSIDREG_PURPOSE_REMOVE && !delivery->response
			       ? ABSENT_FAILS
			       : ABSENT_IS_GONE;
	if (delivery->flags & CSIDREG_EXCHANGE_ADOPT)
		return ABSENT_IS_NEW;
	/* If we see our own requests, a response without a connection has come too late. */
	return delivery->purpose == CSIDREG_PURPOSE_ESTABLISH &&
			       !(delivery->response && sees_both_ways(delivery))
		       ? ABSENT_IS_NEW
		       : ABSENT_FAILS;
}

int receive_for_connection(struct delivery *delivery)
{
	const int result =
		commit(delivery, if_absent_on_receipt(delivery), apply_any, report_message);

	if ((result == -ENOENT || result == -EBUSY) &&
	    is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_UPDATE_SET_REQUEST))
		return conclude(delivery, UNKNOWN_CONNECTION);
	return result < 0 ? result : conclude(delivery, (enum cause)result);
}

/* A node that passes requests on has registered the connection when it got them. */
static bool starts_connection(const struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;

	if (may_end(delivery) || delivery->response)
		return false;
	if (delivery->flags & CSIDREG_EXCHANGE_ADOPT)
		return true;
	if (peer_is_below(delivery) || delivery->role == CSIDREG_SGW)
		return false;
	return delivery->purpose == CSIDREG_PURPOSE_ESTABLISH ||
	       endpoint_present(&message->sender) || message->node_id.data;
}

int send_for_connection(struct delivery *delivery)
{
	const int result =
		commit(delivery, starts_connection(delivery) ? ABSENT_IS_NEW : ABSENT_FAILS,
		       apply_any, report_sending);

	delivery->outcome->verdict = result == -ENOENT ? CSIDREG_PASS : CSIDREG_ACCEPT;
	return result == -ENOENT ? 0 : result;
}
