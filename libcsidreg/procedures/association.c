/* Association Setup and Release: TS 29.244 6.2.6 and 6.2.8. */
#include "procedures/association.h"

#include "deletion/recovery.h"
#include "procedures/repeat.h"
#include "wire/codec.h"

enum smf_set_value {
	SMF_SET_NAME,
	SMF_SET_RELEASED /* its sessions are the other members' now */
};

/* One message's work for one node type, of which an untyped source may have several. */
struct business {
	struct delivery *delivery;
	struct csidreg *reg;
	uint64_t name;
	struct csidreg_key source;
	struct neighbour_entry association;
	struct repeat_check check;
	size_t count;
	struct csidreg_key entities[MAX_ENTITIES];
};

static struct csidreg_key fact(const struct business *business, enum fact which)
{
	return fact_of(which, business->source.node_type, business->name);
}

static int put(const struct business *business, enum fact which, uint32_t value, uint64_t bits)
{
	const struct csidreg_key key = fact(business, which);

	return unless_full(neighbour_put(business->reg, &key, value, ENTRY_VALUE_MAX, bits));
}

static int add_entities(struct business *business, uint64_t name)
{
	struct neighbour_entry entry = { 0 };
	struct csidreg_key key;
	int result = 0;

	while (business->count < MAX_ENTITIES &&
	       (result = neighbour_step(business->reg, business->reg->role, &key, &entry)) > 0)
		if (key_label(&key) == FACT_ENTITY && key.node_type == business->source.node_type &&
		    entry.values[ENTITY_ASSOCIATION] == name &&
		    !(entry.values[ENTITY_FLAGS] & ENTITY_SHARED))
			business->entities[business->count++] = key_with_label(&key, 0);
	return result < 0 ? result : 0;
}

/* Heartbeats, and sessions whose messages had no Node ID, are known only by their source. */
static int list_entities(struct business *business)
{
	const struct csidreg_key claim = fact_at(FACT_ENTITY, &business->source);
	struct neighbour_entry entry;
	uint32_t speakers;
	const uint64_t only = association_at(business->reg, &business->source, &speakers);

	if (neighbour_find(business->reg, business->reg->role, &claim, &entry) == 0 &&
	    (speakers == 0 || only == business->name))
		business->entities[business->count++] = business->source;
	return add_entities(business, business->name);
}

static bool is_listed(struct csidreg_bytes retention, const struct csidreg_key *entity, bool *any)
{
	struct ie ie;
	size_t size;

	for (; (size = ie_read(CSIDREG_PFCP, retention.data, retention.size, &ie));
	     retention.data += size, retention.size -= size) {
		struct csidreg_endpoint listed = { 0 };

		if (ie.type != PFCP_IE_ENTITY_ADDRESS)
			continue;
		pfcp_read_addresses(&ie, &listed);
		*any |= endpoint_present(&listed);
		for (uint32_t version = CSIDREG_ID_IPV4; version <= CSIDREG_ID_IPV6; version++) {
			const struct csidreg_key key = neighbour_at(&listed, entity->node_type,
								    (enum csidreg_id_type)version);

			if (key.kind && is_same_node(&key, entity))
				return true;
		}
	}
	return false;
}

/* Session Retention Information keeps the entities that it lists, or all if it lists none. */
static void spare_retained(struct business *business)
{
	const struct csidreg_bytes retention =
		csidreg_message_find(business->delivery->message, PFCP_IE_RETENTION, 0);
	size_t doomed = 0;

	if (has_mark(business->delivery, CSIDREG_MARK_RETAINED))
		business->count = 0;
	if (!retention.data)
		return;
	for (size_t i = 0; i < business->count; i++) {
		const struct csidreg_key *entity = &business->entities[i];
		bool lists_any = false;

		/* A NAT's address is in no list, and its stamp guards those behind it. */
		if (!is_listed(retention, entity, &lists_any) && lists_any &&
		    neighbour_has_set(business->reg, business->reg->role, entity) > 0)
			business->entities[doomed++] = *entity;
	}
	business->count = doomed;
}

static struct sighting setup_stamp(const struct business *business, size_t entity)
{
	return (struct sighting){ .neighbour = &business->entities[entity],
				  .protocol = CSIDREG_PFCP,
				  .value = business->delivery->message->recovery,
				  .origin = RECOVERY_SETUP };
}

static bool is_stamp_later(const struct business *business, size_t entity)
{
	const struct sighting sighting = setup_stamp(business, entity);

	return business->delivery->message->has_recovery && sighting.value &&
	       recovery_is_new(business->reg, &sighting);
}

/* The stamp of a setup says nothing by itself, but a function keeps it while it lives. */
static bool is_in_new_life(const struct business *business)
{
	const uint64_t earlier = business->association.values[ASSOCIATION_STAMP];
	const uint32_t stamp = business->delivery->message->recovery;

	if (earlier & HAS_SETUP)
		return stamp && (uint32_t)earlier && stamp != (uint32_t)earlier;
	for (size_t i = 0; i < business->count; i++)
		if (is_stamp_later(business, i))
			return true;
	return false;
}

static bool replaces_sessions(const struct business *business)
{
	const struct delivery *delivery = business->delivery;
	const bool control_plane_began = delivery->response != (delivery->role == CSIDREG_UPF);
	/* Both sides began a setup at once, and the first to finish was the real one. */
	const bool has_crossed = business->check.follows_opposite &&
				 business->association.values[ASSOCIATION_STAMP] & HAS_SETUP;

	return is_in_new_life(business) || (control_plane_began && !has_crossed);
}

/*
 * The next heartbeat must not take the new sessions, so the old stamp goes. Where the setup's is
 * later it stands in, or a delayed heartbeat would bring the old one back.
 */
static int forget_stamps(const struct business *business, bool is_setup)
{
	int result = 0;

	for (size_t i = 0; i < business->count && result == 0; i++) {
		const struct sighting sighting = setup_stamp(business, i);

		result = is_setup && is_stamp_later(business, i)
				 ? recovery_store(business->reg, &sighting)
				 : neighbours_forget_recovery(business->reg, sighting.neighbour, 1);
	}
	return unless_full(result);
}

static bool is_known(const struct business *business)
{
	for (size_t i = 0; i < business->count; i++)
		if (neighbour_has_set(business->reg, business->reg->role, &business->entities[i]) >
		    0)
			return true;
	return business->count && business->association.ref.slot;
}

static int delete_sessions(struct business *business, bool is_setup)
{
	struct delivery *delivery = business->delivery;
	const struct csidreg_delete_request request = {
		.keys = business->entities,
		.count = business->count,
		.reason = is_setup ? "the association was set up again"
				   : "the association was released",
		.sender = &business->source,
		.cause = CSIDREG_CAUSE_PEER_RESTART,
		.time_ns = delivery->exchange->time_ns,
	};
	const int sets = is_known(business) ? delete_once(delivery, &business->check, &request,
							  business->entities, business->count)
					    : 0;

	if (sets < 0)
		return sets;
	delivery->outcome->sets_deleted += (uint32_t)sets;
	delivery->outcome->restarted |= is_setup && sets;
	return forget_stamps(business, is_setup);
}

static int set_up(struct business *business)
{
	const struct csidreg_message *message = business->delivery->message;
	const struct csidreg_bytes set = csidreg_message_find(message, PFCP_IE_SMF_SET, 0);
	const struct csidreg_key set_key = fact(business, FACT_SMF_SET);
	struct neighbour_entry entry;
	int result = list_entities(business);

	/* A user plane that has restarted may yet say that it has kept what it has. */
	if (result == 0 && has_mark(business->delivery, CSIDREG_MARK_RETAINED) &&
	    is_in_new_life(business))
		result = forget_stamps(business, true);
	if (result == 0 && replaces_sessions(business)) {
		spare_retained(business);
		result = delete_sessions(business, true);
	}
	if (result == 0 &&
	    (set.data || neighbour_find(business->reg, business->reg->role, &set_key, &entry) > 0))
		result = put(business, FACT_SMF_SET, SMF_SET_RELEASED, false)
				 ?: put(business, FACT_SMF_SET, SMF_SET_NAME,
					set.data ? digest_bytes(0, set.data, set.size) >> 24 | 1
						 : 0);
	return result ?: put(business, FACT_ASSOCIATION, ASSOCIATION_SOURCE, name_of_address(&business->source))
		      ?: put(business, FACT_ASSOCIATION, ASSOCIATION_STAMP, HAS_SETUP | message->recovery);
}

/* The sessions of an SMF set stay while a member is associated, and go with the last. */
static int list_released_set(struct business *business, uint64_t set)
{
	struct neighbour_entry entry = { 0 };
	struct csidreg_key key;
	int result = 0;

	while (result >= 0 &&
	       (result = neighbour_step(business->reg, business->reg->role, &key, &entry)) > 0) {
		if (key_label(&key) != FACT_SMF_SET || entry.values[SMF_SET_NAME] != set ||
		    key.node_type != business->source.node_type)
			continue;
		if (!entry.values[SMF_SET_RELEASED]) {
			business->count = 0;
			return 0;
		}
		result = add_entities(business, fact_association(&key));
	}
	return result;
}

static int release(struct business *business)
{
	const struct csidreg_key set_key = fact(business, FACT_SMF_SET);
	struct neighbour_entry set;
	int result = neighbour_find(business->reg, business->reg->role, &set_key, &set);

	if (result >= 0)
		result = set.values[SMF_SET_NAME]
				 ? put(business, FACT_SMF_SET, SMF_SET_RELEASED, true)
					   ?: list_released_set(business, set.values[SMF_SET_NAME])
				 : list_entities(business);
	return result ?: delete_sessions(business, false)
		      ?: put(business, FACT_ASSOCIATION, ASSOCIATION_SOURCE, 0)
		      ?: put(business, FACT_ASSOCIATION, ASSOCIATION_STAMP, 0);
}

static int apply_for_type(struct delivery *delivery, uint8_t type)
{
	const uint64_t name = association_of(delivery->message);
	struct business business = {
		.delivery = delivery,
		.reg = delivery->reg,
		.name = name ?: name_of_address(&delivery->remote),
		.source = neighbour_normalised(&delivery->remote, type),
	};
	const struct csidreg_key association = fact(&business, FACT_ASSOCIATION);
	const struct csidreg_key exchanges = fact(&business, FACT_EXCHANGES);
	int result =
		neighbour_find(delivery->reg, delivery->role, &association, &business.association);

	if (result >= 0)
		result = repeat_check(delivery, &exchanges, &business.check);
	if (result < 0 || business.check.is_repeat)
		return result;
	result = delivery->message->type <= CSIDREG_PFCP_ASSOCIATION_SETUP_RESPONSE
			 ? set_up(&business)
			 : release(&business);
	return result ?: repeat_record(delivery, &business.check);
}

int receive_for_association(struct delivery *delivery)
{
	int result = 0;

	if (message_rejects(delivery->message))
		return 0;
	FOR_EACH_BIT (type, peer_types(delivery))
		result = result ?: apply_for_type(delivery, (uint8_t)type);
	return result;
}
