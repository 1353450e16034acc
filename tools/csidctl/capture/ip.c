/* IPv4, IPv6 and UDP. Checksums are not tested: a network card fills them in after the capture. */
#include "capture/layers.h"

#include <netinet/ip.h>

#define IPV4_HEADER_SIZE 20
#define IPV6_HEADER_SIZE 40
#define UDP_HEADER_SIZE 8
#define PROTOCOL_ETHERIP 97
#define PROTOCOL_MPLS 137
#define PROTOCOL_ETHERNET 143 /* in SRv6 */

static void set_addresses(struct descent *descent, enum csidreg_id_type type, const uint8_t *source,
			  const uint8_t *destination)
{
	descent->payload.source = csidreg_key_neighbour(CSIDREG_ANY, type, source);
	descent->payload.destination = csidreg_key_neighbour(CSIDREG_ANY, type, destination);
	descent->payload.source_port = descent->payload.destination_port = 0;
	descent->id = 0;
}

/* A length of 0 was left for the network card to fill in. */
static enum layer read_ipv4(struct descent *descent, const uint8_t *header)
{
	const size_t header_size = (size_t)(header[0] & 0x0f) * 4;

	if (header_size < IPV4_HEADER_SIZE)
		return BAD_HEADER;
	if (half_at(header + 2))
		limit(descent, half_at(header + 2));
	set_addresses(descent, CSIDREG_ID_IPV4, header + 12, header + 16);
	descent->id = half_at(header + 4);
	descent->offset = (size_t)(half_at(header + 6) & IP_OFFMASK) * 8;
	descent->more = half_at(header + 6) & IP_MF;
	descent->next_header = header[9];
	return pass(descent, header_size,
		    descent->offset || descent->more ? FRAGMENT : IP_CONTENTS);
}

enum layer read_ip(struct descent *descent)
{
	const uint8_t *header = peek(descent, IPV4_HEADER_SIZE);

	if (header && header[0] >> 4 == 4)
		return read_ipv4(descent, header);
	if (header && header[0] >> 4 != 6)
		return NOT_IP;
	header = take_off(descent, IPV6_HEADER_SIZE);
	if (!header)
		return ran_out(descent);
	if (half_at(header + 4))
		limit(descent, half_at(header + 4));
	set_addresses(descent, CSIDREG_ID_IPV6, header + 8, header + 24);
	descent->next_header = header[6];
	return IP_CONTENTS;
}

static enum layer read_extension(struct descent *descent)
{
	const uint8_t kind = descent->next_header;
	const uint8_t *header = peek(descent, 8);

	if (!header)
		return ran_out(descent);
	descent->next_header = header[0];
	if (kind == IPPROTO_AH)
		return pass(descent, ((size_t)header[1] + 2) * 4, IP_CONTENTS);
	if (kind != IPPROTO_FRAGMENT)
		return pass(descent, ((size_t)header[1] + 1) * 8, IP_CONTENTS);
	descent->offset = half_at(header + 2) & ~7U;
	descent->more = header[3] & 1;
	descent->id = (uint32_t)half_at(header + 4) << 16 | half_at(header + 6);
	return pass(descent, 8, descent->offset || descent->more ? FRAGMENT : IP_CONTENTS);
}

enum layer read_ip_contents(struct descent *descent)
{
	switch (descent->next_header) {
	case IPPROTO_UDP:
		return UDP;
	case IPPROTO_MH:
		descent->payload.protocol = CSIDREG_PMIP;
		return SIGNALLING;
	case IPPROTO_HOPOPTS:
	case IPPROTO_ROUTING:
	case IPPROTO_DSTOPTS:
	case IPPROTO_FRAGMENT:
	case IPPROTO_AH:
		return read_extension(descent);
	case IPPROTO_IPIP:
	case IPPROTO_IPV6:
		return IP;
	case IPPROTO_GRE:
		return GRE;
	case PROTOCOL_MPLS:
		return MPLS;
	case PROTOCOL_ETHERIP:
		return pass(descent, 2, ETHERNET);
	case PROTOCOL_ETHERNET:
		return ETHERNET;
	case IPPROTO_ESP:
		return IPSEC;
	default:
		return NOT_UDP;
	}
}

enum layer read_udp(struct descent *descent)
{
	const uint8_t *header = take_off(descent, UDP_HEADER_SIZE);

	if (!header)
		return ran_out(descent);
	if (half_at(header + 4) < UDP_HEADER_SIZE)
		return BAD_HEADER;
	descent->payload.source_port = half_at(header);
	descent->payload.destination_port = half_at(header + 2);
	limit(descent, half_at(header + 4) - (size_t)UDP_HEADER_SIZE);
	return UDP_CONTENTS;
}
