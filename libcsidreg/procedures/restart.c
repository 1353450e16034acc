/* What a message says of its sender as a node: that it has restarted, or that it is there. */
#include "deletion/recovery.h"
#include "procedures/association.h"

/*
 * An SGW without the feature may pass on all that it does not know, and so a Recovery IE that is
 * not its own. Another node's F-TEID gives it away, or an FQ-CSID without the SGW's.
 */
static bool is_passed_on(const struct delivery *delivery)
{
	struct csidreg_fqcsid fqcsid;
	uint32_t types = 0;

	if (delivery->is_relayed)
		return true;
	if (delivery->peer.node_type != CSIDREG_SGW ||
	    delivery->purpose == CSIDREG_PURPOSE_DELETE_SETS)
		return false;
	for (uint64_t cursor = 0; csidreg_message_fqcsid(delivery->message, &cursor, &fqcsid);)
		types |= CSIDREG_TYPE_BIT(fqcsid.node_type & 7);
	return types && !(types & SGW);
}

/* Such a response is garbled: open5gs 2.8.0 sends one with a bearer's id as its Recovery. */
static bool lacks_cause(const struct delivery *delivery)
{
	return delivery->response && !is_probe(delivery) && delivery->message->whole.data &&
	       !delivery->message->cause;
}

static bool counts(const struct delivery *delivery)
{
	if (is_unspecified(&delivery->peer))
		return false;
	if (delivery->message->protocol == CSIDREG_GTPV2)
		return !lacks_cause(delivery);
	if (delivery->message->protocol == CSIDREG_PMIP)
		return true;
	/* A stamp of 0 is that of a peer without a clock. */
	return delivery->message->recovery &&
	       (is_probe(delivery) || (delivery->purpose == CSIDREG_PURPOSE_ESTABLISH &&
				       !association_has_stamp(delivery)));
}

/* They go first, so that death in between leaves the restart to be noticed again. */
static int restart_entities_behind(struct csidreg *reg, struct sighting sighting)
{
	struct csidreg_key entities[MAX_ENTITIES];
	const int count = entities_behind(reg, sighting.neighbour, entities);
	int result = count;

	sighting.has_restarted = true;
	for (int i = 0; i < count && result >= 0; i++) {
		sighting.neighbour = &entities[i];
		result = unless_full(recovery_report(reg, &sighting));
	}
	return result < 0 ? result : 0;
}

static int report(struct delivery *delivery, const struct csidreg_key *neighbour)
{
	const bool is_pfcp = delivery->message->protocol == CSIDREG_PFCP;
	const struct sighting sighting = {
		.neighbour = neighbour,
		.protocol = delivery->message->protocol,
		.value = delivery->message->recovery,
		.origin = is_pfcp && !is_probe(delivery) ? RECOVERY_SESSION : RECOVERY_OWN,
		.time_ns = delivery->exchange->time_ns,
	};
	int result = 0;

	if (sighting.protocol == CSIDREG_GTPV2 && is_passed_on(delivery))
		return unless_full(recovery_note_hearsay(delivery->reg, &sighting))
			       ?: CSIDREG_RECOVERY_SAME;
	if (is_pfcp && is_probe(delivery) && recovery_is_new(delivery->reg, &sighting))
		result = restart_entities_behind(delivery->reg, sighting);
	return result ?: unless_full(recovery_report(delivery->reg, &sighting));
}

int notice_restart(struct delivery *delivery)
{
	struct csidreg_key peer = delivery->peer;
	int news = CSIDREG_RECOVERY_SAME;

	/* An echo does not say what its sender is, so it speaks for all that it could be. */
	FOR_EACH_BIT (type, counts(delivery) ? peer_types(delivery) : 0) {
		peer.node_type = (uint8_t)type;

		const int result = report(delivery, &peer);

		if (result < 0)
			return result;
		if (result == CSIDREG_RECOVERY_RESTARTED) {
			delivery->outcome->restarted = true;
			delivery->state = NOT_READ;
		}
		if (result != CSIDREG_RECOVERY_SAME && news != CSIDREG_RECOVERY_RESTARTED)
			news = result;
	}
	return news;
}

int notice_probe(const struct delivery *delivery)
{
	const uint8_t features =
		delivery->node->flags & CSIDREG_NODE_PRN ? delivery->message->features : 0;
	struct csidreg_key peer = delivery->peer;
	int result = 0;

	FOR_EACH_BIT (type, is_unspecified(&peer) ? 0 : peer_types(delivery)) {
		peer.node_type = (uint8_t)type;
		result = result ?: unless_full(neighbour_hear(delivery->reg, &peer, features));
	}
	return result;
}
