#include "procedures/connection/motion.h"

#include "deletion/neighbours.h"
#include "procedures/association.h"
#include "wire/codec.h"

#define S4_SGSN_INTERFACE 17

bool peer_is_at(const struct delivery *delivery, const struct csidreg_key *neighbour)
{
	if (!neighbour->kind)
		return false;
	return is_same_node(&delivery->peer, neighbour) ||
	       (delivery->alias.kind && is_same_node(&delivery->alias, neighbour));
}

/* A node may send from any of its addresses, but not from one at which another node is known. */
static bool may_be_serving(const struct delivery *delivery, const struct change *change)
{
	const uint8_t protocol = delivery->message->protocol;

	if (is_other_access(delivery, change) || delivery->is_named || protocol == CSIDREG_PMIP ||
	    (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH &&
	     !(delivery->outgoing && delivery->response)))
		return false;
	if (protocol == CSIDREG_PFCP && !delivery->outgoing &&
	    is_of_other_association(delivery, &change->serving))
		return false;
	if (protocol == CSIDREG_PFCP && is_from_association_of(delivery, &change->serving))
		return true;
	return neighbour_has_set(delivery->reg, delivery->role, &delivery->remote) <= 0;
}

static enum relation relation_of(const struct delivery *delivery, const struct change *change)
{
	if (likely(peer_is_at(delivery, &change->serving)))
		return IS_SERVING;
	/* A candidate is first known by the address that our request went to. */
	if (peer_is_at(delivery, &change->other) ||
	    (other_is(change, CANDIDATE) && delivery->response &&
	     is_same_node(&delivery->remote, &change->other)))
		return (enum relation)key_label(&change->other);
	if (!change->serving.kind)
		return IS_FIRST;
	return may_be_serving(delivery, change) ? IS_SERVING : IS_STRANGER;
}

void motion_survey(const struct delivery *delivery, struct change *change)
{
	const struct key_list *sets = &change->sets;
	const uint32_t type = CSIDREG_TYPE_BIT(delivery->peer.node_type);
	const bool is_access = delivery->role == CSIDREG_PGW && type & ACCESS;

	/* A PGW's untyped FQ-CSIDs came from its access, and outlast a change of user plane. */
	change->neighbour_types = is_access ? ACCESS : type;
	change->fqcsid_types = is_access ? MME | ACCESS | UNTYPED : type;
	/* An SMF without an FQ-CSID passes for an SGW-C, and may take over from one that has. */
	if (delivery->role == CSIDREG_UPF)
		change->fqcsid_types |= PGW | UNTYPED;
	change->serving.kind = change->other.kind = 0;
	for (uint32_t i = 0; i < sets->count; i++) {
		const struct csidreg_key *key = &sets->keys[i];

		if (key_plain_kind(key) == CSIDREG_KEY_NEIGHBOUR &&
		    has_type(change->neighbour_types, key->node_type))
			*(key_is_hidden(key) ? &change->other : &change->serving) = *key;
	}
	change->relation = relation_of(delivery, change);
}

/* A former neighbour's FQ-CSIDs are of no further use. */
static void relabel(struct change *change, enum standing from, enum standing to)
{
	list_relabel(&change->sets, kind_of(CSIDREG_KEY_NEIGHBOUR, from), change->neighbour_types,
		     kind_of(CSIDREG_KEY_NEIGHBOUR, to));
	list_relabel(&change->sets, kind_of(CSIDREG_KEY_FQCSID, from), change->fqcsid_types,
		     to == FORMER ? 0 : kind_of(CSIDREG_KEY_FQCSID, to));
}

static void forget(struct change *change, enum standing standing)
{
	list_erase(&change->sets, kind_of(CSIDREG_KEY_NEIGHBOUR, standing),
		   change->neighbour_types);
	list_erase(&change->sets, kind_of(CSIDREG_KEY_FQCSID, standing), change->fqcsid_types);
}

void forget_other(struct change *change)
{
	if (change->other.kind)
		forget(change, (enum standing)key_label(&change->other));
}

void forget_serving(struct change *change)
{
	forget(change, SERVING);
}

void retire_other(struct change *change)
{
	if (change->other.kind && !other_is(change, FORMER))
		relabel(change, (enum standing)key_label(&change->other), FORMER);
}

void displace_serving(struct change *change, enum standing standing)
{
	forget_other(change);
	relabel(change, SERVING, standing);
}

void promote_other(struct change *change, enum standing standing)
{
	/* The two may trade standings, so one waits under a label that no node has. */
	relabel(change, (enum standing)key_label(&change->other), ROUTE);
	relabel(change, SERVING, standing);
	relabel(change, ROUTE, SERVING);
	change->relocated = true;
}

void put_peer(const struct delivery *delivery, struct change *change, enum standing standing)
{
	if (unlikely(is_unspecified(&delivery->peer)))
		return;
	if (likely(standing == SERVING)) {
		list_put(&change->sets, &delivery->peer);
		return;
	}

	const struct csidreg_key key = key_with_label(&delivery->peer, (uint8_t)standing);

	forget_other(change);
	list_put(&change->sets, &key);
}

/* A PBU that refreshes a binding looks like the one that made it. */
static bool establishes(const struct delivery *delivery)
{
	return delivery->purpose == CSIDREG_PURPOSE_ESTABLISH &&
	       delivery->message->protocol != CSIDREG_PMIP;
}

/* TS 29.274 7.2.7: an MME or SGSN says in each of these whether it shares the subscriber. */
static bool speaks_of_isr(const struct delivery *delivery)
{
	return delivery->role == CSIDREG_SGW && peer_is_below(delivery) && !delivery->response;
}

/* Whether a node that does not serve the connection takes it over with this message. */
static bool claims(const struct delivery *delivery, const struct change *change)
{
	if (delivery->flags & CSIDREG_EXCHANGE_RELOCATION)
		return true;
	if (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH) {
		/* If we had turned to a former neighbour again, we would have seen that. */
		if (delivery->response)
			return change->relation == IS_STRANGER || !sees_both_ways(delivery);
		return !has_mark(delivery, CSIDREG_MARK_REFRESH);
	}
	if (is_other_access(delivery, change))
		return !delivery->response && has_mark(delivery, CSIDREG_MARK_HANDOVER) &&
		       change->relation == IS_STRANGER;
	if (delivery->message->protocol == CSIDREG_PFCP && peer_is_below(delivery))
		return delivery->is_named || is_of_other_association(delivery, &change->serving);
	return delivery->is_named && !delivery->response;
}

/* What becomes of the serving neighbour when another takes over. */
static enum standing standing_left(const struct delivery *delivery)
{
	if (delivery->response)
		return delivery->role == CSIDREG_MME && !sees_both_ways(delivery) ? PREVIOUS
										  : FORMER;
	if (establishes(delivery) &&
	    !(delivery->role == CSIDREG_PGW && has_mark(delivery, CSIDREG_MARK_HANDOVER)))
		return FORMER;
	if (speaks_of_isr(delivery) && has_mark(delivery, CSIDREG_MARK_ISR))
		return SECOND;
	return sees_both_ways(delivery) ? PREVIOUS : FORMER;
}

static enum standing take_over(const struct delivery *delivery, struct change *change)
{
	displace_serving(change, standing_left(delivery));
	put_peer(delivery, change, SERVING);
	change->relocated = change->afresh = true;
	return SERVING;
}

/* TS 23.402 8.2: coming from another access, the path switches at the Modify Bearer Request. */
static bool only_prepares(const struct delivery *delivery, const struct change *change)
{
	return is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_CREATE_SESSION_REQUEST) &&
	       has_mark(delivery, CSIDREG_MARK_HANDOVER) &&
	       delivery->peer.node_type == CSIDREG_SGW && is_other_access(delivery, change);
}

static enum standing place_candidate(const struct delivery *delivery, struct change *change)
{
	if (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH && delivery->response) {
		put_peer(delivery, change, CANDIDATE);
		return CANDIDATE;
	}
	if (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH)
		return take_over(delivery, change);
	/* Only a Modify Bearer Request, or its response, completes a handover. */
	if (delivery->response == peer_is_below(delivery))
		return FORMER;
	promote_other(change, delivery->response ? FORMER : standing_left(delivery));
	return SERVING;
}

/*
 * TS 29.274 7.2.9.2: a request without the flag ends ISR. Yet a service request never has it, so
 * where we will see the SGW clear the other node, we wait for that.
 */
static bool keeps_isr(const struct delivery *delivery)
{
	return has_mark(delivery, CSIDREG_MARK_ISR) ||
	       (sees_both_ways(delivery) && !delivery->is_named && !establishes(delivery));
}

static enum standing place_serving(const struct delivery *delivery, struct change *change)
{
	/* An SGSN has no FQ-CSID, so this one is not the MME that shares its address. */
	const bool is_twin = delivery->is_named && speaks_of_isr(delivery) &&
			     delivery->message->sender.interface_type == S4_SGSN_INTERFACE &&
			     change->sets.fqcsids & MME;

	if (unlikely(is_twin || delivery->flags & CSIDREG_EXCHANGE_RELOCATION))
		return take_over(delivery, change);
	/* Any news from a new SGW shows that the move is made. */
	if ((other_is(change, SECOND) && speaks_of_isr(delivery) && !keeps_isr(delivery)) ||
	    (other_is(change, PREVIOUS) && delivery->role == CSIDREG_MME && !establishes(delivery)))
		retire_other(change);
	return SERVING;
}

static enum standing place_second(const struct delivery *delivery, struct change *change)
{
	if (!speaks_of_isr(delivery))
		return SECOND;
	promote_other(change, keeps_isr(delivery) ? SECOND : standing_left(delivery));
	return SERVING;
}

enum standing place_sender(const struct delivery *delivery, struct change *change)
{
	change->afresh = establishes(delivery);
	if (unlikely(only_prepares(delivery, change))) {
		put_peer(delivery, change, CANDIDATE);
		return CANDIDATE;
	}
	switch (change->relation) {
	case IS_SERVING:
		return place_serving(delivery, change);
	case IS_CANDIDATE:
		return place_candidate(delivery, change);
	case IS_SECOND:
		return place_second(delivery, change);
	case IS_FIRST:
		break;
	default:
		if (!claims(delivery, change))
			return FORMER;
		if (change->serving.kind)
			return take_over(delivery, change);
	}
	change->relocated = delivery->flags & CSIDREG_EXCHANGE_RELOCATION;
	change->afresh |= change->relocated;
	put_peer(delivery, change, SERVING);
	return SERVING;
}
