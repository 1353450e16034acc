/*
 * What a node does without a message, and an onlooker must conclude: it lets go of a connection
 * whose last leg has ended, and has none that it says it does not know.
 */
#include "replay/story.h"

#define MAX_ENDINGS 16384
#define GTPV2_IE_CAUSE 2
#define CAUSE_FROM_REMOTE_NODE 0x01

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

/* A node that did not serve may have ended it, and then those that did have no more leg there. */
static enum status end_legs_below(const struct end *upper)
{
	for (struct leg *leg = upper->leg->pdn->legs; leg; leg = leg->older)
		if (leg->is_confirmed && !leg->is_ended && leg->ends[UPPER].node == upper->node &&
		    leg->ends[UPPER].hold == HAS_LEFT && id_at(&leg->ends[UPPER]) == id_at(upper))
			TRY(end_leg(leg));
	return STATUS_DONE;
}

enum status conclude_answered(struct story *story, const struct step *step, struct leg *leg)
{
	struct end *answerer = &leg->ends[step->from];
	const bool is_refusal = csidreg_message_rejects(step->message);

	answerer->node->is_heard_to_answer = true;
	if (leg->is_in_vain)
		leg_dequeue(story, leg, ENDING);
	leg_dequeue(story, leg, FOR_PGW);
	leg_dequeue(story, leg, FOR_USER_PLANE);
	if (step->ends) {
		leg_dequeue(story, leg, ENDING);
		if (is_refusal && answerer->hold == HOLDS && !denies_connection(step))
			return STATUS_DONE;
		TRY(end_leg(leg));
		return is_refusal ? STATUS_DONE : end_legs_below(&leg->ends[UPPER]);
	}
	if (!is_refusal)
		return leg->is_confirmed || leg->is_ended ? STATUS_DONE : confirm_leg(leg);
	if (!leg->is_confirmed && (!leg->is_taken_up || denies_connection(step))) {
		story->taken_up -= leg->pdn->is_taken_up && !leg->number && !leg->is_ended;
		return end_leg(leg);
	}
	return denies_connection(step) && leg_is_last(answerer) ? let_go(answerer) : STATUS_DONE;
}

/*
 * A Create Session Request makes a new connection at its nodes, under the id that a former one has
 * here, and they may yet clear that on its legs. Only an MME that relocates it, and a PGW in a
 * handover, go on with the one that they have.
 */
void supersede(const struct step *step, const struct leg *leg)
{
	const struct end *lower = &leg->ends[LOWER], *upper = &leg->ends[UPPER];
	const bool is_new_below = step->starts_anew && !step->message->pgw.id;
	const bool is_new_above =
		upper->hold == HOLDS && (role_at(leg, UPPER) != CSIDREG_PGW ||
					 !(step->message->marks & CSIDREG_MARK_HANDOVER));

	for (struct leg *old = leg->older; old; old = old->older) {
		const bool is_replaced = is_new_above && old->ends[UPPER].node == upper->node;

		for (struct end *end = old->ends; end <= &old->ends[UPPER]; end++)
			if (is_new_above && end->node == upper->node)
				end->hold = HAS_LEFT;
		/* An SGW that only asks its PGW again keeps its MME and its user plane. */
		if ((is_new_below || is_replaced) && old->protocol != CSIDREG_PFCP &&
		    old->ends[LOWER].node == lower->node && lower->hold == HOLDS)
			old->ends[LOWER].hold = HAS_LEFT;
	}
}

/*
 * The TEIDs of S11 outlast a connection, so an ending may be a late one of the connection before.
 * It counts as that until it is accepted.
 */
struct leg *leg_meant(const struct step *step, struct leg *leg)
{
	if (!step->ends || role_at(leg, LOWER) != CSIDREG_MME ||
	    (step->message->response && !denies_connection(step)) ||
	    step->payload->time_ns > leg->asked_ns + PATIENCE_NS)
		return leg;

	const enum side asked = step->message->response ? step->from : opposite(step->from);

	for (struct leg *old = leg->older; old; old = old->older)
		if (old->is_confirmed && old->ends[LOWER].hold == HAS_LEFT &&
		    old->ends[LOWER].node == leg->ends[LOWER].node &&
		    old->ends[UPPER].node == leg->ends[UPPER].node &&
		    old->ends[asked].tunnel == leg->ends[asked].tunnel)
			return old;
	return leg;
}

enum status assume_endings(struct story *story, uint64_t before_ns)
{
	for (struct leg *leg; (leg = TAILQ_FIRST(&story->endings)) &&
			      (leg->ending_ns < before_ns || story->ending_count > MAX_ENDINGS);) {
		leg_dequeue(story, leg, ENDING);
		if (!leg->is_confirmed && !leg->is_in_vain)
			TRY(confirm_leg(leg));
		TRY(end_leg(leg));
		pdn_file(story, leg->pdn);
	}
	return STATUS_DONE;
}
