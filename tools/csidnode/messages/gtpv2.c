/* GTPv2-C on S11, S5, S2a and S2b, by TS 29.274 7.2. An SGW passes on what describes the session.
 */
#include "messages/protocols.h"

#include <string.h>

#define IE_CAUSE 2
#define IE_AMBR 72
#define IE_BEARER_QOS 80
#define IE_RAT_TYPE 82
#define IE_SERVING_NETWORK 83
#define IE_LOCATION 86
#define IE_CHARGING_ID 94
#define IE_PDN_TYPE 99
#define IE_APN_RESTRICTION 127
#define IE_SELECTION_MODE 128

#define DEFAULT_BEARER 5
#define SCOPE_INDICATION 0x02 /* in the second octet: the SGW alone is to let go */
#define RAT_WLAN 3
#define RAT_EUTRAN 6
#define TEST_NETWORK 0x00, 0xf1, 0x10 /* 001-01 */
#define HAS_TAI_AND_ECGI 0x18
#define AMBR_KBPS 100000
#define LOWEST_PRIORITY 0x7c /* level 15, and it pre-empts nothing */
#define BEST_EFFORT 9

/* A node's F-TEIDs towards a neighbour: their interface types, and the tunnel's instance. */
static const struct side {
	uint8_t control, tunnel, instance;
} sides[CSIDREG_NODE_TYPES][CSIDREG_NODE_TYPES] = {
	[CSIDREG_MME] = { [CSIDREG_SGW] = { .control = 10 } },
	[CSIDREG_SGW] = { [CSIDREG_MME] = { 11, S1_SGW, 0 }, [CSIDREG_PGW] = { 6, S5_SGW, 2 } },
	[CSIDREG_PGW] = { [CSIDREG_SGW] = { 7, S5_PGW, 2 },
			  [CSIDREG_EPDG] = { 32, S2B_PGW, 4 },
			  [CSIDREG_TWAN] = { 36, S2A_PGW, 5 } },
	[CSIDREG_EPDG] = { [CSIDREG_PGW] = { 30, S2B_EPDG, 5 } },
	[CSIDREG_TWAN] = { [CSIDREG_PGW] = { 35, S2A_TWAN, 6 } },
};

/* The two that a relocation has elsewhere. */
static const struct side pgw_for_new_sgw = { .tunnel = S5_PGW, .instance = 3 };
static const struct side new_sgw_for_pgw = { .tunnel = S5_SGW, .instance = 1 };

static struct csidreg_endpoint control_endpoint(const struct csidreg_key *node,
						enum csidreg_node_type facing, uint64_t teid)
{
	struct csidreg_endpoint endpoint = endpoint_at(node, teid);

	endpoint.interface_type = sides[node->node_type][facing].control;
	return endpoint;
}

static void put_tunnel(struct draft *draft, const struct side *side, struct csidreg_endpoint tunnel)
{
	if (!endpoint_is_given(&tunnel))
		return;

	const size_t ie = open_ie(draft, GTPV2_IE_F_TEID, side->instance);

	put_bytes(draft, BYTES((uint8_t)((tunnel.has_ipv4 ? GTPV2_F_TEID_IPV4 : 0) |
					 (tunnel.has_ipv6 ? GTPV2_F_TEID_IPV6 : 0) | side->tunnel),
			       OCTETS_OF(tunnel.id)));
	put_addresses(draft, &tunnel);
	close_ie(draft, ie);
}

static void pass_on(struct draft *draft, const struct csidreg_message *source, uint16_t type,
		    struct csidreg_bytes otherwise)
{
	const bool same_protocol = source && source->protocol == CSIDREG_GTPV2;

	put_ie(draft, type, same_protocol ? heard(source, type, otherwise) : otherwise);
}

static bool has_radio(void)
{
	return settings.role == CSIDREG_MME || settings.role == CSIDREG_SGW;
}

static void put_location(struct draft *draft, const struct csidreg_message *request)
{
	if (has_radio())
		pass_on(draft, request, IE_LOCATION,
			BYTES(HAS_TAI_AND_ECGI, TEST_NETWORK, 0, 1, TEST_NETWORK, 0, 0, 1, 1));
}

static void put_access(struct draft *draft, const struct csidreg_message *request)
{
	put_location(draft, request);
	pass_on(draft, request, IE_SERVING_NETWORK, BYTES(TEST_NETWORK));
	pass_on(draft, request, IE_RAT_TYPE, BYTES(has_radio() ? RAT_EUTRAN : RAT_WLAN));
}

static size_t open_bearer(struct draft *draft)
{
	const size_t context = open_ie(draft, GTPV2_IE_BEARER_CONTEXT, 0);

	put_ie(draft, GTPV2_IE_BEARER_ID, BYTES(DEFAULT_BEARER));
	return context;
}

static void put_qos(struct draft *draft, const struct csidreg_message *request)
{
	static const uint8_t usual[22] = { LOWEST_PRIORITY, BEST_EFFORT };
	struct csidreg_bytes ies = bearer_context(request);
	const struct csidreg_bytes asked = take_ie(CSIDREG_GTPV2, &ies, IE_BEARER_QOS);

	put_ie(draft, IE_BEARER_QOS,
	       (struct csidreg_bytes){ asked.size >= sizeof usual ? asked.data : usual,
				       sizeof usual });
}

/* An MME has no room for an IPv6 address, and takes the PGW's own for it. */
static struct csidreg_endpoint stored_pgw_tunnel(uint64_t id, const struct session *session)
{
	struct csidreg_endpoint tunnel = endpoint_at(pgw_of(id), session->pgw_tunnel_teid);

	memcpy(tunnel.ipv4, session->pgw_tunnel_ipv4, sizeof tunnel.ipv4);
	return session->pgw_tunnel_teid ? tunnel : (struct csidreg_endpoint){ 0 };
}

static void create_session(struct draft *draft, enum intent intent, const struct dialogue *dialogue)
{
	const struct csidreg_message *request = dialogue->request;
	const struct session *session = &dialogue->session;

	draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_CREATE_SESSION_REQUEST, false);
	if (settings.role == CSIDREG_MME)
		draft->message.pgw = control_endpoint(pgw_of(dialogue->id), CSIDREG_SGW,
						      intent == MOVE ? session->pgw_teid : 0);
	if (session->imsi[0]) {
		const size_t imsi = open_ie(draft, GTPV2_IE_IMSI, 0);

		put_digits(draft, session->imsi);
		close_ie(draft, imsi);
	}
	put_access(draft, request);
	if (intent == MOVE)
		put_ie(draft, GTPV2_IE_INDICATION, BYTES(OPERATION_INDICATION, 0));
	pass_on(draft, request, GTPV2_IE_APN, DEFAULT_APN);
	pass_on(draft, request, IE_SELECTION_MODE, BYTES(0));
	if (has_radio()) {
		pass_on(draft, request, IE_PDN_TYPE, BYTES(PDN_TYPE_IPV4));
		pass_on(draft, request, IE_APN_RESTRICTION, BYTES(0));
	}
	pass_on(draft, request, GTPV2_IE_ADDRESS_ALLOCATION, BYTES(PDN_TYPE_IPV4, 0, 0, 0, 0));
	pass_on(draft, request, IE_AMBR, BYTES(OCTETS_OF(AMBR_KBPS), OCTETS_OF(AMBR_KBPS)));

	const size_t bearer = open_bearer(draft);

	if (settings.role != CSIDREG_MME)
		put_tunnel(draft, &sides[settings.role][CSIDREG_PGW],
			   own_tunnel(dialogue, DOWNLINK));
	else if (intent == MOVE)
		put_tunnel(draft, &pgw_for_new_sgw, stored_pgw_tunnel(dialogue->id, session));
	put_qos(draft, request);
	close_ie(draft, bearer);
}

static void modify_bearer(struct draft *draft, const struct dialogue *dialogue)
{
	draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_MODIFY_BEARER_REQUEST, false);
	put_access(draft, dialogue->request);

	const size_t bearer = open_bearer(draft);

	put_tunnel(draft, &new_sgw_for_pgw, own_tunnel(dialogue, DOWNLINK));
	close_ie(draft, bearer);
}

static void delete_session(struct draft *draft, enum intent intent)
{
	draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_DELETE_SESSION_REQUEST, false);
	put_ie(draft, GTPV2_IE_BEARER_ID, BYTES(DEFAULT_BEARER));
	if (settings.role == CSIDREG_MME)
		put_ie(draft, GTPV2_IE_INDICATION,
		       intent == END ? BYTES(OPERATION_INDICATION, 0) : BYTES(0, SCOPE_INDICATION));
	if (intent == END)
		put_location(draft, NULL);
}

void gtpv2_request(struct draft *draft, const struct csidreg_key *to, enum intent intent,
		   const struct dialogue *dialogue)
{
	struct csidreg_message *message = &draft->message;

	if (settings.role == CSIDREG_PGW || to->node_type == CSIDREG_MME) {
		draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_DELETE_BEARER_REQUEST, false);
		message->header_id = dialogue->session.lower_teid;
		put_ie(draft, GTPV2_IE_BEARER_ID, BYTES(DEFAULT_BEARER));
		return;
	}
	if (intent == CREATE || (intent == MOVE && settings.role == CSIDREG_MME))
		create_session(draft, intent, dialogue);
	else if (intent == MOVE)
		modify_bearer(draft, dialogue);
	else if (intent == UPDATE)
		draft_begin(draft, CSIDREG_GTPV2, CSIDREG_GTPV2_UPDATE_SET_REQUEST, false);
	else
		delete_session(draft, intent);

	if (message->type != CSIDREG_GTPV2_CREATE_SESSION_REQUEST)
		message->header_id = dialogue->session.upper_teid;
	if (intent != UPDATE)
		message->sender = control_endpoint(&settings.self, to->node_type, dialogue->id);
}

static void session_created(struct draft *draft, const struct dialogue *dialogue)
{
	const struct csidreg_message *response = dialogue->response;
	const bool at_sgw = settings.role == CSIDREG_SGW;
	const enum csidreg_node_type lower =
		at_sgw ? CSIDREG_MME : dialogue->request->sender.node_type;
	const uint32_t address = subscriber_address(dialogue);

	if (at_sgw)
		draft->message.sender = control_endpoint(&settings.self, CSIDREG_MME, dialogue->id);
	draft->message.pgw = at_sgw ? control_endpoint(&dialogue->upper, CSIDREG_SGW,
						       dialogue->session.upper_teid)
				    : control_endpoint(&settings.self, lower, dialogue->id);
	/* A relocation leaves these as they are. */
	if (!response || response->type != CSIDREG_GTPV2_MODIFY_BEARER_RESPONSE) {
		pass_on(draft, response, GTPV2_IE_ADDRESS_ALLOCATION,
			BYTES(PDN_TYPE_IPV4, OCTETS_OF(address)));
		pass_on(draft, response, IE_APN_RESTRICTION, BYTES(0));
	}

	const size_t bearer = open_bearer(draft);

	put_ie(draft, IE_CAUSE, BYTES(CSIDREG_GTPV2_ACCEPTED, 0));
	put_tunnel(draft, &sides[settings.role][lower], own_tunnel(dialogue, UPLINK));
	if (at_sgw)
		put_tunnel(draft, &sides[CSIDREG_PGW][CSIDREG_SGW], next_tunnel(dialogue, UPLINK));
	else
		put_ie(draft, IE_CHARGING_ID, BYTES(OCTETS_OF(dialogue->id)));
	close_ie(draft, bearer);
}

void gtpv2_acceptance(struct draft *draft, const struct dialogue *dialogue)
{
	const uint8_t type = draft->message.type;

	if (type == CSIDREG_GTPV2_CREATE_SESSION_RESPONSE) {
		session_created(draft, dialogue);
	} else if (type == CSIDREG_GTPV2_DELETE_BEARER_RESPONSE) {
		put_ie(draft, GTPV2_IE_BEARER_ID, BYTES(DEFAULT_BEARER));
	} else if (bearer_context(dialogue->request).data) {
		const size_t bearer = open_bearer(draft);

		put_ie(draft, IE_CAUSE, BYTES(CSIDREG_GTPV2_ACCEPTED, 0));
		close_ie(draft, bearer);
	}
}
