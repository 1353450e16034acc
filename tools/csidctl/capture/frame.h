/* What a capture file holds, and the signalling that is found in it. */
#ifndef CSIDCTL_CAPTURE_FRAME_H
#define CSIDCTL_CAPTURE_FRAME_H

#include <csidreg/wire.h>

/* As files number them. */
enum link_type {
	LINK_NULL = 0,
	LINK_ETHERNET = 1,
	LINK_PPP = 9,
	LINK_OLD_RAW = 12,
	LINK_OPENBSD_RAW = 14,
	LINK_PPP_HDLC = 50,
	LINK_RAW = 101,
	LINK_CISCO_HDLC = 104,
	LINK_LOOP = 108,
	LINK_COOKED = 113,
	LINK_MPLS = 219,
	LINK_IPV4 = 228,
	LINK_IPV6 = 229,
	LINK_EXPORTED_PDU = 252,
	LINK_COOKED_V2 = 276,
};

struct frame {
	uint64_t number; /* from 1, as Wireshark counts */
	uint64_t time_ns;
	uint16_t link_type;
	bool is_cut; /* it was longer on the wire */
	struct csidreg_bytes bytes;
};

struct payload {
	uint64_t frame, time_ns; /* of its last fragment */
	struct csidreg_key source, destination; /* neighbours of the type CSIDREG_ANY */
	uint16_t source_port, destination_port; /* 0 for PMIPv6 straight over IPv6 */
	enum csidreg_protocol protocol;
	struct csidreg_bytes bytes;
};

static inline struct csidreg_datagram datagram_of(const struct payload *payload)
{
	return (struct csidreg_datagram){
		payload->protocol, payload->bytes.data, payload->bytes.size, { 0 }
	};
}

/* In merged captures, time also runs backwards. */
static inline uint64_t time_apart(uint64_t a_ns, uint64_t b_ns)
{
	return a_ns > b_ns ? a_ns - b_ns : b_ns - a_ns;
}

#endif
