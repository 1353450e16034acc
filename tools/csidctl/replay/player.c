/* Each message goes through csidreg_sending() at its sender and csidreg_receive() at its receiver.
 */
#include "replay/story.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

static bool holds(const struct csidreg_connection *connection, const struct csidreg_key *key)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (csidreg_key_matches(key, &connection->sets[i]))
			return true;
	return false;
}

static bool has_neighbour(const struct csidreg_connection *connection, uint8_t type)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_NEIGHBOUR &&
		    connection->sets[i].node_type == type)
			return true;
	return false;
}

/* Then what it has received counts, as what it passes on may have been overtaken. */
static bool sees_source(const struct csidreg_connection *connection, uint8_t type)
{
	return has_neighbour(connection, type) ||
	       (type == CSIDREG_MME && has_neighbour(connection, CSIDREG_SGW));
}

/* A node has the FQ-CSIDs that it sends, also those that it got on a path that was not captured. */
static int store_sent_fqcsids(const struct part *part, const struct csidreg_connection *connection)
{
	const struct csidreg_message *message = part->step->message;
	struct csidreg *reg = sandbox_handle(part->node->sandbox);
	struct csidreg_update update = { .id = connection->id };
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;

	while (update.set_count < CSIDREG_MAX_SETS &&
	       csidreg_message_fqcsid(message, &cursor, &fqcsid)) {
		const struct csidreg_key key = csidreg_fqcsid_key(&fqcsid, 0);

		if (fqcsid.form == CSIDREG_FQCSID_SETS && fqcsid.count == 1 &&
		    !holds(connection, &key) &&
		    (key.node_type == part->node->key.node_type ||
		     !sees_source(connection, key.node_type)))
			update.sets[update.set_count++] = key;
	}
	return update.set_count ? csidreg_update(reg, &update) : 0;
}

/* A message may well come after its connection has ended, or make no sense for the roles. */
static enum status judge(const struct part *part, int result)
{
	if (result >= 0 || result == -ENOENT || result == -E2BIG || result == -EINVAL)
		return STATUS_DONE;
	return complain(STATUS_REFUSED, "frame %" PRIu64 " at %s: %s", part->step->payload->frame,
			KEY_TEXT(&part->node->key), csidreg_error());
}

static enum status apply(const struct part *part, uint32_t flags, const struct end *end,
			 struct csidreg_outcome *outcome)
{
	/* Its name goes only into answers, which nobody gets. */
	static const struct csidreg_node self = { .size = sizeof self,
						  .name = "replay",
						  .flags = CSIDREG_NODE_PRN };
	const struct csidreg_exchange exchange = {
		.size = sizeof exchange,
		.node = &self,
		.neighbour = peer_of(part),
		.flags = flags | CSIDREG_EXCHANGE_BOTH_WAYS,
		.time_ns = MAX(part->step->payload->time_ns, 1),
		.id = end ? id_at(end) : 0,
	};
	struct csidreg *reg;

	TRY(sandbox_enter(part->node->sandbox, &reg));
	return judge(part, (part->sends ? csidreg_sending : csidreg_receive)(
				   reg, &exchange, part->step->message, outcome));
}

static bool refuses(const struct csidreg_outcome *outcome)
{
	return outcome->verdict == CSIDREG_REJECT || outcome->verdict == CSIDREG_DROP;
}

enum status play_for_node(struct story *story, const struct part *part)
{
	const struct step *step = part->step;
	const bool is_about_connection = step->purpose != CSIDREG_PURPOSE_PATH &&
					 step->purpose != CSIDREG_PURPOSE_DELETE_SETS;
	struct csidreg_outcome outcome;

	TRY(apply(part, is_about_connection ? CSIDREG_EXCHANGE_NO_ID : 0, NULL, &outcome));
	part->node->refused += !is_about_connection && refuses(&outcome);
	if (outcome.restarted || outcome.sets_deleted ||
	    outcome.effect == CSIDREG_EFFECT_SETS_DELETED)
		return record_loss(story, part, &outcome);
	return STATUS_DONE;
}

static enum status play_at(struct story *story, const struct part *part, struct end *end)
{
	const struct csidreg_message *message = part->step->message;
	const bool is_refusal = csidreg_message_rejects(message);
	const bool adopts = end->hold == NOT_YET && !part->step->ends && !is_refusal;
	struct csidreg_connection connection;
	struct csidreg_outcome outcome;

	if (end->hold == HAS_LEFT || (part->sends && message->defect))
		return STATUS_DONE;
	TRY(apply(part, adopts ? CSIDREG_EXCHANGE_ADOPT : 0, end, &outcome));
	part->node->refused += refuses(&outcome);

	struct csidreg *reg = sandbox_handle(part->node->sandbox);
	const bool is_held = csidreg_lookup(reg, id_at(end), &connection) == 0;

	if (is_held || end->hold == HOLDS)
		end_set_held(end, is_held);
	if (outcome.restarted || (is_held && connection.state == CSIDREG_PENDING))
		return record_loss(story, part, &outcome);
	if (is_held && part->sends && !is_refusal && leg_is_open(end->leg))
		return judge(part, store_sent_fqcsids(part, &connection));
	return STATUS_DONE;
}

enum status play_leg(struct story *story, const struct step *step, struct leg *leg)
{
	leg = leg_meant(step, leg);

	struct end *own = &leg->ends[step->from], *far = &leg->ends[opposite(step->from)];
	const struct part sent = { step, own->node, far->node, true };
	const struct part received = { step, far->node, own->node, false };

	/* A restart comes before the message that shows it, at both nodes. */
	if (step->message->has_recovery)
		TRY(play_for_node(story, &received));
	if (step->starts_anew) {
		leg->pdn->frame = step->payload->frame;
		leg->pdn->was_deleted = false;
	}
	if (!step->is_from_stranger)
		TRY(play_at(story, &sent, own));

	const uint64_t refused = far->node->refused;

	TRY(play_at(story, &received, far));
	if (step->message->defect)
		return STATUS_DONE;
	if (leg->protocol == CSIDREG_GTPV2 && step->purpose == CSIDREG_PURPOSE_ESTABLISH &&
	    !step->message->response)
		supersede(step, leg);
	if (step->message->response)
		return conclude_answered(story, step, leg);
	if (step->ends && !leg->is_ended && far->node->refused == refused) {
		leg->ending_ns = step->payload->time_ns;
		leg->is_in_vain = false;
		leg_enqueue(story, leg, ENDING);
	}
	return STATUS_DONE;
}

enum status play_repeat(struct story *story, const struct step *step, struct leg *leg)
{
	struct end *own = &leg->ends[step->from], *far = &leg->ends[opposite(step->from)];

	if (step->ends || leg->is_confirmed || leg->is_ended ||
	    (leg->is_queued[ENDING] && !leg->is_in_vain))
		return STATUS_DONE;
	/* The first copy came to a node that was down, and this one may find it back. */
	if (leg_is_being_established(leg) && own->hold == HOLDS && far->hold == HAS_LEFT) {
		far->hold = NOT_YET;
		TRY(play_at(story, &(struct part){ step, far->node, own->node, false }, far));
	}
	/* A capture may lack an answer, but then the request would not have been repeated. */
	if (far->node->is_heard_to_answer) {
		leg->ending_ns = step->payload->time_ns;
		leg->is_in_vain = true;
		leg_enqueue(story, leg, ENDING);
	}
	return STATUS_DONE;
}
