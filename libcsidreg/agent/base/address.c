#include "agent/base/address.h"

#include "key.h"

#include <netinet/in.h>

#define MAPPED_PREFIX 12

bool peer_from_address(struct peer *peer, const struct sockaddr *address)
{
	*peer = (struct peer){ .key.kind = CSIDREG_KEY_NEIGHBOUR };
	if (address && address->sa_family == AF_INET) {
		struct sockaddr_in ipv4;

		memcpy(&ipv4, address, sizeof ipv4);
		memcpy(peer->key.node_id, &ipv4.sin_addr, sizeof ipv4.sin_addr);
		peer->port = ntohs(ipv4.sin_port);
		return true;
	}
	if (!address || address->sa_family != AF_INET6)
		return false;

	struct sockaddr_in6 ipv6;

	memcpy(&ipv6, address, sizeof ipv6);
	peer->port = ntohs(ipv6.sin6_port);
	peer->scope = ipv6.sin6_scope_id;
	peer->mapped = IN6_IS_ADDR_V4MAPPED(&ipv6.sin6_addr);
	if (peer->mapped) {
		memcpy(peer->key.node_id, ipv6.sin6_addr.s6_addr + MAPPED_PREFIX, 4);
	} else {
		memcpy(peer->key.node_id, &ipv6.sin6_addr, sizeof ipv6.sin6_addr);
		peer->key.id_type = CSIDREG_ID_IPV6;
	}
	return true;
}

socklen_t peer_to_address(const struct peer *peer, struct sockaddr_storage *address)
{
	struct sockaddr_in ipv4 = { .sin_family = AF_INET, .sin_port = htons(peer->port) };
	struct sockaddr_in6 ipv6 = { .sin6_family = AF_INET6,
				     .sin6_port = htons(peer->port),
				     .sin6_scope_id = peer->scope };

	*address = (struct sockaddr_storage){ 0 };
	if (peer->key.id_type == CSIDREG_ID_IPV6) {
		memcpy(&ipv6.sin6_addr, peer->key.node_id, sizeof ipv6.sin6_addr);
	} else if (peer->mapped) {
		memset(ipv6.sin6_addr.s6_addr + MAPPED_PREFIX - 2, 0xff, 2);
		memcpy(ipv6.sin6_addr.s6_addr + MAPPED_PREFIX, peer->key.node_id, 4);
	} else {
		memcpy(&ipv4.sin_addr, peer->key.node_id, sizeof ipv4.sin_addr);
		memcpy(address, &ipv4, sizeof ipv4);
		return sizeof ipv4;
	}
	memcpy(address, &ipv6, sizeof ipv6);
	return sizeof ipv6;
}

bool same_address(const struct csidreg_key *a, const struct csidreg_key *b)
{
	const union packed_key first = key_pack(a, 0), second = key_pack(b, 0);

	return key_same_node_id(&first, &second);
}

uint16_t standard_port(enum csidreg_protocol protocol)
{
	if (protocol == CSIDREG_PFCP)
		return CSIDREG_PFCP_PORT;
	return protocol == CSIDREG_PMIP ? CSIDREG_PMIP_PORT : CSIDREG_GTPV2_PORT;
}

socklen_t csidreg_neighbour_address(const struct csidreg_neighbour *neighbour,
				    struct sockaddr_storage *address)
{
	const struct peer peer = { .key = neighbour->key,
				   .port = neighbour->port ?: standard_port(neighbour->protocol) };

	return peer_to_address(&peer, address);
}
