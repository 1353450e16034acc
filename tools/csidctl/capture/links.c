/* What comes before IP on a link. */
#include "capture/layers.h"

#define MAX_802_3_LENGTH 1500
#define SNAP_SIZE 8
#define MPLS_BOTTOM 0x01
#define PPP_ADDRESS 0xff

/* clang-format off */
static const struct {
	uint16_t type;
	uint8_t header_size; /* of what comes before the next layer */
	enum layer next;
} ethertypes[] = {
	{ 0x0800, 0, IP },
	{ 0x86dd, 0, IP },
	{ 0x8100, 0, VLAN_TAG },
	{ 0x88a8, 0, VLAN_TAG },
	{ 0x9100, 0, VLAN_TAG },
	{ 0x9200, 0, VLAN_TAG },
	{ 0x8926, 2, VLAN_TAG }, /* VN-Tag */
	{ 0x893f, 4, VLAN_TAG }, /* 802.1BR */
	{ 0x8847, 0, MPLS },
	{ 0x8848, 0, MPLS },
	{ 0x6558, 0, ETHERNET }, /* in a tunnel */
	{ 0x88e7, 4, ETHERNET }, /* 802.1ah */
	{ 0x8864, 6, PPP },      /* PPPoE */
};
/* clang-format on */

enum layer follow_ethertype(struct descent *descent, uint16_t type)
{
	const uint8_t *snap = type <= MAX_802_3_LENGTH ? peek(descent, SNAP_SIZE) : NULL;

	if (snap && half_at(snap) == 0xaaaa && !half_at(snap + 3) && !snap[5])
		type = half_at(take_off(descent, SNAP_SIZE) + 6);
	for (size_t i = 0; i < sizeof ethertypes / sizeof *ethertypes; i++)
		if (ethertypes[i].type == type)
			return pass(descent, ethertypes[i].header_size, ethertypes[i].next);
	return NOT_IP;
}

static enum layer read_typed(struct descent *descent, size_t size, size_t type_offset)
{
	const uint8_t *header = take_off(descent, size);

	return header ? follow_ethertype(descent, half_at(header + type_offset)) : ran_out(descent);
}

enum layer read_ethernet(struct descent *descent)
{
	return read_typed(descent, 14, 12);
}

enum layer read_vlan_tag(struct descent *descent)
{
	return read_typed(descent, 4, 2);
}

/* Whether an IP header's length fits the bytes, which a MAC address that starts alike rarely does.
 */
static bool looks_like_ip(const struct descent *descent)
{
	const uint8_t *ip = peek(descent, 6);

	if (!ip || (ip[0] >> 4 != 4 && ip[0] >> 4 != 6))
		return false;

	const size_t length = ip[0] >> 4 == 4 ? half_at(ip + 2) : 40U + half_at(ip + 4);

	return descent->is_cut ||
	       (length <= descent->payload.bytes.size && length + 32 > descent->payload.bytes.size);
}

static bool looks_like_ethernet(const struct descent *descent, size_t offset)
{
	struct descent trial = *descent;

	return take_off(&trial, offset) && read_ethernet(&trial) < SIGNALLING;
}

/* A label does not say what it carries: IP, or Ethernet with or without a control word. */
enum layer read_mpls(struct descent *descent)
{
	const uint8_t *label = take_off(descent, 4), *next = peek(descent, 1);

	if (!label || !next)
		return ran_out(descent);
	if (!(label[2] & MPLS_BOTTOM))
		return MPLS;
	if (looks_like_ip(descent))
		return IP;
	if (*next >> 4 == 0 && looks_like_ethernet(descent, 4))
		return pass(descent, 4, ETHERNET);
	return looks_like_ethernet(descent, 0) || (*next >> 4 != 4 && *next >> 4 != 6) ? ETHERNET
										       : IP;
}

enum layer read_ppp(struct descent *descent)
{
	const uint8_t *header = take_off(descent, 2);

	if (header && header[0] == PPP_ADDRESS)
		header = take_off(descent, 2);
	if (!header)
		return ran_out(descent);
	if (half_at(header) == 0x0021 || half_at(header) == 0x0057)
		return IP;
	return half_at(header) == 0x0281 ? MPLS : NOT_IP;
}

enum layer read_link(struct descent *descent, uint16_t link_type)
{
	switch (link_type) {
	case LINK_ETHERNET:
		return ETHERNET;
	case LINK_COOKED:
		return read_typed(descent, 16, 14);
	case LINK_COOKED_V2:
		return read_typed(descent, 20, 0);
	case LINK_CISCO_HDLC:
		return read_typed(descent, 4, 2);
	case LINK_NULL:
	case LINK_LOOP:
		return pass(descent, 4, IP);
	case LINK_RAW:
	case LINK_OLD_RAW:
	case LINK_OPENBSD_RAW:
	case LINK_IPV4:
	case LINK_IPV6:
		return IP;
	case LINK_PPP:
	case LINK_PPP_HDLC:
		return PPP;
	case LINK_MPLS:
		return MPLS;
	case LINK_EXPORTED_PDU:
		return read_exported_pdu(descent);
	default:
		return FOREIGN_LINK;
	}
}
