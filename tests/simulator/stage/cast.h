/* The nodes of a run, and their addresses. */
#ifndef SIMULATOR_CAST_H
#define SIMULATOR_CAST_H

#include "world.h"

#include <netinet/in.h>

union socket_address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

struct address_text {
	char text[INET6_ADDRSTRLEN];
};

/* Draws each node's make and quirks. With `plain_addresses`, every node has one, and names it. */
void cast_draw(bool plain_addresses);

/* One of the role, but not `unlike`. NULL if there is no other. */
struct node *any_node(enum role role, const struct node *unlike);

bool is_up(const struct node *node);

/* Gives the node another address in place of `old`, which then leads nowhere. */
uint16_t readdress(struct node *node, uint16_t old);

/* Who gets what is sent there, or NULL. Behind a NAT that is shared, the port tells. */
struct node *node_at(struct address address);

/* Writes 16 bytes for IPv6, else 4, and returns how many. */
size_t host_bytes(uint16_t host, bool ipv6, uint8_t *bytes);
struct address_text host_text(uint16_t host);

/* As the socket of `viewer` shows it. */
union socket_address socket_address(struct address address, const struct node *viewer);

/* The host is 0 for an address that no node ever had. */
struct address address_of(const struct sockaddr *socket);

#endif
