/* What a node's own messages do to a connection, apart from ending it. */
#include "procedures/connection/rules.h"
#include "wire/codec.h"

/* TS 29.274 7.2.1: only a relocation knows the PGW's TEID already. */
static bool starts_anew(const struct delivery *delivery)
{
	const struct csidreg_endpoint *pgw = &delivery->message->pgw;

	if (!is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_CREATE_SESSION_REQUEST) ||
	    delivery->role == CSIDREG_SGW)
		return false;
	return delivery->role != CSIDREG_MME || (endpoint_present(pgw) && !pgw->id);
}

static void send_establishment(const struct delivery *delivery, struct change *change)
{
	if (starts_anew(delivery)) {
		list_clear(&change->sets);
	} else if (delivery->role == CSIDREG_MME && change->serving.kind &&
		   change->relation != IS_SERVING && !has_mark(delivery, CSIDREG_MARK_OPERATION)) {
		/* Without that flag the SGW only prepares, and the subscriber has yet to move. */
		if (change->relation != IS_CANDIDATE)
			put_peer(delivery, change, CANDIDATE);
	} else if (peer_is_at(delivery, &change->other) || other_is(change, CANDIDATE)) {
		forget_other(change);
	}
	if (delivery->role != CSIDREG_SGW)
		apply_origination(delivery, change);
}

static void send_modification(const struct delivery *delivery, struct change *change)
{
	const struct csidreg_message *message = delivery->message;

	if (change->relation == IS_CANDIDATE && !delivery->response) {
		promote_other(change, FORMER);
		settle_own(delivery, change);
	}
	/* A new MME, or another SMF of a set, offers its FQ-CSID as it takes over. */
	if (!(change->sets.neighbours & adjacencies[delivery->role].below) &&
	    !has_type(change->sets.fqcsids, delivery->role) &&
	    (endpoint_present(&message->sender) || message->node_id.data))
		apply_origination(delivery, change);
}

/* One that is told to delete its part may never answer, and must not inherit the connection. */
static bool is_done_with_other(const struct delivery *delivery, const struct change *change)
{
	if (change->relation == IS_SECOND || change->relation == IS_CANDIDATE)
		return has_mark(delivery, CSIDREG_MARK_LAST);
	return delivery->response && change->relation == IS_SERVING && other_is(change, PREVIOUS);
}

void apply_sending(const struct delivery *delivery, struct change *change)
{
	if (!peer_is_below(delivery)) {
		if (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH)
			send_establishment(delivery, change);
		else
			send_modification(delivery, change);
	} else if (change->relation == IS_PREVIOUS || change->relation == IS_FORMER) {
		change->is_ignored = true;
	} else if (is_done_with_other(delivery, change)) {
		retire_other(change);
		if (change->relation == IS_CANDIDATE)
			settle_own(delivery, change);
	}
}
