/* The node's UDP sockets. The front receives on them, and the workers send. */
#ifndef CSIDNODE_NETWORK_H
#define CSIDNODE_NETWORK_H

#include "settings.h"

#include <sys/socket.h>

#define MAX_DATAGRAM 65536
#define PROTOCOLS (CSIDREG_PMIP + 1)

/* Binds a socket for each protocol that the node speaks, or exits. */
void network_open(void);

/* -1 if the node does not speak the protocol. */
int network_socket(enum csidreg_protocol protocol);

/* Where this node and its neighbours take requests. */
uint16_t network_port(enum csidreg_protocol protocol);

/* Asks for as deep a queue as the system allows. `option` is SO_RCVBUF or SO_SNDBUF. */
void deepen_queue(int fd, int option);

/* Its node type is CSIDREG_ANY. */
struct csidreg_neighbour neighbour_at(enum csidreg_protocol protocol,
				      const struct sockaddr *address);

/* Does not wait: -1 if nothing has arrived. */
ssize_t network_receive(enum csidreg_protocol protocol, uint8_t bytes[MAX_DATAGRAM],
			struct csidreg_neighbour *from);

void network_send(const struct csidreg_neighbour *to, struct csidreg_bytes bytes);

#endif
