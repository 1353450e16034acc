/* Which legs a message is about, and the new ones that it makes. */
#include "replay/story.h"

#define MAX_LEGS 64

static void await_consequences(struct story *story, const struct step *step, struct leg *leg)
{
	if (leg->protocol == CSIDREG_PFCP || step->from != LOWER || step->message->response ||
	    step->ends || (step->purpose != CSIDREG_PURPOSE_ESTABLISH && !leg->is_taken_up))
		return;
	leg->asked_ns = step->payload->time_ns;
	leg_enqueue(story, leg, FOR_USER_PLANE);
	if (role_at(leg, UPPER) == CSIDREG_SGW)
		leg_enqueue(story, leg, FOR_PGW);
}

/* A PBU that refreshes a binding, or a request that repeats its TEID, makes no new leg. */
static struct leg *leg_between(struct pdn *pdn, const struct step *step, struct node *lower,
			       struct node *upper)
{
	const struct csidreg_endpoint *own = own_endpoint(step, lower->key.node_type);
	const enum csidreg_protocol protocol = step->payload->protocol;

	for (struct leg *leg = pdn->legs; leg; leg = leg->older)
		if (leg_is_open(leg) && leg->ends[LOWER].node == lower &&
		    leg->ends[UPPER].node == upper && leg->protocol == protocol &&
		    (protocol == CSIDREG_PMIP ||
		     (leg_is_being_established(leg) && own && own->id == leg->ends[LOWER].tunnel)))
			return leg;
	return leg_new(pdn, protocol, lower, upper);
}

/* No real connection is at so many nodes, and walking its legs must not take ever longer. */
static bool is_overgrown(const struct pdn *pdn)
{
	size_t count = 0;

	for (const struct leg *leg = pdn->legs; leg; leg = leg->older)
		count++;
	return count >= MAX_LEGS;
}

/* For the first that we hear of a leg, which need not be the request that established it. */
static void begin_leg(struct story *story, struct step *step)
{
	const enum csidreg_protocol protocol = step->payload->protocol;
	const bool establishes = step->purpose == CSIDREG_PURPOSE_ESTABLISH;
	const struct leg *trigger = step->message->response ? NULL : take_trigger(story, step);
	const enum csidreg_node_type role =
		trigger ? role_at(trigger, UPPER) : lower_role(story, step);
	struct node *lower, *upper;

	if (step->from == LOWER) {
		lower = trigger ? trigger->ends[UPPER].node : sender_node(story, step, role);
		upper = receiver_node(story, step, upper_role(protocol, role));
	} else {
		lower = receiver_node(story, step, role);
		upper = sender_node(story, step, upper_role(protocol, role));
	}

	struct pdn *known = trigger	  ? trigger->pdn
			    : establishes ? find_known(story, step, lower)
					  : NULL;

	if (known && is_overgrown(known))
		known = NULL;

	struct pdn *pdn = known ?: pdn_new(story, step);
	const struct leg *latest = pdn->legs;
	struct leg *leg = leg_between(pdn, step, lower, upper);
	const bool is_new = pdn->legs != latest;

	if (is_new)
		leg->is_taken_up = !establishes || (step->message->marks & CSIDREG_MARK_REFRESH);
	if (!known && leg->is_taken_up) {
		pdn->is_taken_up = true;
		story->taken_up++;
	}
	step->starts_anew =
		establishes && !trigger && (is_new || protocol != CSIDREG_PMIP) &&
		(protocol != CSIDREG_PFCP || !latest || latest->protocol == CSIDREG_PFCP);
	if (!trigger || !pdn->subscriber)
		pdn_name(story, pdn, step);
	step->legs[step->leg_count++] = leg;
}

/* A new SGW's first message to the PGW comes from an address that may not be known as its own. */
static struct node *new_sgw(struct story *story, const struct pdn *pdn)
{
	for (struct leg *leg = pdn->legs; leg; leg = leg->older) {
		if (leg_is_open(leg) && role_at(leg, UPPER) == CSIDREG_SGW) {
			leg_dequeue(story, leg, FOR_PGW);
			return leg->ends[UPPER].node;
		}
	}
	return NULL;
}

/* With its F-TEID, F-SEID or Node ID, another node than the known one takes the connection over. */
static struct leg *follow_takeover(struct story *story, struct step *step, struct leg *leg)
{
	const enum csidreg_node_type role = role_at(leg, LOWER);

	if (step->from != LOWER || leg->ends[UPPER].hold == HAS_LEFT || is_overgrown(leg->pdn) ||
	    !(own_endpoint(step, role) || step->node_name))
		return leg;

	struct node *sender = known_sender(story, step, role);

	step->is_from_stranger = step->ends && sender != leg->ends[LOWER].node;
	if (step->ends || (sender == leg->ends[LOWER].node && leg_is_open(leg)))
		return leg;
	if (!sender && role == CSIDREG_SGW && leg->protocol == CSIDREG_GTPV2)
		sender = new_sgw(story, leg->pdn);
	if (!sender || (sender == leg->ends[LOWER].node && leg_is_open(leg)))
		sender = sender_node(story, step, role);

	struct leg *taken = leg_new(leg->pdn, leg->protocol, sender, leg->ends[UPPER].node);

	taken->session = leg->session;
	taken->is_second = step->message->marks & CSIDREG_MARK_ISR;
	taken->bearer = leg->bearer;
	taken->bearers = leg->bearers;
	return taken;
}

void follow_request(struct story *story, struct step *step)
{
	if (step->payload->protocol == CSIDREG_PMIP && step->ends)
		find_bindings(story, step);
	else if (step->purpose != CSIDREG_PURPOSE_ESTABLISH)
		find_by_tunnel(story, step);
	for (size_t i = 0; i < step->leg_count; i++)
		step->legs[i] = follow_takeover(story, step, step->legs[i]);
	if (!step->leg_count && !step->ends &&
	    (step->purpose == CSIDREG_PURPOSE_ESTABLISH ||
	     (step->purpose == CSIDREG_PURPOSE_MODIFY && step->message->header_id &&
	      !step->message->defect)))
		begin_leg(story, step);
	for (size_t i = 0; i < step->leg_count; i++)
		await_consequences(story, step, step->legs[i]);
}

/* Its request went another way, or came before the capture began. */
void follow_lone_response(struct story *story, struct step *step)
{
	if (step->payload->protocol == CSIDREG_PMIP)
		find_bindings(story, step);
	else
		find_by_tunnel(story, step);
	/* A response need not say which of a subscriber's connections it is about. */
	if (step->leg_count > 1)
		step->leg_count = 0;
	if (step->purpose != CSIDREG_PURPOSE_ESTABLISH || step->message->defect ||
	    csidreg_message_rejects(step->message) ||
	    (step->leg_count && leg_is_open(step->legs[0])))
		return;
	step->leg_count = 0;
	begin_leg(story, step);
}
