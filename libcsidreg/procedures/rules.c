/* TS 23.007's rules for storing FQ-CSIDs. docs/procedures.md lists them. */
#include "procedures/rules.h"

/* clang-format off */
static const struct {
	uint32_t support; /* the feature is on while it has an FQ-CSID of one of these types */
	uint32_t dependent; /* FQ-CSIDs that it stores only then */
} roles[CSIDREG_NODE_TYPES] = {
	[CSIDREG_MME]  = { SGW,              MME | PGW },
	[CSIDREG_SGW]  = { MME | PGW,        SGW },
	[CSIDREG_PGW]  = { ACCESS | UNTYPED, PGW | MME },
	[CSIDREG_EPDG] = { PGW,              EPDG },
	[CSIDREG_TWAN] = { PGW,              TWAN },
	[CSIDREG_UPF]  = { CONTROL,          UPF },
};
/* clang-format on */

static bool is_smf(uint8_t role, const struct key_list *sets)
{
	return role == CSIDREG_PGW && !(list_neighbour_types(sets) & ACCESS);
}

bool feature_is_on(uint8_t role, const struct key_list *sets)
{
	return list_fqcsid_types(sets) & (roles[role].support | (is_smf(role, sets) ? UPF : 0));
}

static bool is_from_access(const struct delivery *delivery)
{
	return delivery->role == CSIDREG_PGW && has_type(ACCESS, delivery->sender.node_type);
}

bool is_from_other_access(const struct delivery *delivery, const struct key_list *sets)
{
	const uint32_t serving = list_neighbour_types(sets) & ACCESS;

	return is_from_access(delivery) && serving &&
	       !has_type(serving, delivery->sender.node_type);
}

/* The FQ-CSIDs that lose their meaning when the sender takes a neighbour's place. */
static uint32_t outdated_fqcsids(const struct delivery *delivery)
{
	if (is_from_access(delivery))
		return MME | ACCESS | UNTYPED;
	if (delivery->role == CSIDREG_UPF && delivery->purpose == CSIDREG_PURPOSE_ESTABLISH)
		return CONTROL;
	/* A PGW's untyped ones came from its access, and outlast a change of user plane. */
	return CSIDREG_TYPE_BIT(delivery->sender.node_type) |
	       (delivery->role == CSIDREG_UPF ? UNTYPED : 0);
}

static void place_sender(const struct delivery *delivery, struct change *change)
{
	const struct csidreg_key *sender = &delivery->sender;
	const struct csidreg_key *stored =
		list_find(&change->before, CSIDREG_KEY_NEIGHBOUR, sender->node_type);
	const bool handover = is_from_other_access(delivery, &change->before);
	/* A PBU that refreshes a binding looks like the one that made it. */
	const bool establishes = delivery->purpose == CSIDREG_PURPOSE_ESTABLISH &&
				 delivery->message->protocol != CSIDREG_PMIP;

	change->relocated = handover || (delivery->exchange.flags & CSIDREG_EXCHANGE_RELOCATION) ||
			    (stored && sender_is_other_than(delivery, stored));
	change->afresh = change->relocated || establishes;
	if (change->afresh)
		list_erase(&change->after, CSIDREG_KEY_FQCSID, outdated_fqcsids(delivery));
	if (handover)
		list_erase(&change->after, CSIDREG_KEY_NEIGHBOUR, ACCESS);
	if (change->afresh || !stored)
		list_put(&change->after, sender);
}

/* Collects the FQ-CSIDs that this sender can give us, and returns the types that it removes. */
static uint32_t read_fqcsids(const struct delivery *delivery, struct key_list *given)
{
	const uint32_t storable = fqcsids_between(delivery->sender.node_type, delivery->role);
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	uint32_t removed = 0;
	size_t count = 0;

	while (csidreg_message_fqcsid(delivery->message, &cursor, &fqcsid)) {
		struct csidreg_key key = csidreg_fqcsid_key(&fqcsid, 0);

		if (key.node_type == CSIDREG_ANY && is_one_type(storable))
			key.node_type = first_type(storable);
		if (fqcsid.form == CSIDREG_FQCSID_REMOVE_ALL)
			removed |= storable;
		else if (fqcsid.form == CSIDREG_FQCSID_REMOVE)
			removed |= storable & CSIDREG_TYPE_BIT(key.node_type);
		/* Surplus ones are repeats, of which the first counts. */
		else if (has_type(storable, key.node_type) &&
			 (delivery->role == CSIDREG_UPF ||
			  count++ < (size_t)__builtin_popcount(storable & ~(uint32_t)UNTYPED)))
			list_put(given, &key);
	}
	/* An SGW's PBU has its own FQ-CSID and perhaps the MME's, in no known order. */
	if (delivery->role == CSIDREG_PGW && count == 1 && given->keys[0].node_type == CSIDREG_ANY)
		given->keys[0].node_type = CSIDREG_SGW;
	return removed;
}

/* What a PGW concludes from the FQ-CSIDs that a request does not have. */
static uint32_t erased_by_absence(const struct delivery *delivery, uint32_t given)
{
	const struct csidreg_message *message = delivery->message;
	/* TS 29.274 7.2.7: an SGW that pauses charging leaves out what came from the MME. */
	const bool pauses =
		is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_MODIFY_BEARER_REQUEST) &&
		(message->pause_on || message->pause_off);

	if (!is_from_access(delivery) || delivery->response || pauses)
		return 0;
	if (given & UNTYPED)
		return MME | SGW | UNTYPED;
	if (given & SGW)
		return MME | UNTYPED;
	return given && message->protocol == CSIDREG_PMIP ? UNTYPED : 0;
}

static void store_received(const struct delivery *delivery, struct change *change)
{
	struct key_list given;

	given.count = 0;

	const uint32_t removed = read_fqcsids(delivery, &given);
	const uint32_t types = list_fqcsid_types(&given);

	change->received = types | removed;
	list_erase(&change->after, CSIDREG_KEY_FQCSID,
		   removed | erased_by_absence(delivery, types));
	for (size_t i = 0; i < given.count; i++)
		if (given.keys[i].node_type == CSIDREG_ANY)
			list_erase_untyped(&change->after, &given.keys[i]);
	for (size_t i = 0; i < given.count; i++)
		list_put(&change->after, &given.keys[i]);
}

static bool goes_up(const struct delivery *delivery)
{
	return has_type(upstream_of(delivery->sender.node_type), delivery->role);
}

/* Whether the reply has our FQ-CSID, if the feature is on. Only then may it change. */
static bool reply_tells_own(const struct delivery *delivery, const struct change *change)
{
	if (delivery->response || !goes_up(delivery))
		return false;
	if (delivery->role == CSIDREG_UPF)
		return delivery->purpose == CSIDREG_PURPOSE_ESTABLISH;
	return change->received & (CSIDREG_TYPE_BIT(delivery->sender.node_type) | UNTYPED);
}

/* An SGW offers its FQ-CSID to the PGW whether or not the MME has the feature. */
static bool awaits_pgw(uint8_t role, const struct key_list *sets)
{
	return role == CSIDREG_SGW && !(list_neighbour_types(sets) & PGW);
}

void apply_message(const struct delivery *delivery, struct change *change)
{
	const uint8_t role = delivery->role;
	struct key_list *sets = &change->after;

	/* Only a request hands a connection over. The access left behind may still answer ours. */
	if (delivery->response && is_from_other_access(delivery, sets))
		return;
	place_sender(delivery, change);
	store_received(delivery, change);

	if (feature_is_on(role, sets)) {
		if (delivery->own.kind &&
		    (reply_tells_own(delivery, change) || !has_type(list_fqcsid_types(sets), role)))
			list_put(sets, &delivery->own);
	} else if (change->afresh || change->received ||
		   (delivery->response && !awaits_pgw(role, sets))) {
		list_erase(sets, CSIDREG_KEY_FQCSID, roles[role].dependent);
	}
}

void apply_origination(const struct delivery *delivery, struct change *change)
{
	const uint8_t role = delivery->role;
	const uint8_t to = delivery->exchange.neighbour.node_type;
	struct key_list *sets = &change->after;

	/* The old neighbour's address stays until the new one accepts. */
	list_erase(sets, CSIDREG_KEY_FQCSID, CSIDREG_TYPE_BIT(to));
	if (delivery->own.kind && (to != CSIDREG_UPF || feature_is_on(role, sets) ||
				   is_smf(role, sets) || awaits_pgw(role, sets)))
		list_put(sets, &delivery->own);
}

static void report_sgw(const struct delivery *delivery, const struct change *change)
{
	struct csidreg_outcome *outcome = delivery->outcome;
	const struct key_list *sets = &change->after;
	const uint32_t stored = list_fqcsid_types(sets);
	const bool has_news = change->received || change->afresh;

	if (delivery->sender.node_type == CSIDREG_MME) {
		if (awaits_pgw(CSIDREG_SGW, sets) || (has_news && (stored & PGW)))
			list_export(sets, MME | SGW, &outcome->onward);
		outcome->onward_due =
			(stored & PGW) &&
			(list_differences(&change->before, sets, CSIDREG_KEY_FQCSID) & (MME | SGW));
	} else if (delivery->sender.node_type == CSIDREG_PGW && (stored & MME)) {
		if (has_news || delivery->response)
			list_export(sets, SGW | PGW, &outcome->onward);
		if (delivery->response)
			outcome->reply = outcome->onward;
	}
}

static void report_user_plane(const struct change *change, struct csidreg_fqcsid_list *out)
{
	const uint32_t stored = list_fqcsid_types(&change->after) & CONTROL;
	uint32_t changed =
		list_differences(&change->before, &change->after, CSIDREG_KEY_FQCSID) & CONTROL;

	if (!(list_neighbour_types(&change->after) & UPF)) {
		list_export(&change->after, CONTROL, out);
		return;
	}
	if (!changed || !(list_fqcsid_types(&change->after) & UPF))
		return;

	/* An untyped FQ-CSID cannot be removed by itself. */
	if (!stored || (changed & list_fqcsid_types(&change->before) & UNTYPED)) {
		out->items[out->count++].form = CSIDREG_FQCSID_REMOVE_ALL;
		changed = stored;
	}
	for (uint32_t gone = changed & ~stored; gone; gone &= gone - 1)
		out->items[out->count++] = (struct csidreg_fqcsid){ .form = CSIDREG_FQCSID_REMOVE,
								    .node_type = first_type(gone) };
	list_export(&change->after, changed, out);
}

void report_message(const struct delivery *delivery, struct change *change)
{
	struct csidreg_outcome *outcome = delivery->outcome;
	const uint8_t role = delivery->role;

	/* Without a supporting MME it is only offered, and gets stored if the PGW takes it up. */
	if (awaits_pgw(role, &change->after) && delivery->own.kind && !outcome->feature_on &&
	    !outcome->fell_back)
		list_put(&change->after, &delivery->own);

	outcome->relocated = change->relocated;
	if (outcome->feature_on && reply_tells_own(delivery, change))
		list_export(&change->after, fqcsids_between(role, delivery->sender.node_type),
			    &outcome->reply);
	if (role == CSIDREG_SGW)
		report_sgw(delivery, change);
	if (upstream_of(role) & UPF && delivery->sender.node_type != CSIDREG_UPF)
		report_user_plane(change, &outcome->user_plane);
}

void report_origination(const struct delivery *delivery, struct change *change)
{
	list_export(&change->after,
		    fqcsids_between(delivery->role, delivery->exchange.neighbour.node_type),
		    &delivery->outcome->onward);
}
