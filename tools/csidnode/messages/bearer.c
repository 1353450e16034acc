#include "messages/bearer.h"

#define INTERFACE_TYPE 0x3f
#define PFCP_SESSION_HEADER_SIZE 16
#define ADDRESS_POOL 0x0a000000U /* 10.0.0.0/8 */
#define ADDRESS_POOL_MASK 0xffffffU

#define TYPE(name) (UINT64_C(1) << (name))

static struct csidreg_bytes after(struct csidreg_bytes bytes, size_t size)
{
	return bytes.size < size ? NO_BYTES
				 : (struct csidreg_bytes){ bytes.data + size, bytes.size - size };
}

struct csidreg_bytes bearer_context(const struct csidreg_message *message)
{
	return message && message->protocol == CSIDREG_GTPV2
		       ? csidreg_message_find(message, GTPV2_IE_BEARER_CONTEXT, 0)
		       : NO_BYTES;
}

struct csidreg_bytes session_ies(const struct csidreg_message *message)
{
	return message ? after(message->whole, PFCP_SESSION_HEADER_SIZE) : NO_BYTES;
}

struct csidreg_endpoint own_tunnel(const struct dialogue *dialogue, enum direction direction)
{
	struct csidreg_bytes ies = session_ies(dialogue->user_plane), pdr;

	while ((pdr = take_ie(CSIDREG_PFCP, &ies, PFCP_IE_CREATED_PDR)).data) {
		struct csidreg_bytes again = pdr;
		const struct csidreg_bytes id = take_ie(CSIDREG_PFCP, &pdr, PFCP_IE_PDR_ID);
		const struct csidreg_bytes ie = take_ie(CSIDREG_PFCP, &again, PFCP_IE_F_TEID);

		if (id.size >= 2 && id.data[1] == direction && ie.size)
			return read_tunnel(after(ie, 1), ie.data[0] & PFCP_F_TEID_IPV4,
					   ie.data[0] & PFCP_F_TEID_IPV6);
	}
	return endpoint_at(&settings.self, 2 * dialogue->id + direction);
}

static struct csidreg_endpoint find_tunnel(const struct csidreg_message *message, uint64_t types)
{
	struct csidreg_bytes ies = bearer_context(message), ie;

	while ((ie = take_ie(CSIDREG_GTPV2, &ies, GTPV2_IE_F_TEID)).size)
		if (types & TYPE(ie.data[0] & INTERFACE_TYPE))
			return read_tunnel(after(ie, 1), ie.data[0] & GTPV2_F_TEID_IPV4,
					   ie.data[0] & GTPV2_F_TEID_IPV6);
	return (struct csidreg_endpoint){ 0 };
}

struct csidreg_endpoint next_tunnel(const struct dialogue *dialogue, enum direction direction)
{
	if (direction == DOWNLINK)
		return find_tunnel(dialogue->request,
				   settings.role == CSIDREG_SGW
					   ? TYPE(S1_ENODEB)
					   : TYPE(S5_SGW) | TYPE(S2B_EPDG) | TYPE(S2A_TWAN));

	const struct csidreg_endpoint told = find_tunnel(dialogue->response, TYPE(S5_PGW));

	/* A new SGW has it from the MME. */
	return endpoint_is_given(&told) ? told : find_tunnel(dialogue->request, TYPE(S5_PGW));
}

uint32_t subscriber_address(const struct dialogue *dialogue)
{
	const struct csidreg_message *response = dialogue->response;

	if (settings.role == CSIDREG_PGW)
		return ADDRESS_POOL | (dialogue->id & ADDRESS_POOL_MASK);
	if (!response || response->protocol != CSIDREG_PMIP)
		return 0;
	/* After the status and the prefix length, it lies as a TEID does. */
	return (uint32_t)read_tunnel(after(heard(response, PMIP_ADDRESS_REPLY, NO_BYTES), 2), false,
				     false)
		.id;
}
