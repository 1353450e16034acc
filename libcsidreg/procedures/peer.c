/*
 * Who a peer is; nothing else decides it. A peer is a node type and an address: that of its own
 * F-TEID or F-SEID, or of a heartbeat's Source IP Address, or else the datagram's far end.
 */
#include "deletion/neighbours.h"
#include "procedures/delivery.h"
#include "wire/codec.h"

static struct csidreg_key neighbour_of(uint8_t type, uint8_t version, const uint8_t *address)
{
	static const uint8_t mapped[12] = { [10] = 0xff, 0xff };

	if (unlikely(version == CSIDREG_ID_IPV6) && memcmp(address, mapped, sizeof mapped) == 0)
		return key_make(CSIDREG_KEY_NEIGHBOUR, type, CSIDREG_ID_IPV4,
				address + sizeof mapped, 0);
	return key_make(CSIDREG_KEY_NEIGHBOUR, type, version, address, 0);
}

struct csidreg_key neighbour_normalised(const struct csidreg_key *key, uint8_t type)
{
	return neighbour_of(type, key->id_type, key->node_id);
}

struct csidreg_key neighbour_at(const struct csidreg_endpoint *endpoint, uint8_t type,
				enum csidreg_id_type version)
{
	const bool is_ipv6 = version == CSIDREG_ID_IPV6;

	if (!(is_ipv6 ? endpoint->has_ipv6 : endpoint->has_ipv4))
		return (struct csidreg_key){ 0 };

	const struct csidreg_key key =
		neighbour_of(type, (uint8_t)version, is_ipv6 ? endpoint->ipv6 : endpoint->ipv4);

	return is_unspecified(&key) ? (struct csidreg_key){ 0 } : key;
}

static uint32_t types_known_at(const struct delivery *delivery, uint32_t types)
{
	struct neighbour_entry entry;
	uint32_t known = 0, with_set = 0;

	FOR_EACH_BIT (type, types) {
		const struct csidreg_key key =
			neighbour_normalised(&delivery->exchange->neighbour, (uint8_t)type);

		if (neighbour_find(delivery->reg, delivery->role, &key, &entry) > 0)
			known |= CSIDREG_TYPE_BIT(type);
		if (neighbour_has_set(delivery->reg, delivery->role, &key) > 0)
			with_set |= CSIDREG_TYPE_BIT(type);
	}
	return with_set ?: known;
}

/* That of the connection's neighbour at this address, be it a former one; else a serving one's. */
static uint32_t types_in_connection(struct delivery *delivery, uint32_t types)
{
	const struct access *access = &delivery->access;
	uint32_t serving = 0, there = 0;

	if (delivery->flags & CSIDREG_EXCHANGE_NO_ID || delivery_read(delivery) <= 0)
		return 0;
	for (size_t i = 0; i < access->set_count; i++) {
		const struct csidreg_key *key = &access->sets[i];

		if (key_plain_kind(key) != CSIDREG_KEY_NEIGHBOUR)
			continue;

		const struct csidreg_key remote =
			neighbour_normalised(&delivery->exchange->neighbour, key->node_type);
		const uint32_t bit = types & CSIDREG_TYPE_BIT(key->node_type & 7);

		serving |= key_is_hidden(key) ? 0 : bit;
		there |= is_same_node(key, &remote) ? bit : 0;
	}
	if (there)
		return there & serving ?: there;
	/* A session has one control plane, whatever type we once guessed for the newcomer. */
	if (delivery->role == CSIDREG_UPF)
		return serving;
	return types_known_at(delivery, types) & ~serving && !(types_known_at(delivery, serving))
		       ? 0
		       : serving;
}

/* Of the types with an FQ-CSID in the message, the last: a PGW-C also passes on the SGW's. */
static uint32_t type_introduced(const struct csidreg_message *message, uint32_t types)
{
	struct csidreg_fqcsid fqcsid;
	uint8_t last = CSIDREG_ANY;

	for (uint64_t cursor = 0; csidreg_message_fqcsid(message, &cursor, &fqcsid);)
		if (has_type(types, fqcsid.node_type) && fqcsid.node_type > last)
			last = fqcsid.node_type;
	return types & CSIDREG_TYPE_BIT(last);
}

/* For a stranger with no clue the choice is arbitrary, but its later messages get the same. */
static uint8_t guess_type(struct delivery *delivery, uint32_t types)
{
	const uint8_t of_f_teid = endpoint_owner(&delivery->message->sender);
	const enum csidreg_purpose purpose = delivery->purpose;
	uint32_t clue = 0;

	if (is_one_type(types))
		return first_type(types);
	if (!delivery->outgoing && has_type(types, of_f_teid))
		return of_f_teid;
	if (delivery->outgoing || purpose == CSIDREG_PURPOSE_MODIFY ||
	    purpose == CSIDREG_PURPOSE_REMOVE)
		clue = types_in_connection(delivery, types);
	if (clue)
		return first_type(clue);

	const uint32_t known = types_known_at(delivery, types);

	if (purpose == CSIDREG_PURPOSE_ESTABLISH && !delivery->outgoing)
		clue = type_introduced(delivery->message, types);
	return first_type(clue ?: known ?: types);
}

uint32_t peer_types(const struct delivery *delivery)
{
	const bool is_shown =
		delivery->exchange->neighbour.node_type != CSIDREG_ANY ||
		(delivery->is_named && delivery->message->protocol == CSIDREG_GTPV2) ||
		delivery->purpose == CSIDREG_PURPOSE_ESTABLISH ||
		(delivery->purpose == CSIDREG_PURPOSE_MODIFY &&
		 !(delivery->flags & CSIDREG_EXCHANGE_NO_ID));

	return is_shown ? CSIDREG_TYPE_BIT(delivery->peer.node_type)
			: possible_peers(delivery->role, delivery->message, false);
}

/* An interface that we do not know is taken to be the sender's. */
static bool is_own_endpoint(const struct csidreg_endpoint *endpoint, uint8_t type)
{
	return endpoint_present(endpoint) &&
	       (endpoint_owner(endpoint) == type || endpoint_owner(endpoint) == CSIDREG_ANY);
}

static const struct csidreg_endpoint *endpoint_of(struct delivery *delivery, uint8_t type)
{
	const struct csidreg_message *message = delivery->message;

	if (delivery->outgoing || delivery->purpose == CSIDREG_PURPOSE_DELETE_SETS ||
	    (delivery->purpose == CSIDREG_PURPOSE_OTHER &&
	     endpoint_owner(&message->sender) != type))
		return NULL;
	/* A PGW gives its own F-TEID in the place that an SGW passes it on in. */
	if (type == CSIDREG_PGW && endpoint_owner(&message->sender) != CSIDREG_PGW &&
	    is_own_endpoint(&message->pgw, type))
		return &message->pgw;
	if (is_own_endpoint(&message->sender, type))
		return &message->sender;
	delivery->is_relayed = endpoint_present(&message->sender);
	return NULL;
}

/* Of two addresses, the one of the datagram's IP version is the name. */
static void take_name(struct delivery *delivery, const struct csidreg_endpoint *endpoint)
{
	const uint8_t type = delivery->remote.node_type;
	const enum csidreg_id_type version = (enum csidreg_id_type)delivery->remote.id_type;
	const struct csidreg_key first = neighbour_at(endpoint, type, version);

	delivery->alias = neighbour_at(
		endpoint, type, version == CSIDREG_ID_IPV6 ? CSIDREG_ID_IPV4 : CSIDREG_ID_IPV6);
	if (first.kind || delivery->alias.kind)
		delivery->peer = first.kind ? first : delivery->alias;
}

bool identify_peer(struct delivery *delivery)
{
	const struct csidreg_key *given = &delivery->exchange->neighbour;
	const uint32_t types =
		possible_peers(delivery->role, delivery->message, delivery->outgoing);
	const uint8_t type = given->node_type == CSIDREG_ANY && types ? guess_type(delivery, types)
								      : given->node_type;

	delivery->peer = delivery->remote = neighbour_normalised(given, type);
	delivery->alias.kind = 0;
	delivery->is_relayed = false;

	const struct csidreg_endpoint *endpoint = endpoint_of(delivery, type);

	delivery->is_named = endpoint;
	if (endpoint)
		take_name(delivery, endpoint);
	delivery->outcome->neighbour = delivery->peer;
	return has_type(types, type);
}
