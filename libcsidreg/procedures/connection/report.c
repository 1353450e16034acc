/* Which FQ-CSIDs a node has to pass on. */
#include "procedures/connection/rules.h"
#include "wire/codec.h"

static uint32_t changed_fqcsids(const struct delivery *delivery, const struct change *change)
{
	const struct access *before = &delivery->access;

	return change->sets.edited ? list_differences(&change->sets, before->sets,
						      before->set_count, CSIDREG_KEY_FQCSID)
				   : 0;
}

static void report_sgw(const struct delivery *delivery, const struct change *change)
{
	struct csidreg_outcome *outcome = delivery->outcome;
	const struct key_list *sets = &change->sets;
	const bool has_news = change->received || change->afresh || change->relocated;

	if (delivery->peer.node_type == CSIDREG_MME) {
		if (awaits_pgw(CSIDREG_SGW, sets) || (has_news && (sets->fqcsids & PGW)))
			list_export(sets, MME | SGW, &outcome->onward);
		outcome->onward_due =
			(sets->fqcsids & PGW) && (changed_fqcsids(delivery, change) & (MME | SGW));
	} else if (delivery->peer.node_type == CSIDREG_PGW && (sets->fqcsids & MME)) {
		if (has_news || delivery->response)
			list_export(sets, SGW | PGW, &outcome->onward);
		if (delivery->response)
			list_export(sets, SGW | PGW, &outcome->reply);
	}
}

/* `gone` are the types to remove. An untyped FQ-CSID cannot be removed by itself. */
static void tell_user_plane(const struct key_list *sets, uint32_t types, uint32_t gone,
			    struct csidreg_fqcsid_list *out)
{
	if (!(sets->fqcsids & CONTROL) || gone & UNTYPED) {
		out->items[out->count++] =
			(struct csidreg_fqcsid){ .form = CSIDREG_FQCSID_REMOVE_ALL };
		list_export(sets, CONTROL, out);
		return;
	}
	FOR_EACH_BIT (type, gone & ~sets->fqcsids)
		out->items[out->count++] = (struct csidreg_fqcsid){ .form = CSIDREG_FQCSID_REMOVE,
								    .node_type = (uint8_t)type };
	list_export(sets, types, out);
}

static void report_user_plane(const struct delivery *delivery, const struct change *change)
{
	const struct access *before = &delivery->access;
	const struct key_list *sets = &change->sets;
	uint32_t had = 0;

	if (!(sets->neighbours & UPF)) {
		list_export(sets, CONTROL, &delivery->outcome->user_plane);
		return;
	}

	const uint32_t changed = changed_fqcsids(delivery, change) & CONTROL;

	if (!changed || !(sets->fqcsids & UPF))
		return;
	for (size_t i = 0; i < before->set_count; i++)
		if (before->sets[i].kind == CSIDREG_KEY_FQCSID)
			had |= CSIDREG_TYPE_BIT(before->sets[i].node_type & 7);
	tell_user_plane(sets, changed, changed & had, &delivery->outcome->user_plane);
}

/* Without a supporting MME it is only offered, and gets stored if the PGW takes it up. */
static void offer_own(const struct delivery *delivery, struct change *change)
{
	if (awaits_pgw(delivery->role, &change->sets) && delivery->own.kind &&
	    !delivery->outcome->feature_on && !delivery->outcome->fell_back)
		list_put(&change->sets, &delivery->own);
}

void report_message(const struct delivery *delivery, struct change *change)
{
	struct csidreg_outcome *outcome = delivery->outcome;
	const uint8_t role = delivery->role;

	if (unlikely(change->is_ignored))
		return;
	offer_own(delivery, change);
	outcome->relocated = change->relocated;
	if ((outcome->feature_on || candidate_has_feature(delivery, change)) &&
	    reply_tells_own(delivery, change))
		list_export(&change->sets, fqcsids_between(role, delivery->peer.node_type),
			    &outcome->reply);
	if (role == CSIDREG_SGW)
		report_sgw(delivery, change);
	if (upstream_of(role) & UPF && delivery->peer.node_type != CSIDREG_UPF)
		report_user_plane(delivery, change);
}

void report_origination(const struct delivery *delivery, struct change *change)
{
	list_export(&change->sets, fqcsids_between(delivery->role, delivery->peer.node_type),
		    &delivery->outcome->onward);
}

static bool peer_has_feature(const struct delivery *delivery, const struct change *change)
{
	if (delivery->role == CSIDREG_UPF)
		return delivery->outcome->feature_on;
	if (change->relation == IS_CANDIDATE ||
	    (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH && other_is(change, CANDIDATE)))
		return candidate_has_feature(delivery, change);
	return change->sets.fqcsids & (CSIDREG_TYPE_BIT(delivery->peer.node_type) |
				       (peer_is_below(delivery) ? UNTYPED : 0));
}

/*
 * Nothing records what a neighbour has been told, so a gateway repeats its FQ-CSIDs. An MME or SMF
 * does that only beside its F-TEID or F-SEID: they change only then, and it sends far more.
 */
static bool is_due(const struct delivery *delivery, const struct change *change)
{
	const struct csidreg_message *message = delivery->message;
	const bool is_named = endpoint_present(&message->sender) || message->node_id.data;

	if (delivery->purpose == CSIDREG_PURPOSE_REMOVE || message_rejects(message) ||
	    change->is_ignored)
		return false;
	if (peer_is_below(delivery))
		return delivery->response && peer_has_feature(delivery, change) &&
		       (delivery->role != CSIDREG_UPF ||
			delivery->purpose == CSIDREG_PURPOSE_ESTABLISH);
	if (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH)
		return true;
	if (delivery->peer.node_type == CSIDREG_UPF && is_smf(delivery->role, &change->sets))
		return is_named &&
		       (change->relation == IS_FIRST || peer_has_feature(delivery, change));
	if (delivery->response)
		return false;
	if (delivery->role == CSIDREG_MME)
		return is_named;
	return change->relation == IS_FIRST || peer_has_feature(delivery, change);
}

/* The types that the message has room for, and that its builder has not put in. */
static uint32_t types_wanting(const struct csidreg_message *message)
{
	const struct message_kind *kind = message_kind(message->protocol, message->type);
	struct csidreg_fqcsid fqcsid;
	uint32_t types = 0;

	if (message->protocol != CSIDREG_GTPV2)
		types = kind->has_fqcsids ? CSIDREG_ALL_TYPES : 0;
	for (size_t i = 0; message->protocol == CSIDREG_GTPV2 && i < GTPV2_FQCSID_INSTANCES; i++)
		types |= CSIDREG_TYPE_BIT(kind->owners[i]) & ~(uint32_t)UNTYPED;
	if (message->fqcsid_ies || message->fqcsids)
		for (uint64_t cursor = 0; csidreg_message_fqcsid(message, &cursor, &fqcsid);)
			types &= ~CSIDREG_TYPE_BIT(fqcsid.node_type & 7);
	return types;
}

/* What a user plane may still hold from before a move. An MME's can go without a trace. */
static uint32_t types_left_behind(uint8_t role, const struct key_list *sets)
{
	uint32_t types = role == CSIDREG_SGW || sets->neighbours & SGW ? MME : 0;

	for (uint32_t i = 0; sets->hidden && i < sets->count; i++)
		if (key_is_hidden(&sets->keys[i]) && sets->keys[i].node_type != CSIDREG_UPF)
			types = MME | ACCESS | PGW;
	return types & ~sets->fqcsids;
}

void report_sending(const struct delivery *delivery, struct change *change)
{
	struct csidreg_outcome *outcome = delivery->outcome;

	outcome->relocated = change->relocated;
	if (unlikely(change->relocated) && upstream_of(delivery->role) & UPF &&
	    peer_is_below(delivery) && change->sets.neighbours & UPF)
		report_user_plane(delivery, change);
	if (!is_due(delivery, change))
		return;

	const uint32_t types = types_wanting(delivery->message) &
			       fqcsids_between(delivery->role, delivery->peer.node_type);

	if (!peer_is_below(delivery))
		offer_own(delivery, change);
	if (is_message(delivery, CSIDREG_PFCP, CSIDREG_PFCP_MODIFICATION_REQUEST))
		tell_user_plane(&change->sets, types,
				types & types_left_behind(delivery->role, &change->sets) &
					fqcsids_stored_by(delivery->role),
				&outcome->reply);
	else
		list_export(&change->sets, types, &outcome->reply);
}
