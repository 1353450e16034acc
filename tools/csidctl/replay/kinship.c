/* How the legs of one PDN connection are known to belong together. */
#include "replay/story.h"

#define MAX_LOOKED_AT 64

struct kin {
	struct pdn
		*pdns[MAX_LOOKED_AT]; /* a load generator may give all its connections one IMSI */
	size_t count;
};

/* The subscriber's live connections, the latest first. */
static void list_kin(const struct story *story, const struct step *step, struct kin *kin)
{
	kin->count = 0;
	FOR_EACH_LINK (link, &story->subscribers, step->subscriber) {
		if (kin->count == MAX_LOOKED_AT)
			break;
		kin->pdns[kin->count++] = CONTAINER(link, struct pdn, by_subscriber);
	}
}

static bool differ(uint64_t a, uint64_t b)
{
	return a && b && a != b;
}

static bool has_leg_above(const struct leg *leg, enum queue queue)
{
	for (const struct leg *other = leg->pdn->legs; other; other = other->older)
		if (other->ends[LOWER].node == leg->ends[UPPER].node && leg_is_open(other) &&
		    (other->protocol == CSIDREG_PFCP) == (queue == FOR_USER_PLANE))
			return true;
	return false;
}

static bool may_have_caused(const struct leg *leg, enum queue queue, const struct step *step)
{
	const struct pdn *pdn = leg->pdn;
	const bool establishes = step->purpose == CSIDREG_PURPOSE_ESTABLISH;

	return leg->is_queued[queue] && step->payload->time_ns <= leg->asked_ns + PATIENCE_NS &&
	       !differ(step->subscriber, pdn->subscriber) && !differ(step->network, pdn->network) &&
	       (!step->bearers || !leg->bearers || (step->bearers & leg->bearers)) &&
	       (establishes ? !leg->is_taken_up || step->subscriber : !has_leg_above(leg, queue));
}

static struct leg *oldest_waiting(struct story *story, struct node *gateway, enum queue queue,
				  const struct step *step)
{
	struct leg *leg;

	while ((leg = TAILQ_FIRST(&gateway->waiting[queue])) &&
	       step->payload->time_ns > leg->asked_ns + PATIENCE_NS)
		leg_dequeue(story, leg, queue);
	for (size_t i = 0; leg && i < MAX_LOOKED_AT; i++, leg = TAILQ_NEXT(leg, links[queue]))
		if (may_have_caused(leg, queue, step))
			return leg;
	return NULL;
}

static struct leg *older_of(struct leg *a, struct leg *b)
{
	return !a || (b && b->asked_ns < a->asked_ns) ? b : a;
}

struct leg *take_trigger(struct story *story, const struct step *step)
{
	const bool is_pfcp = step->payload->protocol == CSIDREG_PFCP;
	const enum queue queue = is_pfcp ? FOR_USER_PLANE : FOR_PGW;
	const uint8_t claimed = step->message->sender.node_type;
	struct node *sgw = known_sender(story, step, CSIDREG_SGW);
	struct node *pgw = is_pfcp ? known_sender(story, step, CSIDREG_PGW) : NULL;
	struct leg *found = NULL;
	struct kin kin;

	if (step->from != LOWER || (claimed != CSIDREG_ANY && claimed != CSIDREG_SGW))
		return NULL;
	sgw = sgw ?: node_find(story, &step->payload->source, CSIDREG_SGW);
	/* A gateway may have an address for each interface, which only the IMSI shows. */
	list_kin(story, step, &kin);
	for (size_t i = 0; i < kin.count; i++) {
		for (struct leg *leg = kin.pdns[i]->legs; leg; leg = leg->older) {
			const struct node *gateway = leg->ends[UPPER].node;

			if ((gateway == sgw || gateway == pgw || (!sgw && !pgw)) &&
			    may_have_caused(leg, queue, step))
				found = older_of(leg, found);
		}
	}
	if (!found)
		found = older_of(sgw ? oldest_waiting(story, sgw, queue, step) : NULL,
				 pgw ? oldest_waiting(story, pgw, queue, step) : NULL);
	if (found)
		leg_dequeue(story, found, queue);
	return found;
}

/* The nodes of one access, which numbers a subscriber's bearers. */
static uint8_t access_of(enum csidreg_node_type lower)
{
	return lower == CSIDREG_MME ? CSIDREG_SGW : (uint8_t)lower;
}

/* A default bearer names a connection within one access, and an APN from one access to the next. */
static unsigned likeness(const struct step *step, const struct node *lower, const struct pdn *pdn)
{
	const uint8_t access = access_of(lower->key.node_type);
	const bool same_network = !differ(step->network, pdn->network);
	bool same_access = false, same_bearer = false;

	for (const struct leg *leg = pdn->legs; leg; leg = leg->older) {
		if (leg->protocol == CSIDREG_GTPV2 && !leg->is_ended &&
		    access_of(role_at(leg, LOWER)) == access &&
		    (leg->ends[LOWER].hold == HOLDS || leg->ends[UPPER].hold == HOLDS)) {
			same_access = true;
			same_bearer |= leg->bearer == step->bearer;
		}
	}
	if (step->payload->protocol == CSIDREG_PMIP ||
	    (step->message->marks & CSIDREG_MARK_HANDOVER))
		return same_network ? 2U - same_access : 0;
	if (same_bearer)
		return 2U + same_network;
	return access != CSIDREG_SGW && same_network && !same_access;
}

/* For a session that a gateway makes with no request pending, as when it moves the user plane. */
static unsigned likeness_at_gateway(const struct step *step, const struct node *gateway,
				    const struct pdn *pdn)
{
	for (const struct leg *leg = pdn->legs; leg; leg = leg->older)
		if (leg->ends[UPPER].node == gateway && leg->ends[UPPER].hold == HOLDS &&
		    !differ(step->network, pdn->network))
			return 2U - has_leg_above(leg, FOR_USER_PLANE);
	return 0;
}

static struct pdn *find_by_name(const struct story *story, const struct step *step,
				const struct node *lower)
{
	struct pdn *found = NULL;
	unsigned best = 0;
	struct kin kin;

	list_kin(story, step, &kin);
	for (size_t i = 0; i < kin.count; i++) {
		struct pdn *pdn = kin.pdns[i];
		const unsigned score =
			(step->payload->protocol == CSIDREG_PFCP ? likeness_at_gateway
								 : likeness)(step, lower, pdn);

		if (score > best) {
			best = score;
			found = pdn;
		}
	}
	return found;
}

static struct pdn *unless_another(const struct step *step, const struct end *end)
{
	return end && end->hold == HOLDS && !differ(step->subscriber, end->leg->pdn->subscriber) &&
			       !differ(step->bearer, end->leg->bearer)
		       ? end->leg->pdn
		       : NULL;
}

struct pdn *find_known(const struct story *story, const struct step *step, const struct node *lower)
{
	const struct csidreg_message *message = step->message;
	const struct csidreg_endpoint *own = own_endpoint(step, lower->key.node_type);
	struct pdn *pdn = NULL;

	/* The request to a new SGW has the PGW's TEID. */
	if (!message->response && message->pgw.id && endpoint_is_given(&message->pgw)) {
		const struct csidreg_key address = endpoint_address(step, &message->pgw);
		const struct node *pgw = node_find(story, &address, CSIDREG_PGW);

		if (pgw)
			pdn = unless_another(step, tunnel_end(story, pgw, CSIDREG_GTPV2, UPPER,
							      message->pgw.id));
	}
	if (!pdn && message->protocol != CSIDREG_PFCP)
		pdn = find_by_name(story, step, lower);
	if (!pdn && own && !message->response)
		pdn = unless_another(step,
				     tunnel_end(story, lower, message->protocol, LOWER, own->id));
	return pdn || message->protocol != CSIDREG_PFCP ? pdn : find_by_name(story, step, lower);
}

void find_bindings(const struct story *story, struct step *step)
{
	const struct payload *payload = step->payload;
	struct kin kin;

	list_kin(story, step, &kin);
	for (size_t i = 0; i < kin.count; i++) {
		const struct pdn *pdn = kin.pdns[i];

		if (differ(step->network, pdn->network))
			continue;
		for (struct leg *leg = pdn->legs; leg && step->leg_count < MAX_STEP_LEGS;
		     leg = leg->older) {
			if (leg->protocol == CSIDREG_PMIP &&
			    node_is_at(story, leg->ends[step->from].node, &payload->source) &&
			    node_is_at(story, leg->ends[opposite(step->from)].node,
				       &payload->destination)) {
				step->legs[step->leg_count++] = leg;
				break;
			}
		}
	}
}
