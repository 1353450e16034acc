/* From frames to the signalling in them, with an account of every frame that has none. */
#ifndef CSIDCTL_CAPTURE_DISSECTOR_H
#define CSIDCTL_CAPTURE_DISSECTOR_H

#include "capture/layers.h"

#define MAX_STRAYS 8

/* Sound messages on a port that is not read. */
struct stray {
	enum csidreg_protocol protocol;
	uint16_t port;
	uint64_t datagrams;
};

struct dissector {
	uint64_t frames;
	uint64_t frames_by_end[LAYERS];
	uint64_t signalling_cut_short; /* among those that ended at CUT_SHORT */
	size_t shortest_cut; /* what the shortest of those frames kept */
	uint16_t foreign_link_type; /* the latest */
	struct stray strays[MAX_STRAYS];
	size_t stray_count;

	struct fragments *fragments;
	uint64_t first_remembered; /* no frame is taken for a copy of one before this */
	struct recent *seen; /* when each datagram came */
	struct port {
		uint8_t protocol; /* enum csidreg_protocol, at either end */
		uint8_t tunnel; /* enum layer, at the destination; OTHER_PORT for none */
	} ports[UINT16_MAX + 1];
};

/* With the standard ports. */
struct dissector *dissector_new(void);
void dissector_free(struct dissector *dissector);

/* Returns where the descent ended. After SIGNALLING the payload lasts until the next call. */
enum layer dissect(struct dissector *dissector, const struct frame *frame, struct payload *payload);

/* Call it after the last frame: then `frames_by_end` adds up to `frames`. */
void dissector_finish(struct dissector *dissector);

#endif
