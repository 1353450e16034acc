/*
 * Messages about one connection. Its sets are read, the rules give new ones, and one write stores
 * them if the connection is still as it was read. Otherwise all of that is done again.
 */
#include "connections/counters.h"
#include "procedures/rules.h"

#include <bsd/string.h>

typedef void (*rule)(const struct delivery *delivery, struct change *change);
typedef void (*reporter)(const struct delivery *delivery, struct change *change);

/* A connection that is not registered is read as absent, with no sets, if `may_be_new`. */
static int read_connection(const struct delivery *delivery, bool may_be_new,
			   struct csidreg_connection *connection, struct key_list *sets)
{
	const int result = csidreg_lookup(delivery->reg, delivery->exchange.id, connection);

	if (result == -ENOENT && may_be_new)
		*connection = (struct csidreg_connection){ .id = delivery->exchange.id };
	else if (result < 0)
		return result;
	if (connection->state == CSIDREG_PENDING)
		return fail(EBUSY, "the connection is pending: a set of it has been deleted");
	sets->count = connection->set_count;
	memcpy(sets->keys, connection->sets, sets->count * sizeof *sets->keys);
	return 0;
}

static int register_new(const struct delivery *delivery, const struct key_list *sets)
{
	const struct csidreg_exchange *exchange = &delivery->exchange;
	struct csidreg_connection connection = { .id = exchange->id,
						 .set_count = (uint8_t)sets->count };

	memcpy(connection.sets, sets->keys, sets->count * sizeof *sets->keys);
	if (exchange->owner)
		strlcpy(connection.owner, exchange->owner, sizeof connection.owner);
	if (exchange->data)
		memcpy(connection.data, exchange->data, exchange->data_size);
	delivery->outcome->effect = CSIDREG_EFFECT_REGISTERED;
	return csidreg_register(delivery->reg, &connection);
}

/* Names only what changes, so that the connection stays in the very sets that it is in. */
static int update_existing(const struct delivery *delivery, const struct change *change,
			   const struct csidreg_connection *connection)
{
	const struct csidreg_exchange *exchange = &delivery->exchange;
	struct csidreg_update update = {
		.id = connection->id,
		.if_token = connection->token,
		.clear_fqcsids =
			list_differences(&change->before, &change->after, CSIDREG_KEY_FQCSID),
		.clear_neighbours =
			list_differences(&change->before, &change->after, CSIDREG_KEY_NEIGHBOUR),
	};

	for (size_t i = 0; i < change->after.count; i++) {
		const struct csidreg_key *key = &change->after.keys[i];

		if (has_type(key->kind == CSIDREG_KEY_FQCSID ? update.clear_fqcsids
							     : update.clear_neighbours,
			     key->node_type))
			update.sets[update.set_count++] = *key;
	}
	if (exchange->owner && strcmp(exchange->owner, connection->owner) != 0)
		strlcpy(update.owner, exchange->owner, sizeof update.owner);
	if (exchange->data) {
		memcpy(update.data, exchange->data, exchange->data_size);
		update.has_data = memcmp(update.data, connection->data,
					 delivery->reg->segment.geometry.data_size) != 0;
	}

	const bool changes = update.clear_fqcsids || update.clear_neighbours || update.owner[0] ||
			     update.has_data;

	delivery->outcome->effect = changes ? CSIDREG_EFFECT_UPDATED : CSIDREG_EFFECT_NONE;
	return changes ? csidreg_update(delivery->reg, &update) : 0;
}

static int store(const struct delivery *delivery, const struct change *change,
		 const struct csidreg_connection *connection)
{
	if (change->after.count > CSIDREG_MAX_SETS)
		return fail(E2BIG, "the connection would be in more than 8 sets");
	if (connection->state == CSIDREG_ABSENT)
		return register_new(delivery, &change->after);
	return update_existing(delivery, change, connection);
}

/* Without room for its sets, a connection does without FQ-CSIDs, and then without new neighbours.
 */
static int store_or_fall_back(const struct delivery *delivery, struct change *change,
			      const struct csidreg_connection *connection)
{
	int result = store(delivery, change, connection);

	delivery->outcome->fell_back = result == -ENFILE || result == -E2BIG;
	if (!delivery->outcome->fell_back)
		return result;
	list_erase(&change->after, CSIDREG_KEY_FQCSID, CSIDREG_ALL_TYPES);
	result = store(delivery, change, connection);
	if (result == -ENFILE) {
		list_erase(
			&change->after, CSIDREG_KEY_NEIGHBOUR,
			list_differences(&change->before, &change->after, CSIDREG_KEY_NEIGHBOUR));
		result = store(delivery, change, connection);
	}
	if (result >= 0)
		counter_add(delivery->reg, CSIDREG_COUNT_FEATURE_OFF_FALLBACKS, 1);
	return result;
}

static int commit(const struct delivery *delivery, bool may_be_new, rule apply, reporter report)
{
	struct csidreg_connection connection;
	struct change change;
	int result;

	do {
		result = read_connection(delivery, may_be_new, &connection, &change.before);
		if (result < 0)
			return result;
		change.after = change.before;
		change.relocated = change.afresh = false;
		change.received = 0;
		apply(delivery, &change);
		result = store_or_fall_back(delivery, &change, &connection);
	} while (result == -EAGAIN || result == -EEXIST || result == -ENOENT);
	if (result < 0)
		return result;

	delivery->outcome->pending = result == CSIDREG_JOINED_DELETED_SET;
	delivery->outcome->feature_on = feature_is_on(delivery->role, &change.after);
	report(delivery, &change);
	return 0;
}

int originate_connection(struct delivery *delivery)
{
	const int result = commit(delivery, true, apply_origination, report_origination);

	if (result == 0)
		delivery->outcome->verdict = CSIDREG_ACCEPT;
	return result;
}

/* After a relocation or handover, the node left behind ends its own leg, not the connection. */
static bool is_from_former_neighbour(const struct delivery *delivery, const struct key_list *sets)
{
	const struct csidreg_key *stored =
		list_find(sets, CSIDREG_KEY_NEIGHBOUR, delivery->sender.node_type);

	if (!stored)
		return is_from_other_access(delivery, sets);
	/* A response comes from the address that its request went to. */
	if (delivery->response)
		return csidreg_key_compare(&delivery->source, stored) != 0;
	return sender_is_other_than(delivery, stored);
}

/* A control plane may try another user plane, and a relocation that fails leaves all as it was. */
static bool rejection_ends_connection(const struct delivery *delivery, const struct key_list *sets)
{
	const uint32_t neighbours = list_neighbour_types(sets);

	if (delivery->purpose != CSIDREG_PURPOSE_ESTABLISH)
		return false;
	if (delivery->sender.node_type == CSIDREG_UPF)
		return !neighbours;
	return !has_type(neighbours, delivery->sender.node_type);
}

/* For a removal, and for a response that rejects. */
static int receive_ending(struct delivery *delivery)
{
	struct csidreg_connection connection;
	struct key_list sets;
	int result = read_connection(delivery, delivery->response, &connection, &sets);

	if (result < 0)
		return result;

	const bool ends = delivery->purpose == CSIDREG_PURPOSE_REMOVE
				  ? !is_from_former_neighbour(delivery, &sets)
				  : rejection_ends_connection(delivery, &sets);

	if (!ends) {
		delivery->outcome->feature_on = feature_is_on(delivery->role, &sets);
		error_set("the connection has moved to another neighbour");
		return conclude(delivery, delivery->response ? ACCEPTED : UNKNOWN_CONNECTION);
	}
	if (connection.state == CSIDREG_LIVE) {
		result = csidreg_unregister(delivery->reg, connection.id);
		if (result < 0)
			return result;
		delivery->outcome->effect = CSIDREG_EFFECT_REMOVED;
	}
	return conclude(delivery, ACCEPTED);
}

int receive_for_connection(struct delivery *delivery)
{
	if (delivery->purpose == CSIDREG_PURPOSE_REMOVE ||
	    csidreg_message_rejects(delivery->message))
		return receive_ending(delivery);

	const int result = commit(delivery, delivery->purpose == CSIDREG_PURPOSE_ESTABLISH,
				  apply_message, report_message);

	if ((result == -ENOENT || result == -EBUSY) &&
	    is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_UPDATE_SET_REQUEST))
		return conclude(delivery, UNKNOWN_CONNECTION);
	return result < 0 ? result : conclude(delivery, ACCEPTED);
}
