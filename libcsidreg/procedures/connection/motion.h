/*
 * A connection in motion. On each of its sides one neighbour serves it, and one other may be known:
 *
 *   newcomer -------------------------> SERVING ---> PREVIOUS ---> FORMER
 *       \--> CANDIDATE ---------------/    ^  ^---------/ undone      ^
 *                \-- refused, cancelled ---|--------------------------/
 *                                          \-<-> SECOND, under ISR
 */
#ifndef CSIDREG_MOTION_H
#define CSIDREG_MOTION_H

#include "procedures/delivery.h"

/* Who the peer is to the connection. The first values are those of enum standing. */
enum relation {
	IS_SERVING = SERVING,
	IS_CANDIDATE = CANDIDATE,
	IS_PREVIOUS = PREVIOUS,
	IS_FORMER = FORMER,
	IS_SECOND = SECOND,
	IS_FIRST, /* nobody serves on that side yet */
	IS_STRANGER, /* another node than any that is known */
};

/* What a message does to a connection, as the rules work it out. */
struct change {
	struct key_list sets;

	/* The peer's side. */
	uint32_t neighbour_types; /* of which one serves */
	uint32_t fqcsid_types; /* that come and go with the neighbour */
	struct csidreg_key serving, other; /* as they were; kind is 0 for none */
	enum relation relation;

	bool ends;
	bool is_ignored;
	bool relocated;
	bool afresh; /* the peer's support is judged by this message alone */
	uint32_t received; /* mask of the node types whose FQ-CSID the message gave or removed */
	enum cause cause;
};

/* Fills in the peer's side. */
void motion_survey(const struct delivery *delivery, struct change *change);

static inline bool other_is(const struct change *change, enum standing standing)
{
	return change->other.kind && key_label(&change->other) == standing;
}

static inline bool is_other_access(const struct delivery *delivery, const struct change *change)
{
	return change->serving.kind && change->serving.node_type != delivery->peer.node_type;
}

/* Whether that neighbour is at an address that the message shows. */
bool peer_is_at(const struct delivery *delivery, const struct csidreg_key *neighbour);

void forget_other(struct change *change);
void forget_serving(struct change *change);

/* The other neighbour becomes a former one. */
void retire_other(struct change *change);

/* The serving neighbour takes that standing. The other one is forgotten, or serves in its place. */
void displace_serving(struct change *change, enum standing standing);
void promote_other(struct change *change, enum standing standing);

/* The peer takes that standing, in place of whoever had it. */
void put_peer(const struct delivery *delivery, struct change *change, enum standing standing);

/* Moves the connection as an incoming message asks. Returns the standing of its sender after that.
 */
enum standing place_sender(const struct delivery *delivery, struct change *change);

#endif
