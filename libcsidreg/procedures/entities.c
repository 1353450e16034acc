/* Which PFCP entities belong to which association, and where each speaks from. */
#include "deletion/recovery.h"
#include "procedures/association.h"
#include "procedures/repeat.h"

#define NODE_ID_FQDN 2

static uint64_t as_name(uint64_t digest)
{
	return (digest & ENTRY_VALUE_MAX) ?: 1;
}

uint64_t association_of(const struct csidreg_message *message)
{
	const struct csidreg_bytes id = message->node_id;
	uint8_t text[CSIDREG_MAX_NODE_ID_SIZE];

	if (!id.data || id.size < 2)
		return 0;

	const uint8_t type = id.data[0] & 0x0f;
	const size_t longest = type == NODE_ID_FQDN ? sizeof text : type ? 16 : 4;
	size_t size = id.size - 1 < longest ? id.size - 1 : longest;

	memcpy(text, id.data + 1, size);
	if (type == NODE_ID_FQDN) {
		/* Domain names know no case, and some end with the root's empty label. */
		for (size_t i = 0; i < size; i++)
			text[i] |= text[i] >= 'A' && text[i] <= 'Z' ? 'a' - 'A' : 0;
		size -= !text[size - 1];
	}
	return as_name(digest_bytes(type, text, size));
}

uint64_t name_of_address(const struct csidreg_key *neighbour)
{
	return as_name(digest_bytes(neighbour->id_type, neighbour->node_id,
				    neighbour->id_type == CSIDREG_ID_IPV6 ? 16 : 4));
}

static uint64_t fact_value(const struct csidreg *reg, struct csidreg_key key, uint32_t which)
{
	struct neighbour_entry entry;

	neighbour_find(reg, reg->role, &key, &entry);
	return entry.values[which];
}

/* The setup could not be told from this entity's address, so its restart has gone unnoticed. */
static int catch_up_with_setup(const struct delivery *delivery,
			       const struct csidreg_key *association)
{
	const struct sighting setup = {
		.neighbour = &delivery->peer,
		.protocol = CSIDREG_PFCP,
		.value = (uint32_t)fact_value(delivery->reg, *association, ASSOCIATION_STAMP),
		.origin = RECOVERY_SETUP,
	};

	return setup.value && recovery_is_new(delivery->reg, &setup)
		       ? recovery_store(delivery->reg, &setup)
		       : 0;
}

int association_learn_entity(const struct delivery *delivery)
{
	struct csidreg *reg = delivery->reg;
	const uint64_t name = association_of(delivery->message);
	const struct csidreg_key entity = fact_at(FACT_ENTITY, &delivery->peer);
	const struct csidreg_key association =
		fact_of(FACT_ASSOCIATION, delivery->peer.node_type, name);
	struct neighbour_entry known;

	/* A Report Response may hand the session on to another SMF than its sender. */
	if (!name || delivery->purpose == CSIDREG_PURPOSE_REMOVE ||
	    message_rejects(delivery->message) || is_unspecified(&delivery->peer) ||
	    (!delivery->is_named && delivery->response &&
	     delivery->purpose != CSIDREG_PURPOSE_ESTABLISH))
		return 0;

	int result = neighbour_find(reg, reg->role, &entity, &known);
	const uint64_t before = known.values[ENTITY_ASSOCIATION];
	const uint64_t flags =
		(is_same_node(&delivery->peer, &delivery->remote) ? ENTITY_DIRECT : 0U) |
		(before && before != name ? ENTITY_SHARED : 0U);

	/* The flags first: death in between must not leave a shared entity looking like ours. */
	if (result >= 0 && flags & ~known.values[ENTITY_FLAGS])
		result = neighbour_put(reg, &entity, ENTITY_FLAGS, flags, flags);
	if (result >= 0 && before != name)
		result = catch_up_with_setup(delivery, &association)
				 ?: neighbour_put(reg, &entity, ENTITY_ASSOCIATION, ENTRY_VALUE_MAX,
						  name);
	if (result >= 0 && delivery->purpose == CSIDREG_PURPOSE_ESTABLISH)
		result = neighbour_put(reg, &association, ASSOCIATION_SOURCE, ENTRY_VALUE_MAX,
				       name_of_address(&delivery->remote));
	return result < 0 ? result : 0;
}

bool association_has_stamp(const struct delivery *delivery)
{
	const uint64_t name = association_of(delivery->message);

	return name &&
	       fact_value(delivery->reg, fact_of(FACT_ASSOCIATION, delivery->peer.node_type, name),
			  ASSOCIATION_STAMP) == (HAS_SETUP | delivery->message->recovery);
}

bool is_of_other_association(const struct delivery *delivery, const struct csidreg_key *entity)
{
	const uint64_t name = association_of(delivery->message);

	return name &&
	       name != fact_value(delivery->reg, fact_at(FACT_ENTITY, entity), ENTITY_ASSOCIATION);
}

bool is_from_association_of(const struct delivery *delivery, const struct csidreg_key *entity)
{
	const struct csidreg *reg = delivery->reg;
	const uint64_t name = fact_value(reg, fact_at(FACT_ENTITY, entity), ENTITY_ASSOCIATION);

	if (!name)
		return false;
	return name == fact_value(reg, fact_at(FACT_ENTITY, &delivery->remote),
				  ENTITY_ASSOCIATION) ||
	       name_of_address(&delivery->remote) ==
		       fact_value(reg, fact_of(FACT_ASSOCIATION, entity->node_type, name),
				  ASSOCIATION_SOURCE);
}

uint64_t association_at(const struct csidreg *reg, const struct csidreg_key *source,
			uint32_t *count)
{
	const uint64_t address = name_of_address(source);
	struct neighbour_entry entry = { 0 };
	struct csidreg_key key;
	uint64_t name = 0;

	*count = 0;
	while (neighbour_step(reg, reg->role, &key, &entry) > 0)
		if (key_label(&key) == FACT_ASSOCIATION &&
		    entry.values[ASSOCIATION_SOURCE] == address && fact_association(&key) != name) {
			name = fact_association(&key);
			++*count;
		}
	return *count == 1 ? name : 0;
}

static bool has_been_heard(const struct csidreg *reg, const struct csidreg_key *entity)
{
	struct csidreg_neighbour neighbour;

	return neighbour_describe(reg, reg->role, entity, &neighbour) > 0 && neighbour.heard;
}

int entities_behind(const struct csidreg *reg, const struct csidreg_key *source,
		    struct csidreg_key entities[MAX_ENTITIES])
{
	uint32_t speakers;
	const uint64_t name = association_at(reg, source, &speakers);
	struct neighbour_entry entry = { 0 };
	struct csidreg_key key;
	int count = 0, result = 0;

	while (name && count < MAX_ENTITIES &&
	       (result = neighbour_step(reg, reg->role, &key, &entry)) > 0) {
		const struct csidreg_key entity = key_with_label(&key, 0);

		if (key_label(&key) == FACT_ENTITY && entry.values[ENTITY_ASSOCIATION] == name &&
		    !entry.values[ENTITY_FLAGS] && !is_same_node(&entity, source) &&
		    has_type(source->node_type ? CSIDREG_TYPE_BIT(source->node_type)
					       : CSIDREG_ALL_TYPES,
			     key.node_type) &&
		    !has_been_heard(reg, &entity))
			entities[count++] = entity;
	}
	return result < 0 ? result : count;
}
