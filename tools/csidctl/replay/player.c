/*
 * Each message goes through csidreg_sending() at its sender and csidreg_receive() at its receiver.
 * The rest is what a node does without a message, and an onlooker must conclude: it lets go of a
 * connection whose last leg has ended, and has none that it says it does not know.
 */
#include "replay/story.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#define MAX_ENDINGS 16384
#define GTPV2_IE_CAUSE 2
#define CAUSE_FROM_REMOTE_NODE 0x01

static bool holds(const struct csidreg_connection *connection, const struct csidreg_key *key)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (csidreg_key_matches(key, &connection->sets[i]))
			return true;
	return false;
}

/* A node has the FQ-CSIDs that it sends, also those that it got on a path that was not captured. */
static int store_sent_fqcsids(struct csidreg *reg, const struct csidreg_connection *connection,
			      const struct csidreg_message *message)
{
	struct csidreg_update update = { .id = connection->id };
	struct csidreg_fqcsid fqcsid;
	uint64_t cursor = 0;

	while (update.set_count < CSIDREG_MAX_SETS &&
	       csidreg_message_fqcsid(message, &cursor, &fqcsid)) {
		const struct csidreg_key key = csidreg_fqcsid_key(&fqcsid, 0);

		if (fqcsid.form == CSIDREG_FQCSID_SETS && fqcsid.count == 1 &&
		    !holds(connection, &key))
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
		return judge(part, store_sent_fqcsids(reg, &connection, message));
	return STATUS_DONE;
}

static enum status let_go(struct end *end)
{
	struct csidreg *reg;

	if (end->hold != HOLDS)
		return STATUS_DONE;
	TRY(sandbox_enter(end->node->sandbox, &reg));
	end_set_held(end, false);
	return checked(csidreg_unregister(reg, id_at(end)));
}

static enum status end_leg(struct leg *leg)
{
	leg->is_ended = true;
	for (struct end *end = leg->ends; end <= &leg->ends[UPPER]; end++)
		if (leg_is_last(end))
			TRY(let_go(end));
	return STATUS_DONE;
}

/* Once it is accepted, a leg takes the place of one from the same kind of node. */
static enum status confirm_leg(struct leg *leg)
{
	const bool is_pfcp = leg->protocol == CSIDREG_PFCP;

	leg->is_confirmed = true;
	for (struct leg *old = leg->older; old; old = old->older) {
		const bool same_lower = old->ends[LOWER].node == leg->ends[LOWER].node;

		if (old->ends[UPPER].node != leg->ends[UPPER].node || old->is_ended ||
		    role_at(old, LOWER) != role_at(leg, LOWER))
			continue;
		if (same_lower && leg->ends[LOWER].hold == HOLDS)
			old->ends[LOWER].hold = HAS_LEFT;
		/* A user plane keeps an earlier session, unless its SEID has been given out again.
		 */
		if (is_pfcp && old->session != leg->session) {
			if (same_lower && old->ends[LOWER].tunnel == leg->ends[LOWER].tunnel)
				TRY(end_leg(old));
			continue;
		}
		if (same_lower && leg->ends[UPPER].hold == HOLDS)
			old->ends[UPPER].hold = HAS_LEFT;
		if (same_lower || !leg->is_second)
			TRY(end_leg(old));
	}
	return STATUS_DONE;
}

/* Not for a bearer alone, nor if an SGW only passes the cause on. */
static bool denies_connection(const struct step *step)
{
	const struct csidreg_message *message = step->message;
	const struct csidreg_bytes cause = csidreg_message_find(message, GTPV2_IE_CAUSE, 0);

	if (message->protocol == CSIDREG_PFCP)
		return message->cause == CSIDREG_PFCP_CONTEXT_NOT_FOUND;
	return message->protocol == CSIDREG_GTPV2 &&
	       message->cause == CSIDREG_GTPV2_CONTEXT_NOT_FOUND &&
	       (step->ends || (!(cause.size > 1 && cause.data[1] & CAUSE_FROM_REMOTE_NODE) &&
			       (!message->header_id || step->from == UPPER)));
}

static enum status conclude_answered(struct story *story, const struct step *step, struct leg *leg)
{
	struct end *answerer = &leg->ends[step->from];
	const bool is_refusal = csidreg_message_rejects(step->message);

	leg_dequeue(story, leg, FOR_PGW);
	leg_dequeue(story, leg, FOR_USER_PLANE);
	if (step->ends) {
		leg_dequeue(story, leg, ENDING);
		return !is_refusal || answerer->hold != HOLDS || denies_connection(step)
			       ? end_leg(leg)
			       : STATUS_DONE;
	}
	if (!is_refusal)
		return leg->is_confirmed || leg->is_ended ? STATUS_DONE : confirm_leg(leg);
	if (!leg->is_confirmed && (!leg->is_taken_up || denies_connection(step))) {
		story->taken_up -= leg->pdn->is_taken_up && !leg->number && !leg->is_ended;
		return end_leg(leg);
	}
	return denies_connection(step) && leg_is_last(answerer) ? let_go(answerer) : STATUS_DONE;
}

enum status play_leg(struct story *story, const struct step *step, struct leg *leg)
{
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
	if (step->message->response)
		return conclude_answered(story, step, leg);
	if (step->ends && !leg->is_ended && far->node->refused == refused) {
		leg->asked_ns = step->payload->time_ns;
		leg_enqueue(story, leg, ENDING);
	}
	return STATUS_DONE;
}

enum status assume_endings(struct story *story, uint64_t before_ns)
{
	for (struct leg *leg; (leg = TAILQ_FIRST(&story->endings)) &&
			      (leg->asked_ns < before_ns || story->ending_count > MAX_ENDINGS);) {
		leg_dequeue(story, leg, ENDING);
		if (!leg->is_confirmed)
			TRY(confirm_leg(leg));
		TRY(end_leg(leg));
		pdn_file(story, leg->pdn);
	}
	return STATUS_DONE;
}
