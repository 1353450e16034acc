/* From a captured frame to the signalling in it: link layer, IP and UDP. */
#ifndef CSIDCTL_REPLAY_PACKET_H
#define CSIDCTL_REPLAY_PACKET_H

#include "fragments.h"

struct frame {
	uint64_t number; /* from 1, as Wireshark counts */
	uint64_t time_ns;
	struct csidreg_bytes bytes;
};

struct payload {
	uint64_t frame, time_ns; /* of its last fragment */
	struct csidreg_key source, destination; /* neighbours of the type CSIDREG_ANY */
	uint16_t source_port, destination_port; /* 0 for PMIPv6 straight over IPv6 */
	enum csidreg_protocol protocol;
	struct csidreg_bytes bytes;
};

struct dissector {
	int link_type; /* as libpcap numbers them */
	uint8_t protocol_of_port[UINT16_MAX + 1];
	struct fragments fragments;
	uint64_t cut_short; /* datagrams of signalling that the capture has only the start of */
};

/* With the standard ports. NULL if frames of that link type cannot be read. */
struct dissector *dissector_new(int link_type);
void dissector_free(struct dissector *dissector);

/* False for all other traffic. The payload's bytes last until the next call. */
bool dissect(struct dissector *dissector, const struct frame *frame, struct payload *payload);

#endif
