#include "procedures/pgw_restart.h"

#include "deletion/deletion.h"
#include "procedures/repeat.h"
#include "wire/codec.h"

/* The node-ID of a route's key: a digest of each address. */
struct route_name {
	uint8_t pgw[8], sgw[8];
};

static void name_node(uint8_t name[8], const struct csidreg_key *node)
{
	store_be(name, node ? digest_bytes(node->id_type, node->node_id, sizeof node->node_id) : 0,
		 8);
}

static struct csidreg_key route_key(const struct route_name *route)
{
	const struct csidreg_key key =
		key_make(CSIDREG_KEY_FQCSID, CSIDREG_PGW, CSIDREG_ID_IPV6, route, 0);

	return key_with_label(&key, ROUTE);
}

static struct csidreg_key node_at(const struct csidreg_endpoint *endpoint, uint8_t type)
{
	const struct csidreg_key key = neighbour_at(endpoint, type, CSIDREG_ID_IPV4);

	return key.kind ? key : neighbour_at(endpoint, type, CSIDREG_ID_IPV6);
}

void follow_route(const struct csidreg_endpoint *pgw, struct key_list *sets)
{
	const struct csidreg_key *old = list_find(sets, kind_of(CSIDREG_KEY_FQCSID, ROUTE), PGW);
	const struct csidreg_key named =
		pgw ? node_at(pgw, CSIDREG_PGW) : (struct csidreg_key){ 0 };
	struct route_name route;

	if (named.kind)
		name_node(route.pgw, &named);
	else if (old)
		memcpy(route.pgw, old->node_id, sizeof route.pgw);
	else
		return;
	name_node(route.sgw, list_find(sets, CSIDREG_KEY_NEIGHBOUR, SGW));

	const struct csidreg_key key = route_key(&route);

	list_put(sets, &key);
}

static struct csidreg_key route_via(const struct csidreg_key *pgw, const struct csidreg_key *sgw)
{
	struct route_name route;

	name_node(route.pgw, pgw);
	name_node(route.sgw, sgw);
	return route_key(&route);
}

int delete_route_relayed(struct csidreg *reg, const struct csidreg_delete_request *request)
{
	const struct csidreg_key route = route_via(request->keys, request->sender);
	const union packed_key key = key_pack(&route, reg->role);
	struct deletion deletion = { .request = *request, .role = reg->role };
	struct entry_ref ref;
	int result = directory_find(&reg->sets, key.words, KEY_WORDS, &ref);

	if (result > 0)
		result = set_list_add(&deletion.sets, ref);
	if (result == 0)
		result = deletion_run(reg, &deletion);
	deletion_free(&deletion);
	return result < 0 ? result : handle_acknowledge(reg, 0);
}

static int delete_route(struct delivery *delivery, const struct repeat_check *check,
			const struct csidreg_key *pgw, const struct csidreg_key *sgw)
{
	/* An SGW whose F-TEIDs have no address is known by its source. */
	const struct csidreg_key *source = &delivery->remote, *named = sgw->kind ? sgw : source;
	const struct csidreg_key keys[] = { route_via(pgw, named), route_via(pgw, source) };
	const bool has_named = sgw->kind && neighbour_has_set(delivery->reg, CSIDREG_MME, sgw) > 0;
	const struct csidreg_delete_request request = {
		.keys = pgw,
		.count = 1,
		.reason = "PGW Restart Notification",
		.sender = has_named || neighbour_has_set(delivery->reg, CSIDREG_MME, source) <= 0
				  ? named
				  : source,
		.cause = delivery->message->cause == CSIDREG_GTPV2_PGW_NOT_RESPONDING
				 ? CSIDREG_CAUSE_PATH_FAILURE
				 : CSIDREG_CAUSE_PEER_RESTART,
		.time_ns = delivery->exchange->time_ns,
	};
	const int sets = delete_once(delivery, check, &request, keys, has_named ? 1 : 2);

	if (sets < 0)
		return sets;
	delivery->outcome->effect = CSIDREG_EFFECT_SETS_DELETED;
	delivery->outcome->sets_deleted = (uint32_t)sets;
	return repeat_record(delivery, check);
}

int receive_pgw_restart(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;
	const struct csidreg_key pgw = node_at(&message->pgw, CSIDREG_PGW);
	const struct csidreg_key sgw = node_at(&message->sender, CSIDREG_SGW);
	struct repeat_check check = { 0 };

	if (!pgw.kind || !endpoint_present(&message->sender))
		return refuse(delivery, MISSING_IE, GTPV2_IE_ADDRESS, pgw.kind ? 1 : 0,
			      "the notification lacks the PGW's or the SGW's address");

	/* Each SGW tells of each PGW, so the memory of repeats is by both. */
	const uint64_t both = digest_bytes(digest_bytes(0, &pgw, sizeof pgw), &delivery->remote,
					   sizeof delivery->remote);
	const struct csidreg_key key =
		fact_of(FACT_EXCHANGES, CSIDREG_PGW, (both & ENTRY_VALUE_MAX) | 1);
	const int result = conclude(delivery, ACCEPTED) ?: repeat_check(delivery, &key, &check);

	if (result < 0)
		return result;
	if (!check.is_repeat)
		return delete_route(delivery, &check, &pgw, &sgw);
	delivery->outcome->effect = CSIDREG_EFFECT_RETRANSMISSION;
	return 0;
}
