#include "packet.h"

#include "common/signalling.h"
#include "memory.h"

#include <net/ethernet.h>
#include <netinet/ip.h>
#include <pcap/dlt.h>
#include <sys/param.h>

#define ETHERTYPE_SERVICE_VLAN 0x88a8
#define ETHERTYPE_OLD_SERVICE_VLAN 0x9100
#define VLAN_TAG_SIZE 4
#define IPV4_HEADER_SIZE 20
#define IPV6_HEADER_SIZE 40
#define IPV6_EXTENSION_UNIT 8
#define UDP_HEADER_SIZE 8
#define NO_ETHERTYPE (-1)

static const struct link {
	int type;
	unsigned header_size;
	int ethertype_offset;
} links[] = {
	{ DLT_EN10MB, 14, 12 },	       { DLT_LINUX_SLL, 16, 14 },     { DLT_LINUX_SLL2, 20, 0 },
	{ DLT_RAW, 0, NO_ETHERTYPE },  { DLT_IPV4, 0, NO_ETHERTYPE }, { DLT_IPV6, 0, NO_ETHERTYPE },
	{ DLT_NULL, 4, NO_ETHERTYPE }, { DLT_LOOP, 4, NO_ETHERTYPE },
};

static const struct link *find_link(int type)
{
	for (size_t i = 0; i < sizeof links / sizeof *links; i++)
		if (links[i].type == type)
			return &links[i];
	return NULL;
}

struct dissector *dissector_new(int link_type)
{
	if (!find_link(link_type))
		return NULL;

	struct dissector *dissector = allocate(sizeof *dissector);

	dissector->link_type = link_type;
	for (enum csidreg_protocol protocol = CSIDREG_GTPV2; protocol <= CSIDREG_PMIP; protocol++)
		dissector->protocol_of_port[standard_port(protocol)] = (uint8_t)protocol;
	return dissector;
}

void dissector_free(struct dissector *dissector)
{
	if (dissector)
		fragments_free(&dissector->fragments);
	free(dissector);
}

static uint16_t word_at(struct csidreg_bytes bytes, size_t offset)
{
	return (uint16_t)(bytes.data[offset] << 8 | bytes.data[offset + 1]);
}

static bool skip(struct csidreg_bytes *bytes, size_t count)
{
	if (bytes->size < count)
		return false;
	bytes->data += count;
	bytes->size -= count;
	return true;
}

/* Returns whether IP follows. */
static bool skip_link_layer(const struct link *link, struct csidreg_bytes *bytes)
{
	struct csidreg_bytes header = *bytes;

	if (!skip(bytes, link->header_size))
		return false;
	if (link->ethertype_offset == NO_ETHERTYPE)
		return true;

	uint16_t type = word_at(header, (size_t)link->ethertype_offset);

	while (type == ETHERTYPE_VLAN || type == ETHERTYPE_SERVICE_VLAN ||
	       type == ETHERTYPE_OLD_SERVICE_VLAN) {
		header = *bytes;
		if (!skip(bytes, VLAN_TAG_SIZE))
			return false;
		type = word_at(header, 2);
	}
	return type == ETHERTYPE_IP || type == ETHERTYPE_IPV6;
}

/* Drops the link layer's padding. A length of 0 was left for the network card to fill in. */
static bool take_contents(struct ip_packet *ip, struct csidreg_bytes bytes, size_t header_size,
			  size_t total_size)
{
	ip->cut_short = total_size > bytes.size;
	ip->contents = bytes;
	if (total_size)
		ip->contents.size = MIN(total_size, bytes.size);
	return skip(&ip->contents, header_size);
}

static bool read_ipv4(struct csidreg_bytes bytes, struct ip_packet *ip)
{
	const size_t header_size = (size_t)(bytes.data[0] & 0x0f) * 4;

	if (header_size < IPV4_HEADER_SIZE ||
	    !take_contents(ip, bytes, header_size, word_at(bytes, 2)))
		return false;
	ip->id = word_at(bytes, 4);
	ip->offset = (size_t)(word_at(bytes, 6) & IP_OFFMASK) * 8;
	ip->more = word_at(bytes, 6) & IP_MF;
	ip->next_header = bytes.data[9];
	ip->source = csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4, bytes.data + 12);
	ip->destination = csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV4, bytes.data + 16);
	return ip->next_header == IPPROTO_UDP;
}

/* Stops at the upper layer, or where the part starts that was fragmented. */
static bool skip_extensions(struct ip_packet *ip)
{
	while (!is_fragment(ip) && ip->next_header != IPPROTO_UDP &&
	       ip->next_header != IPPROTO_MH) {
		const struct csidreg_bytes header = ip->contents;
		size_t size = IPV6_EXTENSION_UNIT;

		if (header.size < size)
			return false;
		switch (ip->next_header) {
		case IPPROTO_HOPOPTS:
		case IPPROTO_ROUTING:
		case IPPROTO_DSTOPTS:
			size += (size_t)header.data[1] * IPV6_EXTENSION_UNIT;
			break;
		case IPPROTO_FRAGMENT:
			ip->offset = word_at(header, 2) & ~7U;
			ip->more = header.data[3] & 1;
			ip->id = (uint32_t)word_at(header, 4) << 16 | word_at(header, 6);
			break;
		default:
			return false;
		}
		ip->next_header = header.data[0];
		if (!skip(&ip->contents, size))
			return false;
	}
	return true;
}

static bool read_ipv6(struct csidreg_bytes bytes, struct ip_packet *ip)
{
	const size_t length = word_at(bytes, 4);

	if (!take_contents(ip, bytes, IPV6_HEADER_SIZE, length ? IPV6_HEADER_SIZE + length : 0))
		return false;
	ip->next_header = bytes.data[6];
	ip->source = csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV6, bytes.data + 8);
	ip->destination = csidreg_key_neighbour(CSIDREG_ANY, CSIDREG_ID_IPV6, bytes.data + 24);
	return skip_extensions(ip);
}

static bool read_ip(struct csidreg_bytes bytes, struct ip_packet *ip)
{
	if (bytes.size < IPV4_HEADER_SIZE)
		return false;
	if (bytes.data[0] >> 4 == 4)
		return read_ipv4(bytes, ip);
	return bytes.data[0] >> 4 == 6 && read_ipv6(bytes, ip);
}

/* Sets the protocol only if it is one of ours. Returns whether all of the payload is there. */
static bool read_udp(const struct dissector *dissector, struct payload *payload)
{
	const struct csidreg_bytes header = payload->bytes;

	if (!skip(&payload->bytes, UDP_HEADER_SIZE) || word_at(header, 4) < UDP_HEADER_SIZE)
		return false;
	payload->source_port = word_at(header, 0);
	payload->destination_port = word_at(header, 2);
	payload->protocol = dissector->protocol_of_port[payload->destination_port];
	if (!payload->protocol)
		payload->protocol = dissector->protocol_of_port[payload->source_port];
	payload->bytes.size = word_at(header, 4) - (size_t)UDP_HEADER_SIZE;
	return word_at(header, 4) <= header.size;
}

bool dissect(struct dissector *dissector, const struct frame *frame, struct payload *payload)
{
	struct csidreg_bytes bytes = frame->bytes;
	struct ip_packet ip = { 0 };

	if (!skip_link_layer(find_link(dissector->link_type), &bytes) || !read_ip(bytes, &ip))
		return false;
	/* Of a fragment that is cut short, only the first shows whose it is. */
	if (ip.cut_short && ip.offset)
		return false;
	if (is_fragment(&ip) && !ip.cut_short &&
	    !(fragments_add(&dissector->fragments, &ip, frame->time_ns) && skip_extensions(&ip) &&
	      !is_fragment(&ip)))
		return false;

	bool whole = !ip.cut_short;

	*payload = (struct payload){ .frame = frame->number,
				     .time_ns = frame->time_ns,
				     .source = ip.source,
				     .destination = ip.destination,
				     .bytes = ip.contents };
	if (ip.next_header == IPPROTO_MH)
		payload->protocol = CSIDREG_PMIP;
	else if (ip.next_header == IPPROTO_UDP)
		whole = read_udp(dissector, payload);
	if (payload->protocol && !whole)
		dissector->cut_short++;
	return payload->protocol && whole;
}
