/* Who sent a message, and whether it has restarted. */
#include "procedures/delivery.h"
#include "wire/codec.h"

static const struct csidreg_endpoint *endpoint_of(const struct csidreg_message *message,
						  uint8_t sender_type)
{
	/* A PGW gives its own F-TEID in the place that an SGW passes it on in. */
	if (sender_type == CSIDREG_PGW && message->protocol == CSIDREG_GTPV2 &&
	    message->sender.node_type != CSIDREG_PGW && endpoint_present(&message->pgw))
		return &message->pgw;
	return endpoint_present(&message->sender) ? &message->sender : NULL;
}

static uint32_t types_known_at(struct csidreg *reg, struct csidreg_key address, uint32_t types)
{
	struct csidreg_neighbour neighbour;
	uint32_t known = 0;

	for (; types; types &= types - 1) {
		address.node_type = first_type(types);
		if (csidreg_neighbour_get(reg, &address, &neighbour) == 0)
			known |= CSIDREG_TYPE_BIT(address.node_type);
	}
	return known;
}

static uint32_t types_serving(const struct delivery *delivery)
{
	struct csidreg_connection connection;
	uint32_t types = 0;

	if (csidreg_lookup(delivery->reg, delivery->exchange.id, &connection) < 0)
		return 0;
	for (size_t i = 0; i < connection.set_count; i++)
		if (connection.sets[i].kind == CSIDREG_KEY_NEIGHBOUR)
			types |= CSIDREG_TYPE_BIT(connection.sets[i].node_type);
	return types;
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
static uint8_t guess_type(const struct delivery *delivery, uint32_t types)
{
	const uint8_t of_f_teid = delivery->message->sender.node_type;
	uint32_t clue = 0;

	if (has_type(types, of_f_teid))
		return of_f_teid;
	if (is_one_type(types))
		return first_type(types);
	if (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH)
		clue = type_introduced(delivery->message, types);
	if (delivery->purpose == CSIDREG_PURPOSE_MODIFY ||
	    delivery->purpose == CSIDREG_PURPOSE_REMOVE)
		clue = types & types_serving(delivery);
	if (!clue)
		clue = types_known_at(delivery->reg, delivery->exchange.neighbour, types);
	return first_type(clue ? clue : types);
}

static struct csidreg_key endpoint_key(const struct csidreg_endpoint *endpoint, uint8_t type,
				       uint8_t preferred)
{
	if (endpoint->has_ipv6 && (preferred == CSIDREG_ID_IPV6 || !endpoint->has_ipv4))
		return csidreg_key_neighbour(type, CSIDREG_ID_IPV6, endpoint->ipv6);
	return csidreg_key_neighbour(type, CSIDREG_ID_IPV4, endpoint->ipv4);
}

bool identify_sender(struct delivery *delivery)
{
	const struct csidreg_key *given = &delivery->exchange.neighbour;
	const uint32_t types = possible_senders(delivery->role, delivery->message);
	const uint8_t type = given->node_type == CSIDREG_ANY && types ? guess_type(delivery, types)
								      : given->node_type;

	delivery->source = csidreg_key_neighbour(type, given->id_type, given->node_id);
	delivery->sender = delivery->source;
	if (delivery->purpose != CSIDREG_PURPOSE_DELETE_SETS)
		delivery->endpoint = endpoint_of(delivery->message, type);
	/* PFCP's heartbeats and set deletions go by association, whatever a session's F-SEID says.
	 */
	if (delivery->endpoint && delivery->message->protocol == CSIDREG_GTPV2)
		delivery->sender = endpoint_key(delivery->endpoint, type, given->id_type);
	delivery->outcome->neighbour = delivery->sender;
	return has_type(types, type);
}

bool sender_is_other_than(const struct delivery *delivery, const struct csidreg_key *neighbour)
{
	if (csidreg_key_compare(&delivery->sender, neighbour) == 0)
		return false;
	/* A MAG is known by its address. Other nodes may send from any of theirs. */
	if (delivery->message->protocol == CSIDREG_PMIP)
		return true;
	if (!delivery->endpoint)
		return false;

	const struct csidreg_key named =
		endpoint_key(delivery->endpoint, neighbour->node_type, neighbour->id_type);

	return csidreg_key_compare(&named, neighbour) != 0;
}

int notice_restart(struct delivery *delivery)
{
	const struct csidreg_message *message = delivery->message;
	struct csidreg_key sender = delivery->sender;
	uint32_t types = CSIDREG_TYPE_BIT(sender.node_type);
	int news = CSIDREG_RECOVERY_SAME;

	if (!message->has_recovery)
		return news;
	/* An echo does not say what its sender is, so it speaks for all that it could be. */
	if (delivery->purpose == CSIDREG_PURPOSE_PATH &&
	    delivery->exchange.neighbour.node_type == CSIDREG_ANY)
		types = possible_senders(delivery->role, message);
	for (; types; types &= types - 1) {
		sender.node_type = first_type(types);

		const int result = csidreg_neighbour_recovery(delivery->reg, &sender,
							      message->protocol, message->recovery);

		/* A full neighbour table is no reason to turn a subscriber away. */
		if (result < 0 && result != -EUSERS)
			return result;
		if (result > CSIDREG_RECOVERY_SAME && news != CSIDREG_RECOVERY_RESTARTED)
			news = result;
	}
	return news;
}
