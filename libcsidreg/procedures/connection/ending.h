/* Which messages end a connection, and which only one neighbour's part in it. */
#ifndef CSIDREG_ENDING_H
#define CSIDREG_ENDING_H

#include "procedures/connection/motion.h"

/* It ends a connection although its type does not say so. */
static inline bool is_last_message(const struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;

	if (!sees_both_ways(delivery))
		return false;
	if (is_message(delivery, CSIDREG_PMIP, CSIDREG_PMIP_REVOCATION))
		return delivery->response && !message->global && !message->ipv4_only &&
		       !message_rejects(message);
	if (!has_mark(delivery, CSIDREG_MARK_LAST))
		return false;
	if (message->protocol == CSIDREG_PFCP)
		return message->type == CSIDREG_PFCP_REPORT_REQUEST;
	return delivery->response &&
	       (!message_rejects(message) || message->cause == CSIDREG_GTPV2_CONTEXT_NOT_FOUND);
}

static inline bool may_end(const struct delivery *delivery)
{
	return delivery->purpose == CSIDREG_PURPOSE_REMOVE || message_rejects(delivery->message) ||
	       is_last_message(delivery);
}

/* For a message that may end it, in either direction. */
void apply_ending(const struct delivery *delivery, struct change *change);

#endif
