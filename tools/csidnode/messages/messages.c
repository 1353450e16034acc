#include "messages/messages.h"

#include "messages/protocols.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

void draft_request(struct draft *draft, const struct csidreg_neighbour *to, enum intent intent,
		   const struct dialogue *dialogue)
{
	if (to->protocol == CSIDREG_GTPV2)
		gtpv2_request(draft, &to->key, intent, dialogue);
	else if (to->protocol == CSIDREG_PFCP)
		pfcp_request(draft, intent, dialogue);
	else
		pmip_request(draft, intent, dialogue);
}

void draft_acceptance(struct draft *draft, const struct dialogue *dialogue)
{
	if (draft->message.protocol == CSIDREG_GTPV2)
		gtpv2_acceptance(draft, dialogue);
	else if (draft->message.protocol == CSIDREG_PFCP)
		pfcp_acceptance(draft, dialogue);
	else
		pmip_acceptance(draft, dialogue);
}

size_t draft_encode(const struct draft *draft, uint8_t bytes[MAX_MESSAGE_SIZE])
{
	const int size = csidreg_message_encode(&draft->message, bytes, MAX_MESSAGE_SIZE);

	if (size < 0)
		errx(EXIT_FAILURE, "%s", csidreg_error());
	return (size_t)size;
}

uint64_t response_header_id(const struct csidreg_message *request, const struct session *session)
{
	/* In a Delete Session Request, an SGW may have passed on the MME's own F-TEID. */
	if (request->sender.id && !ends_connection(request))
		return request->sender.id;
	if (request->protocol == CSIDREG_PFCP)
		return session->seid;
	return goes_down(request) ? session->upper_teid : session->lower_teid;
}

static enum intent gtpv2_intent(const struct csidreg_message *request)
{
	const bool at_sgw = settings.role == CSIDREG_SGW;
	const bool for_pgw = has_flag(request, GTPV2_IE_INDICATION, OPERATION_INDICATION);

	switch (request->type) {
	case CSIDREG_GTPV2_CREATE_SESSION_REQUEST:
		return at_sgw && for_pgw ? MOVE : CREATE;
	case CSIDREG_GTPV2_MODIFY_BEARER_REQUEST:
	case CSIDREG_GTPV2_UPDATE_SET_REQUEST:
		return UPDATE;
	case CSIDREG_GTPV2_DELETE_SESSION_REQUEST:
		return at_sgw && !for_pgw ? LEAVE : END;
	default:
		return ends_connection(request) ? END : NOTHING;
	}
}

enum intent message_intent(const struct csidreg_message *request)
{
	static const enum intent by_purpose[CSIDREG_PURPOSE_DELETE_SETS + 1] = {
		[CSIDREG_PURPOSE_ESTABLISH] = CREATE,
		[CSIDREG_PURPOSE_MODIFY] = UPDATE,
	};

	if (request->protocol == CSIDREG_GTPV2)
		return gtpv2_intent(request);
	return ends_connection(request) ? END : by_purpose[csidreg_message_purpose(request)];
}

void session_learn(struct session *session, const struct csidreg_message *message)
{
	const bool has_sender = endpoint_is_given(&message->sender);
	const bool has_pgw = endpoint_is_given(&message->pgw);

	if (has_sender && message->protocol == CSIDREG_PFCP)
		session->seid = message->sender.id;
	else if (has_sender && message->response)
		session->upper_teid = (uint32_t)message->sender.id;
	else if (has_sender)
		session->lower_teid = (uint32_t)message->sender.id;

	/* The answer to a relocation need not repeat what the MME has. */
	if (has_pgw && settings.role == CSIDREG_MME) {
		const struct csidreg_endpoint tunnel =
			next_tunnel(&(struct dialogue){ .response = message }, UPLINK);

		session->pgw_teid = (uint32_t)message->pgw.id;
		if (!endpoint_is_given(&tunnel))
			return;
		session->pgw_tunnel_teid = (uint32_t)tunnel.id;
		memcpy(session->pgw_tunnel_ipv4, tunnel.ipv4, sizeof tunnel.ipv4);
	} else if (has_pgw) {
		session->upper_teid = (uint32_t)message->pgw.id;
	}
}

struct csidreg_message *message_copy(const struct csidreg_message *message)
{
	struct csidreg_message *copy = allocate(sizeof *copy + message->whole.size);
	struct csidreg_datagram datagram = {
		.protocol = message->protocol,
		.bytes = memcpy(copy + 1, message->whole.data, message->whole.size),
		.size = message->whole.size,
	};

	csidreg_message_next(&datagram, copy);
	return copy;
}
