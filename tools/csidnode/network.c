#include "network.h"

#include "capture.h"

#include <err.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#define QUEUE_BYTES (4 << 20)

union address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

static int sockets[PROTOCOLS] = { -1, -1, -1, -1 };

static union address address_of(const struct csidreg_neighbour *node)
{
	union address address = { .ipv6 = { 0 } };

	if (node->key.id_type == CSIDREG_ID_IPV6) {
		address.ipv6.sin6_family = AF_INET6;
		address.ipv6.sin6_port = htons(node->port);
		memcpy(&address.ipv6.sin6_addr, node->key.node_id, sizeof address.ipv6.sin6_addr);
	} else {
		address.ipv4.sin_family = AF_INET;
		address.ipv4.sin_port = htons(node->port);
		memcpy(&address.ipv4.sin_addr, node->key.node_id, sizeof address.ipv4.sin_addr);
	}
	return address;
}

static struct csidreg_neighbour self(enum csidreg_protocol protocol)
{
	return (struct csidreg_neighbour){ .key = settings.self, .port = network_port(protocol) };
}

static bool speaks(enum csidreg_protocol protocol)
{
	if (protocol == CSIDREG_PFCP)
		return settings.role == CSIDREG_UPF || settings.upf.kind;
	if (protocol == CSIDREG_PMIP)
		return settings.role == CSIDREG_PGW || settings.pmip;
	return settings.role != CSIDREG_UPF && (settings.role == CSIDREG_SGW || !settings.pmip);
}

void deepen_queue(int fd, int option)
{
	setsockopt(fd, SOL_SOCKET, option, &(int){ QUEUE_BYTES }, sizeof(int));
}

void network_open(void)
{
	for (enum csidreg_protocol protocol = CSIDREG_GTPV2; protocol < PROTOCOLS; protocol++) {
		if (!speaks(protocol))
			continue;

		const struct csidreg_neighbour local = self(protocol);
		const union address address = address_of(&local);
		const int fd = socket(address.any.sa_family, SOCK_DGRAM, 0);

		if (fd < 0 || bind(fd, &address.any, sizeof address) != 0)
			err(EXIT_FAILURE, "cannot bind to %s port %u", ADDRESS_TEXT(&local.key),
			    local.port);
		deepen_queue(fd, SO_RCVBUF);
		sockets[protocol] = fd;
	}
}

int network_socket(enum csidreg_protocol protocol)
{
	return sockets[protocol];
}

uint16_t network_port(enum csidreg_protocol protocol)
{
	return (uint16_t)(standard_port(protocol) + settings.port_offset);
}

ssize_t network_receive(enum csidreg_protocol protocol, uint8_t bytes[MAX_DATAGRAM],
			struct csidreg_neighbour *from)
{
	const struct csidreg_neighbour local = self(protocol);
	union address source = { .ipv6 = { 0 } };
	const ssize_t size = recvfrom(sockets[protocol], bytes, MAX_DATAGRAM, MSG_DONTWAIT,
				      &source.any, &(socklen_t){ sizeof source });

	if (size < 0)
		return size;

	const bool ipv6 = source.any.sa_family == AF_INET6;

	*from = (struct csidreg_neighbour){
		.key = csidreg_key_neighbour(CSIDREG_ANY, local.key.id_type,
					     ipv6 ? (void *)&source.ipv6.sin6_addr
						  : (void *)&source.ipv4.sin_addr),
		.port = ntohs(ipv6 ? source.ipv6.sin6_port : source.ipv4.sin_port),
		.protocol = (uint8_t)protocol,
	};
	capture_write(from, &local, (struct csidreg_bytes){ bytes, (size_t)size });
	return size;
}

void network_send(const struct csidreg_neighbour *to, struct csidreg_bytes bytes)
{
	const struct csidreg_neighbour local = self(to->protocol);
	const union address address = address_of(to);

	/* First, so that no answer gets into the file ahead of its request. */
	capture_write(&local, to, bytes);
	if (sendto(sockets[to->protocol], bytes.data, bytes.size, 0, &address.any, sizeof address) <
	    0)
		warn("cannot send to %s", ADDRESS_TEXT(&to->key));
}
