/* TS 23.007's rules for storing FQ-CSIDs. docs/procedures.md lists them. */
#include "procedures/connection/rules.h"

#include "wire/fqcsid_index.h"

/* clang-format off */
const struct role_rules role_rules[CSIDREG_NODE_TYPES] = {
	[CSIDREG_MME]  = { SGW,              MME | PGW },
	[CSIDREG_SGW]  = { MME | PGW,        SGW },
	[CSIDREG_PGW]  = { ACCESS | UNTYPED, PGW | MME },
	[CSIDREG_EPDG] = { PGW,              EPDG },
	[CSIDREG_TWAN] = { PGW,              TWAN },
	[CSIDREG_UPF]  = { CONTROL,          UPF },
};
/* clang-format on */

/* The FQ-CSIDs of a message that its sender can give us. */
struct given {
	struct key_list keys;
	uint32_t storable;
	uint32_t removed; /* mask of node types */
	uint32_t count;
};

static inline void give(const struct delivery *delivery, struct given *given,
			struct csidreg_key key)
{
	if (unlikely(key.node_type == CSIDREG_ANY)) {
		if (is_one_type(given->storable))
			key.node_type = first_type(given->storable);
	}
	/* Surplus ones are repeats, of which the first counts. Only an SGW can give two. */
	if (has_type(given->storable, key.node_type) &&
	    (delivery->role == CSIDREG_UPF ||
	     given->count++ < (delivery->peer.node_type == CSIDREG_SGW ? 2U : 1U)))
		list_put(&given->keys, &key);
}

static void read_closely(const struct delivery *delivery, struct given *given)
{
	struct csidreg_fqcsid fqcsid;

	for (uint64_t cursor = 0; csidreg_message_fqcsid(delivery->message, &cursor, &fqcsid);) {
		if (fqcsid.form == CSIDREG_FQCSID_REMOVE_ALL)
			given->removed |= given->storable;
		else if (fqcsid.form == CSIDREG_FQCSID_REMOVE)
			given->removed |= given->storable & CSIDREG_TYPE_BIT(fqcsid.node_type & 7);
		else
			give(delivery, given, csidreg_fqcsid_key(&fqcsid, 0));
	}
}

static void read_fqcsids(const struct delivery *delivery, struct given *given)
{
	const union fqcsid_index index = fqcsid_index_of(delivery->message);

	list_clear(&given->keys);
	given->storable = fqcsids_between(delivery->peer.node_type, delivery->role);
	given->removed = given->count = 0;
	if (unlikely(!index.is_whole))
		read_closely(delivery, given);
	for (size_t i = 0; index.is_whole && i < index.count && i < INDEXED_FQCSIDS; i++)
		give(delivery, given, fqcsid_index_key(delivery->message, &index, i));
	/* An SGW's PBU has its own FQ-CSID and perhaps the MME's, in no known order. */
	if (unlikely(given->keys.fqcsids == UNTYPED) && delivery->role == CSIDREG_PGW &&
	    given->count == 1) {
		given->keys.keys[0].node_type = CSIDREG_SGW;
		given->keys.fqcsids = SGW;
	}
}

/* What a PGW concludes from the FQ-CSIDs that a request does not have. */
static uint32_t erased_by_absence(const struct delivery *delivery, uint32_t given)
{
	const struct csidreg_message *message = delivery->message;
	/* TS 29.274 7.2.7: an SGW that pauses charging leaves out what came from the MME. */
	const bool pauses =
		is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_MODIFY_BEARER_REQUEST) &&
		(message->pause_on || message->pause_off);

	if (delivery->role != CSIDREG_PGW || !peer_is_below(delivery) || delivery->response ||
	    pauses)
		return 0;
	if (given & UNTYPED)
		return MME | SGW | UNTYPED;
	if (given & SGW)
		return MME | UNTYPED;
	return given && message->protocol == CSIDREG_PMIP ? UNTYPED : 0;
}

/* The FQ-CSIDs that a message has to repeat, or they are gone. */
static uint32_t outdated(const struct delivery *delivery, const struct change *change)
{
	if (!change->afresh)
		return 0;
	return delivery->role == CSIDREG_UPF && delivery->purpose == CSIDREG_PURPOSE_ESTABLISH
		       ? CONTROL
		       : change->fqcsid_types;
}

static void store_received(const struct delivery *delivery, struct change *change,
			   const struct given *given)
{
	const struct key_list *keys = &given->keys;
	const uint32_t erased = outdated(delivery, change) | given->removed |
				erased_by_absence(delivery, keys->fqcsids);

	/* A typed one that is given replaces the stored one anyway, or is the very same. */
	list_erase(&change->sets, CSIDREG_KEY_FQCSID, erased & (~keys->fqcsids | UNTYPED));
	for (uint32_t i = 0; unlikely(keys->fqcsids & UNTYPED) && i < keys->count; i++)
		if (keys->keys[i].node_type == CSIDREG_ANY)
			list_erase_untyped(&change->sets, &keys->keys[i]);
	for (uint32_t i = 0; i < keys->count; i++)
		list_put(&change->sets, &keys->keys[i]);
}

static void store_for_later(struct change *change, const struct given *given,
			    enum standing standing)
{
	for (uint32_t i = 0; i < given->keys.count; i++) {
		const struct csidreg_key key =
			key_with_label(&given->keys.keys[i], (uint8_t)standing);

		if (has_type(change->fqcsid_types, key.node_type))
			list_put(&change->sets, &key);
	}
}

bool reply_tells_own(const struct delivery *delivery, const struct change *change)
{
	if (delivery->response || !peer_is_below(delivery))
		return false;
	if (delivery->role == CSIDREG_UPF)
		return delivery->purpose == CSIDREG_PURPOSE_ESTABLISH;
	return change->received & (CSIDREG_TYPE_BIT(delivery->peer.node_type) | UNTYPED);
}

bool candidate_has_feature(const struct delivery *delivery, const struct change *change)
{
	return change->sets.hidden &&
	       list_find(&change->sets, kind_of(CSIDREG_KEY_FQCSID, CANDIDATE),
			 role_rules[delivery->role].support);
}

void settle_own(const struct delivery *delivery, struct change *change)
{
	const uint8_t role = delivery->role;
	struct key_list *sets = &change->sets;

	/* Under ISR the MME knows our FQ-CSID while the SGSN serves. */
	if (!feature_is_on(role, sets) && !candidate_has_feature(delivery, change) &&
	    !list_find(sets, kind_of(CSIDREG_KEY_FQCSID, SECOND), MME))
		list_erase(sets, CSIDREG_KEY_FQCSID, role_rules[role].dependent);
	else if (delivery->own.kind && !has_type(sets->fqcsids, role))
		list_put(sets, &delivery->own);
}

/*
 * TS 29.274 7.2.1: a Create Session Request for a connection that is there starts a new one, and
 * the SGW clears the old one at its PGW, whose answer is then no ending. One that brings nothing
 * new may be a retransmission, so what the PGW gave stays until it answers again.
 */
static void leave_stale_pgw(const struct delivery *delivery, struct change *change)
{
	const struct csidreg_key *stored = list_find(&change->sets, CSIDREG_KEY_NEIGHBOUR, PGW);

	if (!stored)
		return;

	const struct csidreg_key former = key_with_label(stored, FORMER);
	const struct csidreg_key asked = neighbour_at(&delivery->message->pgw, CSIDREG_PGW,
						      (enum csidreg_id_type)former.id_type);

	if (sees_both_ways(delivery) || change->sets.edited ||
	    (asked.kind && !is_same_node(&asked, &former))) {
		list_erase(&change->sets, CSIDREG_KEY_NEIGHBOUR, PGW);
		list_erase(&change->sets, CSIDREG_KEY_FQCSID, PGW);
	}
	if (!sees_both_ways(delivery))
		list_put(&change->sets, &former);
}

/* The new connection gets a session of its own there, which we will see being made. */
static void leave_stale_user_plane(const struct delivery *delivery, struct change *change)
{
	if (!sees_both_ways(delivery) ||
	    (delivery->role == CSIDREG_PGW && has_mark(delivery, CSIDREG_MARK_HANDOVER)))
		return;
	list_erase(&change->sets, CSIDREG_KEY_NEIGHBOUR, UPF);
	list_erase(&change->sets, CSIDREG_KEY_FQCSID, UPF);
}

void apply_message(const struct delivery *delivery, struct change *change)
{
	const uint8_t role = delivery->role;
	struct key_list *sets = &change->sets;
	const enum standing standing = place_sender(delivery, change);
	struct given given;

	change->is_ignored = standing == FORMER || standing == SECOND;
	if (unlikely(standing == FORMER))
		return;
	read_fqcsids(delivery, &given);
	change->received = given.keys.fqcsids | given.removed;
	if (unlikely(standing != SERVING)) {
		store_for_later(change, &given, standing);
		if (candidate_has_feature(delivery, change))
			settle_own(delivery, change);
		return;
	}
	store_received(delivery, change, &given);
	if (unlikely(delivery->state != CSIDREG_ABSENT) &&
	    is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_CREATE_SESSION_REQUEST)) {
		if (role == CSIDREG_SGW)
			leave_stale_pgw(delivery, change);
		leave_stale_user_plane(delivery, change);
	}

	if (feature_is_on(role, sets)) {
		if (delivery->own.kind &&
		    (reply_tells_own(delivery, change) || !has_type(sets->fqcsids, role)))
			list_put(sets, &delivery->own);
	} else if (change->afresh || change->relocated || change->received ||
		   (delivery->response && !awaits_pgw(role, sets))) {
		settle_own(delivery, change);
	}
}

/* The old neighbour serves until a new one accepts. */
void apply_origination(const struct delivery *delivery, struct change *change)
{
	const uint8_t role = delivery->role;
	struct key_list *sets = &change->sets;

	if (delivery->own.kind &&
	    (delivery->peer.node_type != CSIDREG_UPF || feature_is_on(role, sets) ||
	     is_smf(role, sets) || awaits_pgw(role, sets)))
		list_put(sets, &delivery->own);
}
