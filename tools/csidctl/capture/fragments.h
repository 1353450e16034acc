/* Putting IPv4 and IPv6 fragments together, in whatever order and however often they come. */
#ifndef CSIDCTL_CAPTURE_FRAGMENTS_H
#define CSIDCTL_CAPTURE_FRAGMENTS_H

#include "capture/layers.h"

struct fragments;

/* The frames of packets that never become whole are added to `frames_by_end`. */
struct fragments *fragments_new(uint64_t frames_by_end[LAYERS]);
void fragments_free(struct fragments *fragments);

/*
 * If the fragment completes a packet, makes the descent that packet until the next call, and
 * returns IP_CONTENTS. `if_incomplete` is what a first fragment's packet is to count as otherwise.
 */
enum layer fragments_add(struct fragments *fragments, struct descent *fragment,
			 enum layer if_incomplete);

/* Gives up the packets that are still incomplete. */
void fragments_finish(struct fragments *fragments);

#endif
