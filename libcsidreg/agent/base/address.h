/* Socket addresses, as keys and back. */
#ifndef CSIDREG_AGENT_ADDRESS_H
#define CSIDREG_AGENT_ADDRESS_H

#include <csidreg/agent.h>

struct peer {
	struct csidreg_key key; /* a neighbour's, of type CSIDREG_ANY unless more is known */
	uint32_t scope; /* of a link-local IPv6 address */
	uint16_t port;
	bool mapped; /* an IPv4 address that came, and must go, as an IPv6 one */
};

/* False for NULL, and for a family other than IPv4 and IPv6. */
bool peer_from_address(struct peer *peer, const struct sockaddr *address);
socklen_t peer_to_address(const struct peer *peer, struct sockaddr_storage *address);

/* Whatever their node types. */
bool same_address(const struct csidreg_key *a, const struct csidreg_key *b);

uint16_t standard_port(enum csidreg_protocol protocol);

#endif
