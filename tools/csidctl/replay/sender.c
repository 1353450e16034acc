#include "sender.h"

#include <errno.h>
#include <stdlib.h>

int sent_recovery(struct csidreg *reg, enum csidreg_node_type role, const struct csidreg_key *to,
		  const struct csidreg_message *message)
{
	/* It may keep a counter for each peer. No neighbour has its own type, so that is free. */
	const struct csidreg_key counter = csidreg_key_neighbour(role, to->id_type, to->node_id);

	if (!message->has_recovery)
		return CSIDREG_RECOVERY_SAME;

	const int news =
		csidreg_neighbour_recovery(reg, &counter, message->protocol, message->recovery);
	const int result = news == CSIDREG_RECOVERY_RESTARTED ? csidreg_path_failure(reg, to) : 0;

	return result < 0 ? result : news;
}

int sent_set_deletion(struct csidreg *reg, const struct csidreg_key *to,
		      const struct csidreg_message *message)
{
	size_t count;
	struct csidreg_key *keys = named_sets(message, &count);

	/* One that names its receiver's own type is refused. */
	for (size_t i = 0; i < count; i++)
		if (keys[i].node_type != CSIDREG_ANY && keys[i].node_type == to->node_type)
			count = 0;

	const int result = count ? csidreg_delete_sets(reg, keys, count) : 0;

	free(keys);
	return result < 0 ? result : count > 0;
}

static bool holds(const struct csidreg_connection *connection, const struct csidreg_key *key)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (csidreg_key_matches(key, &connection->sets[i]))
			return true;
	return false;
}

static int store_fqcsids(struct csidreg *reg, uint64_t id, const struct csidreg_message *message)
{
	struct csidreg_update update = { .id = id };
	struct csidreg_connection connection;
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;
	int result = csidreg_lookup(reg, id, &connection);

	while (result == 0 && update.set_count < CSIDREG_MAX_SETS &&
	       csidreg_message_fqcsid(message, &cursor, &fqcsid)) {
		const struct csidreg_key key = csidreg_fqcsid_key(&fqcsid, 0);

		if (fqcsid.form == CSIDREG_FQCSID_SETS && fqcsid.count == 1 &&
		    !holds(&connection, &key))
			update.sets[update.set_count++] = key;
	}
	if (update.set_count)
		result = csidreg_update(reg, &update);
	/* Only a message with more FQ-CSIDs than there are nodes has too many. */
	return result == -E2BIG ? 0 : result;
}

int sent_for_connection(struct csidreg *reg, const struct csidreg_exchange *exchange,
			const struct csidreg_message *message)
{
	const bool asks = !message->response && !goes_down(message);
	struct csidreg_connection connection;
	struct csidreg_outcome outcome;
	const bool known = csidreg_lookup(reg, exchange->id, &connection) == 0;
	int result = 0;

	/* A new MME, or a new SGW whose MME is not in the capture, starts with a modification. */
	if (asks && (csidreg_message_purpose(message) == CSIDREG_PURPOSE_ESTABLISH ||
		     (!known && endpoint_is_given(&message->sender))))
		result = csidreg_originate(reg, exchange, &outcome);
	return result < 0 ? result : store_fqcsids(reg, exchange->id, message);
}

/* A PGW has one access for a connection, of whichever type. */
static bool takes_place_of(const struct csidreg_key *neighbour, const struct node *peer)
{
	const uint32_t access = CSIDREG_TYPE_BIT(CSIDREG_SGW) | CSIDREG_TYPE_BIT(CSIDREG_EPDG) |
				CSIDREG_TYPE_BIT(CSIDREG_TWAN);

	return neighbour->kind == CSIDREG_KEY_NEIGHBOUR &&
	       (neighbour->node_type == peer->key.node_type ||
		((access & CSIDREG_TYPE_BIT(neighbour->node_type)) &&
		 (access & CSIDREG_TYPE_BIT(peer->key.node_type))));
}

int end_leg(struct csidreg *reg, const struct trace *trace, const struct node *peer, uint64_t id)
{
	struct csidreg_connection connection;
	const int result = csidreg_lookup(reg, id, &connection);

	if (result < 0)
		return result;
	for (size_t i = 0; i < connection.set_count; i++) {
		const struct csidreg_key *set = &connection.sets[i];

		if (takes_place_of(set, peer) && node_find(trace, set, set->node_type) != peer)
			return 0;
	}
	return csidreg_unregister(reg, id);
}
