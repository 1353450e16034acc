#include "worker/messages.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DEFAULT_BEARER 5
#define PMIP_TRIGGER_ADMINISTRATIVE 1

/* F-TEID interface types, by the node's own type and its neighbour's. */
static const uint8_t interfaces[CSIDREG_NODE_TYPES][CSIDREG_NODE_TYPES] = {
	[CSIDREG_MME] = { [CSIDREG_SGW] = 10 },
	[CSIDREG_SGW] = { [CSIDREG_MME] = 11, [CSIDREG_PGW] = 6 },
	[CSIDREG_PGW] = { [CSIDREG_SGW] = 7, [CSIDREG_EPDG] = 32, [CSIDREG_TWAN] = 36 },
	[CSIDREG_EPDG] = { [CSIDREG_PGW] = 30 },
	[CSIDREG_TWAN] = { [CSIDREG_PGW] = 35 },
};

static struct csidreg_endpoint endpoint(const struct csidreg_key *node,
					enum csidreg_node_type facing, uint64_t id)
{
	struct csidreg_endpoint result = { .id = id,
					   .has_ipv4 = node->id_type == CSIDREG_ID_IPV4,
					   .has_ipv6 = node->id_type == CSIDREG_ID_IPV6,
					   .interface_type = interfaces[node->node_type][facing] };

	memcpy(result.ipv4, node->node_id, sizeof result.ipv4);
	memcpy(result.ipv6, node->node_id, sizeof result.ipv6);
	return result;
}

static void add_bytes(struct draft *draft, const uint8_t *bytes, size_t size)
{
	memcpy(draft->extra + draft->message.extra.size, bytes, size);
	draft->message.extra.data = draft->extra;
	draft->message.extra.size += size;
}

#define ADD(draft, ...) \
	add_bytes(draft, (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ }))

static void add_imsi(struct draft *draft, const char *imsi)
{
	const size_t digits = strlen(imsi);
	const uint8_t size = (uint8_t)((digits + 1) / 2);

	if (!digits)
		return;
	if (draft->message.protocol == CSIDREG_GTPV2)
		ADD(draft, GTPV2_IE_IMSI, 0, size, 0);
	else
		ADD(draft, 0, PFCP_IE_USER_ID, 0, (uint8_t)(size + 2), USER_ID_HAS_IMSI, size);
	for (size_t i = 0; i < digits; i += 2)
		ADD(draft,
		    (uint8_t)((imsi[i + 1] ? imsi[i + 1] - '0' : 0x0f) << 4 | (imsi[i] - '0')));
}

static bool has_recovery(const struct csidreg_message *message)
{
	const enum csidreg_purpose purpose = csidreg_message_purpose(message);

	if (message->protocol == CSIDREG_PMIP)
		return purpose == CSIDREG_PURPOSE_PATH && message->response;
	return purpose == CSIDREG_PURPOSE_PATH ||
	       (purpose == CSIDREG_PURPOSE_ESTABLISH &&
		(message->protocol == CSIDREG_GTPV2 || !message->response));
}

void draft_begin(struct draft *draft, enum csidreg_protocol protocol, uint8_t type, bool response)
{
	struct csidreg_message *message = &draft->message;

	*message = (struct csidreg_message){
		.protocol = (uint8_t)protocol, .type = type, .response = response, .proxy = true
	};
	message->has_recovery = has_recovery(message);
	message->recovery = protocol == CSIDREG_PFCP ? settings.started : settings.restart_counter;
	if (protocol == CSIDREG_PFCP &&
	    (type == CSIDREG_PFCP_ASSOCIATION_SETUP_RESPONSE ||
	     csidreg_message_purpose(message) == CSIDREG_PURPOSE_ESTABLISH))
		message->node_id = (struct csidreg_bytes){ (uint8_t *)draft->name,
							   (size_t)csidreg_pfcp_node_id(
								   worker.node.name, draft->name,
								   sizeof draft->name) };
}

static bool is_below(const struct csidreg_key *neighbour)
{
	return neighbour->node_type != CSIDREG_UPF &&
	       (settings.role == CSIDREG_PGW || neighbour->node_type == CSIDREG_MME);
}

static void draft_gtpv2(struct draft *draft, const struct csidreg_key *to, enum intent intent,
			uint64_t id, const struct session *session)
{
	const bool from_mme = settings.role == CSIDREG_MME;
	struct csidreg_message *message = &draft->message;

	if (is_below(to)) {
		draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_DELETE_BEARER_REQUEST, false);
		message->header_id = session->lower_teid;
		ADD(draft, GTPV2_IE_BEARER_ID, 0, 1, 0, DEFAULT_BEARER);
		return;
	}
	if (intent == CREATE || (intent == MOVE && from_mme)) {
		draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_CREATE_SESSION_REQUEST, false);
		add_imsi(draft, session->imsi);
		ADD(draft, GTPV2_IE_BEARER_CONTEXT, 0, 5, 0, GTPV2_IE_BEARER_ID, 0, 1, 0,
		    DEFAULT_BEARER);
		if (from_mme)
			message->pgw = endpoint(&settings.pgw, CSIDREG_SGW,
						intent == MOVE ? session->pgw_teid : 0);
	} else {
		draft_begin(draft, CSIDREG_GTPV2,
			    intent == MOVE     ? CSIDREG_GTPV2_MODIFY_BEARER_REQUEST
			    : intent == UPDATE ? CSIDREG_GTPV2_UPDATE_SET_REQUEST
					       : CSIDREG_GTPV2_DELETE_SESSION_REQUEST,
			    false);
		message->header_id = session->upper_teid;
	}
	if (intent != UPDATE)
		message->sender = endpoint(&settings.self, to->node_type, id);
	if (intent == END || intent == LEAVE)
		ADD(draft, GTPV2_IE_BEARER_ID, 0, 1, 0, DEFAULT_BEARER);
	if (from_mme && (intent == MOVE || intent == END))
		ADD(draft, GTPV2_IE_INDICATION, 0, 2, 0, OPERATION_INDICATION, 0);
}

static void draft_pfcp(struct draft *draft, enum intent intent, uint64_t id,
		       const struct session *session)
{
	if (intent == CREATE) {
		draft_begin(draft, CSIDREG_PFCP, CSIDREG_PFCP_ESTABLISHMENT_REQUEST, false);
		draft->message.sender = endpoint(&settings.self, CSIDREG_UPF, id);
		add_imsi(draft, session->imsi);
		return;
	}
	if (settings.role == CSIDREG_UPF) {
		draft_begin(draft, CSIDREG_PFCP, CSIDREG_PFCP_REPORT_REQUEST, false);
		ADD(draft, 0, PFCP_IE_REPORT_TYPE, 0, 1, SESSION_RELEASED);
	} else {
		draft_begin(draft, CSIDREG_PFCP,
			    intent == UPDATE ? CSIDREG_PFCP_MODIFICATION_REQUEST
					     : CSIDREG_PFCP_DELETION_REQUEST,
			    false);
	}
	draft->message.header_id = session->seid;
}

static void draft_pmip(struct draft *draft, enum intent intent, const struct session *session)
{
	const int length =
		snprintf(draft->name, sizeof draft->name, "%s@csidnode.invalid", session->imsi);

	if (settings.role == CSIDREG_PGW) {
		draft_begin(draft, CSIDREG_PMIP, CSIDREG_PMIP_REVOCATION, false);
		draft->message.trigger = PMIP_TRIGGER_ADMINISTRATIVE;
	} else {
		draft_begin(draft, CSIDREG_PMIP, CSIDREG_PMIP_BINDING_UPDATE, false);
		draft->message.lifetime = intent == END || intent == LEAVE ? 0 : UINT16_MAX;
		ADD(draft, PMIP_ACCESS_TECHNOLOGY, 2, 0, access_technology(settings.role));
	}
	draft->message.mobile_id = (struct csidreg_bytes){ (uint8_t *)draft->name, (size_t)length };
}

void draft_request(struct draft *draft, const struct csidreg_neighbour *to, enum intent intent,
		   uint64_t id, const struct session *session)
{
	if (to->protocol == CSIDREG_GTPV2)
		draft_gtpv2(draft, &to->key, intent, id, session);
	else if (to->protocol == CSIDREG_PFCP)
		draft_pfcp(draft, intent, id, session);
	else
		draft_pmip(draft, intent, session);
}

void draft_acceptance(struct draft *draft, const struct csidreg_connection *connection)
{
	const struct csidreg_key *pgw = find_set(connection, CSIDREG_KEY_NEIGHBOUR, CSIDREG_PGW);
	struct csidreg_message *message = &draft->message;

	if (message->protocol == CSIDREG_PMIP ||
	    csidreg_message_purpose(message) != CSIDREG_PURPOSE_ESTABLISH)
		return;
	if (settings.role != CSIDREG_PGW)
		message->sender = endpoint(&settings.self, CSIDREG_MME, connection->id);
	if (settings.role == CSIDREG_SGW && pgw)
		message->pgw = endpoint(pgw, CSIDREG_SGW, session_of(connection).upper_teid);
	for (size_t i = 0; settings.role == CSIDREG_PGW && i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_NEIGHBOUR &&
		    is_below(&connection->sets[i]))
			message->pgw = endpoint(&settings.self, connection->sets[i].node_type,
						connection->id);
}

struct csidreg_bytes message_encode(const struct csidreg_message *message,
				    uint8_t bytes[MAX_MESSAGE_SIZE])
{
	const int size = csidreg_message_encode(message, bytes, MAX_MESSAGE_SIZE);

	if (size < 0)
		errx(EXIT_FAILURE, "%s: %s", worker.name, csidreg_error());
	return (struct csidreg_bytes){ bytes, (size_t)size };
}

uint64_t response_header_id(const struct csidreg_message *request,
			    const struct csidreg_connection *connection)
{
	const struct session session = session_of(connection);

	if (request->sender.id)
		return request->sender.id;
	if (request->protocol == CSIDREG_PFCP)
		return session.seid;
	return goes_down(request) ? session.upper_teid : session.lower_teid;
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

	if (has_pgw && settings.role == CSIDREG_MME)
		session->pgw_teid = (uint32_t)message->pgw.id;
	else if (has_pgw)
		session->upper_teid = (uint32_t)message->pgw.id;
}
