/* What mirror ports and overlay networks wrap a packet in. */
#include "capture/layers.h"

#define GRE_CHECKSUM 0x80
#define GRE_ROUTING 0x40
#define GRE_KEY 0x20
#define GRE_SEQUENCE 0x10
#define ERSPAN 0x88be
#define ERSPAN_III 0x22eb
#define ERSPAN_TRUNCATED 0x04
#define ERSPAN_SUBHEADER 0x01
#define ERSPAN_FRAME_IS_IP 2
#define VXLAN_HAS_PROTOCOL 0x04
#define TZSP_ETHERNET 1

enum tzsp_tag {
	TZSP_PADDING,
	TZSP_END,
};

static enum layer read_erspan(struct descent *descent, bool is_type_iii)
{
	const uint8_t *header = take_off(descent, is_type_iii ? 12 : 8);

	if (!header)
		return ran_out(descent);
	descent->is_cut |= header[2] & ERSPAN_TRUNCATED;
	if (!is_type_iii)
		return ETHERNET;
	return pass(descent, header[11] & ERSPAN_SUBHEADER ? 8 : 0,
		    (header[10] >> 2 & 0x1f) == ERSPAN_FRAME_IS_IP ? IP : ETHERNET);
}

enum layer read_gre(struct descent *descent)
{
	const uint8_t *header = take_off(descent, 4);

	if (!header)
		return ran_out(descent);

	const uint16_t type = half_at(header + 2);
	const int fields = __builtin_popcount(header[0] & (GRE_CHECKSUM | GRE_KEY | GRE_SEQUENCE));

	if ((header[0] & GRE_ROUTING) || (header[1] & 0x07))
		return NOT_UDP;
	if (!take_off(descent, 4 * (size_t)fields))
		return ran_out(descent);
	/* Type I has neither a sequence number nor a header of its own. */
	if (type == ERSPAN && !(header[0] & GRE_SEQUENCE))
		return ETHERNET;
	if (type == ERSPAN || type == ERSPAN_III)
		return read_erspan(descent, type == ERSPAN_III);
	return follow_ethertype(descent, type);
}

enum layer read_vxlan(struct descent *descent)
{
	static const enum layer protocols[] = { ETHERNET, IP, IP, ETHERNET, NOT_IP, MPLS };
	const uint8_t *header = take_off(descent, 8);

	if (!header)
		return ran_out(descent);
	if (!(header[0] & VXLAN_HAS_PROTOCOL))
		return ETHERNET;
	return header[3] < sizeof protocols / sizeof *protocols ? protocols[header[3]] : NOT_IP;
}

enum layer read_geneve(struct descent *descent)
{
	const uint8_t *header = take_off(descent, 8);

	if (!header || !take_off(descent, (size_t)(header[0] & 0x3f) * 4))
		return ran_out(descent);
	return follow_ethertype(descent, half_at(header + 2));
}

enum layer read_tzsp(struct descent *descent)
{
	const uint8_t *header = take_off(descent, 4), *tag;

	if (header && half_at(header + 2) != TZSP_ETHERNET)
		return NOT_IP;
	while (header && (tag = take_off(descent, 1))) {
		if (*tag == TZSP_END)
			return ETHERNET;
		if (*tag != TZSP_PADDING && !(take_off(descent, 1) && take_off(descent, tag[1])))
			break;
	}
	return ran_out(descent);
}
