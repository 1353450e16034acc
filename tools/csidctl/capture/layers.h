/*
 * The headers in front of the signalling. Each function takes one off the front of the descent, and
 * returns what follows. Tunnels nest in any order, so none calls another: the dissector does.
 */
#ifndef CSIDCTL_CAPTURE_LAYERS_H
#define CSIDCTL_CAPTURE_LAYERS_H

#include "capture/frame.h"

enum layer {
	ETHERNET,
	VLAN_TAG,
	MPLS,
	PPP,
	IP,
	IP_CONTENTS, /* as `next_header` says */
	GRE,
	VXLAN,
	GENEVE,
	TZSP,
	UDP,
	UDP_CONTENTS, /* as the ports say */
	FRAGMENT,

	/* Where a descent ends. */
	SIGNALLING,
	HELD, /* until its other fragments have come */
	FOREIGN_LINK,
	NOT_IP,
	NOT_UDP,
	OTHER_PORT,
	OTHER_VERSION, /* on one of our ports, such as GTPv1 */
	IPSEC,
	CUT_SHORT,
	BAD_HEADER,
	FRAGMENT_MISSING,
	DUPLICATE,
	LAYERS
};

/* How far a frame has been read. The addresses and all after them are of the innermost packet. */
struct descent {
	struct payload payload; /* its bytes are those that are left */
	bool is_cut; /* there were more on the wire */
	uint64_t frames; /* that it came in */
	uint8_t next_header;
	bool more; /* fragments follow */
	size_t offset; /* of a fragment */
	uint32_t id;
};

static inline uint16_t half_at(const uint8_t *bytes)
{
	return (uint16_t)(bytes[0] << 8 | bytes[1]);
}

/* The next `size` bytes, which stay where they are; or NULL. */
static inline const uint8_t *peek(const struct descent *descent, size_t size)
{
	return descent->payload.bytes.size < size ? NULL : descent->payload.bytes.data;
}

static inline const uint8_t *take_off(struct descent *descent, size_t size)
{
	const uint8_t *header = peek(descent, size);

	if (header) {
		descent->payload.bytes.data += size;
		descent->payload.bytes.size -= size;
	}
	return header;
}

/* For a header that is not all there. */
static inline enum layer ran_out(const struct descent *descent)
{
	return descent->is_cut ? CUT_SHORT : BAD_HEADER;
}

/* Takes off a header of that size, after which `next` comes. */
static inline enum layer pass(struct descent *descent, size_t size, enum layer next)
{
	return take_off(descent, size) ? next : ran_out(descent);
}

/* Keeps to the length that a header gives, which drops the padding of outer layers. */
static inline void limit(struct descent *descent, size_t size)
{
	descent->is_cut = size > descent->payload.bytes.size;
	if (!descent->is_cut)
		descent->payload.bytes.size = size;
}

/* links.c */
enum layer read_link(struct descent *descent, uint16_t link_type);
enum layer read_ethernet(struct descent *descent);
enum layer read_vlan_tag(struct descent *descent);
enum layer read_mpls(struct descent *descent);
enum layer read_ppp(struct descent *descent);
enum layer follow_ethertype(struct descent *descent, uint16_t type);

/* ip.c */
enum layer read_ip(struct descent *descent);
enum layer read_ip_contents(struct descent *descent);
enum layer read_udp(struct descent *descent);

/* tunnels.c */
enum layer read_gre(struct descent *descent);
enum layer read_vxlan(struct descent *descent);
enum layer read_geneve(struct descent *descent);
enum layer read_tzsp(struct descent *descent);

/* exported.c: what Wireshark's "Export PDUs" puts in front. */
enum layer read_exported_pdu(struct descent *descent);

#endif
