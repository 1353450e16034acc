#include "stage/cast.h"

#include "stage/events.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#define FIRST_PORT 30000
#define SECONDS_1900_TO_1970 2208988800U
#define BIT(role) (1U << (role))
#define GTP_NODES (BIT(MME) | BIT(SGSN) | BIT(SGW) | BIT(PGW) | BIT(EPDG) | BIT(TWAN))
#define CONTROL_PLANES (BIT(SGW) | BIT(PGW) | BIT(SMF))
#define PFCP_NODES (CONTROL_PLANES | BIT(UPF))
#define ALL_NODES (GTP_NODES | PFCP_NODES)
#define ADDRESS_QUIRKS                                                                    \
	(UNSPECIFIED_F_TEID | MAPPED_F_TEID | DUAL_STACK_F_TEID | BEHIND_NAT | IN_A_POD | \
	 SEPARATE_ENTITY)

static const struct {
	const char *name;
	size_t count;
} parts[ROLES] = {
	[MME] = { "mme", 3 },	[SGSN] = { "sgsn", 1 }, [SGW] = { "sgw", 3 }, [PGW] = { "pgw", 3 },
	[EPDG] = { "epdg", 1 }, [TWAN] = { "twan", 1 }, [SMF] = { "smf", 2 }, [UPF] = { "upf", 3 },
};

static const struct {
	enum quirk quirk;
	uint32_t roles, percent;
	bool foreign_only;
	uint32_t excluded_by;
} odds[] = {
	{ UNSPECIFIED_F_TEID, GTP_NODES, 15, false, 0 },
	{ MAPPED_F_TEID, GTP_NODES, 10, false, UNSPECIFIED_F_TEID },
	{ DUAL_STACK_F_TEID, GTP_NODES, 10, false, UNSPECIFIED_F_TEID | MAPPED_F_TEID },
	{ RELAYS, BIT(SGW), 60, true, 0 },
	{ CONSTANT_COUNTER, GTP_NODES, 30, true, 0 },
	{ BEHIND_NAT, BIT(SMF), 40, false, 0 },
	{ IN_A_POD, BIT(SMF), 40, false, BEHIND_NAT },
	{ SEPARATE_ENTITY, BIT(UPF), 35, false, 0 },
	{ NAMED_BY_FQDN, PFCP_NODES, 30, false, 0 },
	{ EARLIER_FUNCTION_STAMP, PFCP_NODES, 30, false, 0 },
	{ STAMPS_SESSIONS, BIT(SGW) | BIT(PGW), 30, false, 0 },
	{ LOSES_ITS_CLOCK, PFCP_NODES, 50, true, 0 },
	{ WAITS_FOR_ASSOCIATION, BIT(UPF), 30, false, 0 },
	{ NAMES_BY_BEARER, ALL_NODES & ~BIT(UPF), 50, false, 0 },
	{ NAMES_LATE, ALL_NODES, 25, false, 0 },
	{ NAMES_NO_RESPONSES, ALL_NODES, 25, false, 0 },
	{ HIDES_REPEATS, ALL_NODES, 30, false, 0 },
	{ ALWAYS_FORGETS, ALL_NODES, 20, false, 0 },
	{ RELEASES_THE_LOST, ALL_NODES, 40, false, 0 },
	{ ANSWERS_ECHOES_ITSELF, ALL_NODES, 40, false, 0 },
	{ MAPPED_SOCKET, ALL_NODES, 15, false, 0 },
	{ TEARS_DOWN_SLOWLY, ALL_NODES, 30, false, 0 },
	{ LEAVES_UPDATES_TO_AGENT, BIT(SGW) | BIT(PGW), 50, false, 0 },
	{ NOTIFIES_RESTARTS, BIT(MME) | BIT(SGW), 50, false, 0 },
};

static const uint8_t ipv4_prefix[2] = { 198, 18 };
static const uint8_t ipv6_prefix[14] = { 0x20, 0x01, 0x0d, 0xb8 };
static const uint8_t mapped_prefix[12] = { [10] = 0xff, 0xff };

static struct node *routes[UINT16_MAX + 1];
static uint16_t hosts;

uint16_t readdress(struct node *node, uint16_t old)
{
	routes[old] = NULL;
	routes[++hosts] = node;
	return hosts;
}

struct node *any_node(enum role role, const struct node *unlike)
{
	struct node *found[NODES];
	size_t count = 0;

	FOR_EACH_NODE (node)
		if (node->role == role && node != unlike)
			found[count++] = node;
	return count ? found[below(count)] : NULL;
}

bool is_up(const struct node *node)
{
	for (size_t i = 0; i < node->worker_count; i++)
		if (node->workers[i].life)
			return true;
	return false;
}

static void draw_quirks(struct node *node, bool plain_addresses)
{
	for (size_t i = 0; i < LENGTH(odds); i++)
		if (odds[i].roles & BIT(node->role) && !(node->quirks & odds[i].excluded_by) &&
		    (node->make == FOREIGN || !odds[i].foreign_only) && percent(odds[i].percent))
			node->quirks |= odds[i].quirk;
	if (plain_addresses)
		node->quirks &= ~(uint32_t)ADDRESS_QUIRKS;
	if (world.ipv6)
		node->quirks &= ~(uint32_t)(MAPPED_F_TEID | MAPPED_SOCKET);
	if (node->make == FOREIGN)
		node->quirks &= ~(uint32_t)RELEASES_THE_LOST;
}

static void draw_node(struct node *node, bool plain_addresses)
{
	node->make = node->role == SGSN || percent(12) ? FOREIGN
		     : percent(12)		       ? WITHOUT_FEATURE
						       : WITH_FEATURE;
	draw_quirks(node, plain_addresses);
	node->address = node->entity = node->source = readdress(node, 0);
	if (!(node->quirks & CONSTANT_COUNTER))
		node->counter = (uint8_t)(percent(20) ? between(254, 255) : between(5, 100));
	node->highest_counter = node->counter;
	node->stamp =
		(uint32_t)(time_of_day() / 1000000000) + SECONDS_1900_TO_1970 - 10 - below(100000);
	node->function_stamp = node->stamp - (node->quirks & EARLIER_FUNCTION_STAMP ? 2 : 0);
	node->worker_count = node->make == FOREIGN ? 1 : between(1, MAX_WORKERS);
	for (size_t i = 0; i < node->worker_count; i++) {
		node->workers[i].node = node;
		if (node->worker_count > 1 || node->quirks & BEHIND_NAT)
			node->workers[i].port =
				(uint16_t)(FIRST_PORT + index_of(node) * MAX_WORKERS + i);
	}
}

static void connect_pfcp(void)
{
	struct node *first_behind_nat = NULL;
	struct node *of_the_set = any_node(UPF, NULL);

	FOR_EACH_NODE (node) {
		if (node->quirks & SEPARATE_ENTITY)
			node->entity = node->source = readdress(node, 0);
		if (node->quirks & (BEHIND_NAT | IN_A_POD))
			node->source = readdress(node, 0);
		if (node->quirks & BEHIND_NAT && percent(40))
			node->quirks |= NAMES_ITS_SOURCE;
		if (node->quirks & BEHIND_NAT && first_behind_nat && percent(70)) {
			node->source = first_behind_nat->source;
			node->quirks |= NAMES_ITS_SOURCE;
			first_behind_nat->quirks |= NAMES_ITS_SOURCE;
		} else if (node->quirks & BEHIND_NAT) {
			first_behind_nat = node;
		}
		if (node->role == SMF || (BIT(node->role) & CONTROL_PLANES && percent(60))) {
			node->user_planes[0] = node->role == SMF ? of_the_set : any_node(UPF, NULL);
			node->user_planes[1] = any_node(UPF, NULL);
		}
	}
}

void cast_draw(bool plain_addresses)
{
	struct node *node = world.nodes;

	hosts = 0;
	world.ipv6 = percent(20);
	for (enum role role = 0; role < ROLES; role++)
		for (size_t i = 1; i <= parts[role].count; i++, node++) {
			node->role = role;
			snprintf(node->name, sizeof node->name, "%s%c", parts[role].name,
				 (char)('0' + i));
			draw_node(node, plain_addresses);
		}
	connect_pfcp();
}

struct node *node_at(struct address address)
{
	const size_t by_port = (size_t)(address.port - FIRST_PORT) / MAX_WORKERS;

	if (address.port >= FIRST_PORT && by_port < NODES &&
	    world.nodes[by_port].source == address.host)
		return &world.nodes[by_port];
	return routes[address.host];
}

size_t host_bytes(uint16_t host, bool ipv6, uint8_t *bytes)
{
	const size_t prefix = ipv6 ? sizeof ipv6_prefix : sizeof ipv4_prefix;

	memcpy(bytes, ipv6 ? ipv6_prefix : ipv4_prefix, prefix);
	bytes[prefix] = (uint8_t)(host >> 8);
	bytes[prefix + 1] = (uint8_t)host;
	return prefix + 2;
}

struct address_text host_text(uint16_t host)
{
	struct address_text result;
	uint8_t bytes[16];

	host_bytes(host, world.ipv6, bytes);
	inet_ntop(world.ipv6 ? AF_INET6 : AF_INET, bytes, result.text, sizeof result.text);
	return result;
}

union socket_address socket_address(struct address address, const struct node *viewer)
{
	union socket_address socket = { .ipv6 = { .sin6_family = AF_INET6,
						  .sin6_port = htons(address.port) } };
	uint8_t *bytes = socket.ipv6.sin6_addr.s6_addr;

	if (world.ipv6) {
		host_bytes(address.host, true, bytes);
	} else if (viewer->quirks & MAPPED_SOCKET) {
		memcpy(bytes, mapped_prefix, sizeof mapped_prefix);
		host_bytes(address.host, false, bytes + sizeof mapped_prefix);
	} else {
		socket.ipv4 = (struct sockaddr_in){ .sin_family = AF_INET,
						    .sin_port = htons(address.port) };
		host_bytes(address.host, false, (uint8_t *)&socket.ipv4.sin_addr);
	}
	return socket;
}

static uint16_t host_after(const uint8_t *bytes, const uint8_t *prefix, size_t size)
{
	const uint16_t host = (uint16_t)(bytes[size] << 8 | bytes[size + 1]);

	return memcmp(bytes, prefix, size) == 0 && host <= hosts ? host : 0;
}

struct address address_of(const struct sockaddr *socket)
{
	union socket_address copy;

	memcpy(&copy, socket, socket->sa_family == AF_INET ? sizeof copy.ipv4 : sizeof copy.ipv6);

	const uint16_t port = ntohs(copy.ipv4.sin_port);
	const uint8_t *bytes = (const uint8_t *)&copy.ipv4.sin_addr;

	if (socket->sa_family != AF_INET) {
		bytes = copy.ipv6.sin6_addr.s6_addr;
		if (memcmp(bytes, mapped_prefix, sizeof mapped_prefix) != 0)
			return (struct address){ host_after(bytes, ipv6_prefix, sizeof ipv6_prefix),
						 port };
		bytes += sizeof mapped_prefix;
	}
	return (struct address){ host_after(bytes, ipv4_prefix, sizeof ipv4_prefix), port };
}
