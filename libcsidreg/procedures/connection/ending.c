/* TS 29.274 7.2.9 and 7.2.10, and TS 29.244 7.5.6. */
#include "procedures/connection/ending.h"

#include "procedures/association.h"
#include "procedures/connection/rules.h"

#define GTPV2_PEER_NOT_RESPONDING 100

static bool serves(const struct change *change)
{
	return change->relation == IS_SERVING || change->relation == IS_FIRST;
}

static void hand_back(const struct delivery *delivery, struct change *change)
{
	promote_other(change, FORMER);
	settle_own(delivery, change);
}

static void dismiss_other(const struct delivery *delivery, struct change *change)
{
	const bool was_candidate = other_is(change, CANDIDATE);

	retire_other(change);
	if (was_candidate)
		settle_own(delivery, change);
}

/* The peer's part is over. The connection goes on if it was another's too, or about to be. */
static void end_part(const struct delivery *delivery, struct change *change)
{
	if (change->relation == IS_STRANGER)
		return;
	if (!serves(change))
		dismiss_other(delivery, change);
	/* An MME turns to its candidate first, so one that still waits was given up. */
	else if (other_is(change, CANDIDATE) && delivery->role != CSIDREG_MME)
		hand_back(delivery, change);
	else if (delivery->peer.node_type == CSIDREG_UPF &&
		 change->sets.neighbours & ~(uint32_t)UPF)
		forget_serving(change);
	else
		change->ends = true;
}

/* Under ISR a request that says which node it is from frees only that node's part. */
static bool leaves_isr(const struct delivery *delivery, const struct change *change)
{
	if (!has_mark(delivery, CSIDREG_MARK_ORIGINATING_NODE) ||
	    delivery->message->cause == CSIDREG_GTPV2_ISR_DEACTIVATION)
		return false;
	/* The request may have crossed ours, which ended that part. */
	return other_is(change, SECOND) ? change->relation != IS_STRANGER
					: change->relation == IS_FORMER && sees_both_ways(delivery);
}

static void refuse_removal(struct change *change, enum cause cause)
{
	error_set("the connection has moved to another neighbour");
	change->cause = cause;
}

static void receive_removal(const struct delivery *delivery, struct change *change)
{
	const uint8_t protocol = delivery->message->protocol;

	if (unlikely(change->other.kind || !serves(change)) && protocol != CSIDREG_PFCP) {
		if (leaves_isr(delivery, change)) {
			if (peer_is_at(delivery, &change->other))
				retire_other(change);
			else
				hand_back(delivery, change);
			return;
		}
		if (change->relation == IS_CANDIDATE ||
		    (serves(change) && other_is(change, CANDIDATE))) {
			end_part(delivery, change);
			return;
		}
		if (is_other_access(delivery, change)) {
			refuse_removal(change, UNKNOWN_CONNECTION);
			return;
		}
		/* An old MME leaves its F-TEID out to delete what the new one cannot serve. */
		if (!serves(change) && change->relation != IS_SECOND &&
		    (delivery->is_named || protocol == CSIDREG_PMIP)) {
			refuse_removal(change, INVALID_PEER);
			return;
		}
	}
	/* Our answer ends it, unless that goes to a node which is noted as no longer serving. */
	if (!sees_both_ways(delivery))
		change->ends = true;
	else if (peer_is_at(delivery, &change->other) ||
		 is_same_node(&delivery->remote, &change->other))
		forget_other(change);
}

static void send_removal_answer(const struct delivery *delivery, struct change *change)
{
	const struct csidreg_message *message = delivery->message;
	const bool is_gone = message->protocol == CSIDREG_PFCP
				     ? message->cause == CSIDREG_PFCP_CONTEXT_NOT_FOUND
				     : message->cause == CSIDREG_GTPV2_CONTEXT_NOT_FOUND ||
					       message->cause == GTPV2_PEER_NOT_RESPONDING;

	if (peer_is_at(delivery, &change->other) || is_other_access(delivery, change))
		return;
	change->ends = !message_rejects(message) || (is_gone && serves(change));
}

static void send_removal(const struct delivery *delivery, struct change *change)
{
	/* An SGW passes its MME's request on, or clears a stale session. Its own answer ends it. */
	if (delivery->role == CSIDREG_SGW && delivery->peer.node_type == CSIDREG_PGW)
		return;
	if (delivery->role == CSIDREG_MME && has_mark(delivery, CSIDREG_MARK_OPERATION))
		change->ends = change->relation != IS_CANDIDATE;
	/* Without that flag an MME leaves an SGW behind, and it may be one from two moves ago. */
	else if (delivery->role != CSIDREG_MME || change->relation != IS_SERVING ||
		 peer_is_at(delivery, &change->serving))
		end_part(delivery, change);
}

/* For a caller that does not show its requests: all that is known is who answered. */
static void receive_removal_answer(const struct delivery *delivery, struct change *change)
{
	if (sees_both_ways(delivery) ||
	    delivery->message->cause == CSIDREG_GTPV2_BUSY_WITH_MOBILITY)
		return;
	if (peer_is_at(delivery, &change->other)) {
		if (change->relation == IS_SERVING)
			forget_other(change);
		else
			dismiss_other(delivery, change);
	} else if (change->relation == IS_FIRST) {
		change->ends = !change->sets.neighbours || peer_is_below(delivery);
	} else if (change->relation == IS_SERVING &&
		   (peer_is_at(delivery, &change->serving) ||
		    (delivery->message->protocol == CSIDREG_PFCP &&
		     is_from_association_of(delivery, &change->serving)))) {
		if (other_is(change, PREVIOUS))
			hand_back(delivery, change);
		else
			change->ends = true;
	}
}

/* A control plane may try another user plane, and a relocation that fails leaves all as it was. */
static void receive_rejection(const struct delivery *delivery, struct change *change)
{
	const bool establishes = delivery->purpose == CSIDREG_PURPOSE_ESTABLISH;

	if (peer_is_below(delivery))
		return;
	if (change->relation == IS_CANDIDATE)
		dismiss_other(delivery, change);
	else if (!establishes)
		change->ends = sees_both_ways(delivery) && !change->sets.neighbours;
	else if (delivery->peer.node_type == CSIDREG_UPF)
		change->ends = !change->sets.neighbours;
	else if (delivery->role == CSIDREG_SGW && peer_is_at(delivery, &change->other))
		change->ends = true;
	else
		change->ends = change->relation == IS_FIRST;
}

static void send_rejection(const struct delivery *delivery, struct change *change)
{
	const bool establishes = delivery->purpose == CSIDREG_PURPOSE_ESTABLISH;

	if (!peer_is_below(delivery))
		return;
	if (establishes && other_is(change, CANDIDATE))
		dismiss_other(delivery, change);
	else if (serves(change) && other_is(change, PREVIOUS))
		hand_back(delivery, change);
	else
		change->ends = establishes && serves(change);
}

void apply_ending(const struct delivery *delivery, struct change *change)
{
	if (delivery->purpose == CSIDREG_PURPOSE_REMOVE && !delivery->response)
		(delivery->outgoing ? send_removal : receive_removal)(delivery, change);
	else if (delivery->purpose == CSIDREG_PURPOSE_REMOVE)
		(delivery->outgoing ? send_removal_answer : receive_removal_answer)(delivery,
										    change);
	else if (is_last_message(delivery))
		end_part(delivery, change);
	else
		(delivery->outgoing ? send_rejection : receive_rejection)(delivery, change);
	change->is_ignored = !change->relocated;
}
