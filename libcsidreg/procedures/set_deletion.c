/* A peer's partial failure. */
#include "connections/counters.h"
#include "procedures/strict_sender.h"

#include <stdlib.h>

/* The sets that a request names. */
struct targets {
	struct csidreg_key *keys; /* NULL while they are only being counted */
	size_t count;
	uint32_t types; /* as the request gave them, or as its interface implies */
};

static void collect(const struct delivery *delivery, struct targets *targets)
{
	const uint32_t from_sender = fqcsids_between(delivery->peer.node_type, delivery->role);
	const uint32_t storable = fqcsids_stored_by(delivery->role);
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;

	targets->count = 0;
	while (csidreg_message_fqcsid(delivery->message, &cursor, &fqcsid)) {
		if (fqcsid.node_type == CSIDREG_ANY && is_one_type(from_sender))
			fqcsid.node_type = first_type(from_sender);
		targets->types |= CSIDREG_TYPE_BIT(fqcsid.node_type);
		if (!has_type(storable, fqcsid.node_type))
			continue;
		for (size_t i = 0; targets->keys && i < fqcsid.count; i++)
			targets->keys[targets->count + i] = csidreg_fqcsid_key(&fqcsid, i);
		targets->count += fqcsid.count;
	}
}

static int delete_targets(struct delivery *delivery, struct targets *targets)
{
	struct csidreg_outcome *outcome = delivery->outcome;
	struct csidreg_delete_result deleted = { 0 };
	struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = targets->keys,
		.count = targets->count,
		.sender = &delivery->peer,
		.protocol = delivery->message->protocol,
		.sequence = delivery->message->sequence,
		.cause = CSIDREG_CAUSE_PEER_FAILURE,
		.tell = neighbours_to_tell(delivery->role, targets->types),
		.time_ns = delivery->exchange->time_ns,
	};
	const int result =
		delivery->node->flags & CSIDREG_NODE_STRICT_SENDER
			? delete_strictly(delivery->reg, request, targets->keys, &deleted)
			: csidreg_delete(delivery->reg, &request, &deleted);

	if (result < 0)
		return result;
	if (result == ALL_SETS_FOREIGN) {
		error_set("the sender has no connection in the sets that it would delete");
		return conclude(delivery, REFUSED);
	}
	outcome->effect = deleted.retransmission ? CSIDREG_EFFECT_RETRANSMISSION
						 : CSIDREG_EFFECT_SETS_DELETED;
	outcome->sets_deleted = deleted.retransmission ? 0 : deleted.sets;
	outcome->notice = request.tell && deleted.sets ? deleted.number : 0;
	return 0;
}

int receive_set_deletion(struct delivery *delivery)
{
	struct targets targets = { 0 };

	collect(delivery, &targets);
	if (has_type(targets.types, delivery->role) || !targets.count) {
		counter_add(delivery->reg, CSIDREG_COUNT_BAD_MESSAGES, 1);
		error_set(has_type(targets.types, delivery->role)
				  ? "the set deletion names this node's own type"
				  : "this node stores no FQ-CSID of the types in the set deletion");
		return conclude(delivery, REFUSED);
	}

	/* The answer comes first: nothing is deleted if it cannot be built. */
	int result = conclude(delivery, ACCEPTED);

	if (result < 0)
		return result;
	targets.keys = calloc(targets.count, sizeof *targets.keys);
	if (!targets.keys)
		return fail_no_memory();
	collect(delivery, &targets);
	result = delete_targets(delivery, &targets);
	free(targets.keys);
	return result;
}
