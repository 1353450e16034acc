#include "network.h"

#include "capture.h"

#include <csidreg/agent.h>
#include <err.h>
#include <netinet/in.h>
#include <stdlib.h>

#define QUEUE_BYTES (4 << 20)

static int sockets[PROTOCOLS] = { -1, -1, -1, -1 };

struct csidreg_neighbour neighbour_at(enum csidreg_protocol protocol,
				      const struct sockaddr *address)
{
	const struct sockaddr_in *ipv4 = (const void *)address;
	const struct sockaddr_in6 *ipv6 = (const void *)address;
	const bool is_ipv6 = address->sa_family == AF_INET6;

	return (struct csidreg_neighbour){
		.key = is_ipv6 ? csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV6,
						       &ipv6->sin6_addr)
			       : csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4,
						       &ipv4->sin_addr),
		.port = ntohs(is_ipv6 ? ipv6->sin6_port : ipv4->sin_port),
		.protocol = (uint8_t)protocol,
	};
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
		struct sockaddr_storage address;
		const socklen_t size = csidreg_neighbour_address(&local, &address);
		const int fd = socket(address.ss_family, SOCK_DGRAM, 0);

		if (fd < 0 || bind(fd, (struct sockaddr *)&address, size) != 0)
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
	struct sockaddr_in6 source = { 0 }; /* the larger of the two */
	const ssize_t size = recvfrom(sockets[protocol], bytes, MAX_DATAGRAM, MSG_DONTWAIT,
				      (struct sockaddr *)&source, &(socklen_t){ sizeof source });

	if (size < 0)
		return size;
	*from = neighbour_at(protocol, (struct sockaddr *)&source);
	capture_write(from, &local, (struct csidreg_bytes){ bytes, (size_t)size });
	return size;
}

void network_send(const struct csidreg_neighbour *to, struct csidreg_bytes bytes)
{
	const struct csidreg_neighbour local = self(to->protocol);
	struct sockaddr_storage address;
	const socklen_t size = csidreg_neighbour_address(to, &address);

	/* First, so that no answer gets into the file ahead of its request. */
	capture_write(&local, to, bytes);
	if (sendto(sockets[to->protocol], bytes.data, bytes.size, 0, (struct sockaddr *)&address,
		   size) < 0)
		warn("cannot send to %s", ADDRESS_TEXT(&to->key));
}
