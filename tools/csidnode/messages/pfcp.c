/* PFCP on Sxa and Sxb, by TS 29.244 7.5. A session has one PDR and one FAR for each direction. */
#include "messages/protocols.h"

#include <string.h>

#define IE_CREATE_PDR 1
#define IE_PDI 2
#define IE_CREATE_FAR 3
#define IE_FORWARDING 4
#define IE_UPDATE_FAR 10
#define IE_UPDATE_FORWARDING 11
#define IE_SOURCE_INTERFACE 20
#define IE_PRECEDENCE 29
#define IE_DESTINATION_INTERFACE 42
#define IE_APPLY_ACTION 44
#define IE_HEADER_CREATION 84
#define IE_UE_ADDRESS 93
#define IE_HEADER_REMOVAL 95
#define IE_FAR_ID 108
#define IE_PDN_TYPE 113
#define IE_REPORT_FLAGS 161

#define ACCESS 0
#define CORE 1
#define FORWARD 0x02
#define BUFFER 0x04
#define CHOOSE 0x04 /* in an F-TEID: the user plane is to allocate it */
#define UE_IPV4 0x02
#define UE_IS_DESTINATION 0x04
#define CREATE_GTPU_IPV4 0x01
#define CREATE_GTPU_IPV6 0x02
#define REMOVE_GTPU_IPV4 0
#define REMOVE_GTPU_IPV6 1
#define DELETED_BY_USER_PLANE 0x01
#define LOWEST_PRECEDENCE 65535

/* As many as a UE can have bearers, in both directions. */
#define MAX_CREATED_PDRS 22

static uint8_t own_family(void)
{
	return settings.self.id_type == CSIDREG_ID_IPV6 ? PFCP_F_TEID_IPV6 : PFCP_F_TEID_IPV4;
}

static void put_pdr(struct draft *draft, const struct dialogue *dialogue, enum direction direction)
{
	const bool tunnelled = settings.role == CSIDREG_SGW || direction == UPLINK;
	const uint32_t address = subscriber_address(dialogue);
	const size_t pdr = open_ie(draft, IE_CREATE_PDR, 0);

	put_ie(draft, PFCP_IE_PDR_ID, BYTES(0, (uint8_t)direction));
	if (settings.role == CSIDREG_PGW)
		put_ie(draft, IE_PRECEDENCE, BYTES(OCTETS_OF(LOWEST_PRECEDENCE)));

	const size_t pdi = open_ie(draft, IE_PDI, 0);

	put_ie(draft, IE_SOURCE_INTERFACE, BYTES(direction == UPLINK ? ACCESS : CORE));
	if (tunnelled)
		put_ie(draft, PFCP_IE_F_TEID, BYTES(CHOOSE | own_family()));
	if (settings.role == CSIDREG_PGW)
		put_ie(draft, IE_UE_ADDRESS,
		       BYTES(tunnelled ? UE_IPV4 : UE_IPV4 | UE_IS_DESTINATION,
			     OCTETS_OF(address)));
	close_ie(draft, pdi);
	if (tunnelled)
		put_ie(draft, IE_HEADER_REMOVAL,
		       BYTES(own_family() == PFCP_F_TEID_IPV6 ? REMOVE_GTPU_IPV6
							      : REMOVE_GTPU_IPV4));
	put_ie(draft, IE_FAR_ID, BYTES(0, 0, 0, (uint8_t)direction));
	close_ie(draft, pdr);
}

static void put_header_creation(struct draft *draft, const struct csidreg_endpoint *tunnel)
{
	const size_t ie = open_ie(draft, IE_HEADER_CREATION, 0);

	put_bytes(draft, BYTES((uint8_t)((tunnel->has_ipv4 ? CREATE_GTPU_IPV4 : 0) |
					 (tunnel->has_ipv6 ? CREATE_GTPU_IPV6 : 0)),
			       0, OCTETS_OF(tunnel->id)));
	put_addresses(draft, tunnel);
	close_ie(draft, ie);
}

/* Packets are buffered until the tunnel's far end is known. A PGW's uplink needs none. */
static void put_far(struct draft *draft, const struct dialogue *dialogue, enum direction direction)
{
	const bool creates = draft->message.type == CSIDREG_PFCP_ESTABLISHMENT_REQUEST;
	const struct csidreg_endpoint tunnel = next_tunnel(dialogue, direction);
	const bool known = endpoint_is_given(&tunnel);
	const bool forwards = known || (settings.role == CSIDREG_PGW && direction == UPLINK);

	if (!creates && !known)
		return;

	const size_t far = open_ie(draft, creates ? IE_CREATE_FAR : IE_UPDATE_FAR, 0);

	put_ie(draft, IE_FAR_ID, BYTES(0, 0, 0, (uint8_t)direction));
	put_ie(draft, IE_APPLY_ACTION, BYTES(forwards ? FORWARD : BUFFER, 0));
	if (forwards) {
		const size_t how =
			open_ie(draft, creates ? IE_FORWARDING : IE_UPDATE_FORWARDING, 0);

		put_ie(draft, IE_DESTINATION_INTERFACE, BYTES(direction == UPLINK ? CORE : ACCESS));
		if (known)
			put_header_creation(draft, &tunnel);
		close_ie(draft, how);
	}
	close_ie(draft, far);
}

static void establish(struct draft *draft, const struct dialogue *dialogue)
{
	const char *imsi = dialogue->session.imsi;

	draft_begin(draft, CSIDREG_PFCP, CSIDREG_PFCP_ESTABLISHMENT_REQUEST, false);
	draft->message.sender = endpoint_at(&settings.self, dialogue->id);
	put_pdr(draft, dialogue, UPLINK);
	put_pdr(draft, dialogue, DOWNLINK);
	put_far(draft, dialogue, UPLINK);
	put_far(draft, dialogue, DOWNLINK);
	put_ie(draft, IE_PDN_TYPE, BYTES(PDN_TYPE_IPV4));
	if (*imsi) {
		const size_t ie = open_ie(draft, PFCP_IE_USER_ID, 0);

		put_bytes(draft, BYTES(USER_ID_HAS_IMSI, (uint8_t)((strlen(imsi) + 1) / 2)));
		put_digits(draft, imsi);
		close_ie(draft, ie);
	}
}

void pfcp_request(struct draft *draft, enum intent intent, const struct dialogue *dialogue)
{
	if (intent == CREATE) {
		establish(draft, dialogue);
		return;
	}
	if (settings.role == CSIDREG_UPF) {
		draft_begin(draft, CSIDREG_PFCP, CSIDREG_PFCP_REPORT_REQUEST, false);
		put_ie(draft, PFCP_IE_REPORT_TYPE, BYTES(SESSION_RELEASED));
		put_ie(draft, IE_REPORT_FLAGS, BYTES(DELETED_BY_USER_PLANE));
	} else if (intent == UPDATE) {
		draft_begin(draft, CSIDREG_PFCP, CSIDREG_PFCP_MODIFICATION_REQUEST, false);
		put_far(draft, dialogue, UPLINK);
		put_far(draft, dialogue, DOWNLINK);
	} else {
		draft_begin(draft, CSIDREG_PFCP, CSIDREG_PFCP_DELETION_REQUEST, false);
	}
	draft->message.header_id = dialogue->session.seid;
}

/* Gives the PDR an F-TEID, if it asks for one. No packet is ever taken there. */
static void put_created_pdr(struct draft *draft, uint64_t session, struct csidreg_bytes pdr)
{
	struct csidreg_bytes again = pdr;
	struct csidreg_bytes pdi = take_ie(CSIDREG_PFCP, &pdr, IE_PDI);
	const struct csidreg_bytes wanted = take_ie(CSIDREG_PFCP, &pdi, PFCP_IE_F_TEID);
	const struct csidreg_bytes id = take_ie(CSIDREG_PFCP, &again, PFCP_IE_PDR_ID);

	if (id.size != 2 || !wanted.size || !(wanted.data[0] & CHOOSE))
		return;

	const uint64_t hash =
		hash_bytes(hash_bytes(HASH_START, id.data, 2), &session, sizeof session);
	const struct csidreg_endpoint tunnel = endpoint_at(&settings.self, hash >> 32 | 1);
	const size_t created = open_ie(draft, PFCP_IE_CREATED_PDR, 0);

	put_ie(draft, PFCP_IE_PDR_ID, id);

	const size_t ie = open_ie(draft, PFCP_IE_F_TEID, 0);

	put_bytes(draft, BYTES(own_family(), OCTETS_OF(tunnel.id)));
	put_addresses(draft, &tunnel);
	close_ie(draft, ie);
	close_ie(draft, created);
}

void pfcp_acceptance(struct draft *draft, const struct dialogue *dialogue)
{
	struct csidreg_bytes ies = session_ies(dialogue->request);

	if (draft->message.type == CSIDREG_PFCP_ESTABLISHMENT_RESPONSE)
		draft->message.sender = endpoint_at(&settings.self, dialogue->id);
	for (int i = 0; i < MAX_CREATED_PDRS; i++)
		put_created_pdr(draft, dialogue->id, take_ie(CSIDREG_PFCP, &ies, IE_CREATE_PDR));
}
