/*
 * Which legs a TEID or SEID stands for. On S11 it is the subscriber's, and a bearer says which of
 * the connections is meant. Elsewhere it is one connection's.
 */
#include "replay/story.h"

#define MAX_CANDIDATES 64

struct candidates {
	struct leg *legs[MAX_CANDIDATES];
	size_t count;
};

/* A gateway may use one TEID on both of its sides. */
static uint64_t tunnel_key(const struct node *node, enum csidreg_protocol protocol, enum side side,
			   uint64_t id)
{
	return hash_more((uint64_t)node->number << 8 | protocol << 1 | side, &id, sizeof id);
}

struct end *tunnel_end(const struct story *story, const struct node *node,
		       enum csidreg_protocol protocol, enum side side, uint64_t id)
{
	return (struct end *)index_find(&story->tunnels, tunnel_key(node, protocol, side, id));
}

static bool is_shared(const struct leg *leg)
{
	return role_at(leg, LOWER) == CSIDREG_MME;
}

static bool may_share(const struct leg *leg, const struct leg *other)
{
	const uint64_t a = leg->pdn->subscriber, b = other->pdn->subscriber;

	if (leg->pdn == other->pdn)
		return true;
	if (!is_shared(leg) || (a && b && a != b))
		return false;
	return leg->bearer && other->bearer ? leg->bearer != other->bearer
					    : !(leg->bearers & other->bearers);
}

/* An id that is given out again, as after a restart, has lost its earlier meaning. */
void set_tunnel(struct story *story, struct end *end, uint64_t id)
{
	const struct leg *leg = end->leg;
	const uint64_t key = tunnel_key(end->node, leg->protocol, (enum side)(end - leg->ends), id);
	size_t kept = 0;

	if (end->by_tunnel.from && end->tunnel == id)
		return;
	for (struct index_link *link = index_find(&story->tunnels, key), *next; link; link = next) {
		next = index_next(link);
		if (!may_share(leg, ((struct end *)link)->leg) || ++kept >= MAX_CANDIDATES)
			index_remove(&story->tunnels, link);
	}
	end->tunnel = id;
	index_put(&story->tunnels, &end->by_tunnel, key);
}

static void learn_bearers(const struct step *step, struct leg *leg)
{
	const uint8_t type = step->message->type;

	if (step->leg_count > 1 || leg->protocol != CSIDREG_GTPV2)
		return;
	if (type == CSIDREG_GTPV2_DELETE_BEARER_RESPONSE)
		leg->bearers &= (uint16_t)(~step->bearers | 1U << leg->bearer);
	else if (step->purpose == CSIDREG_PURPOSE_ESTABLISH ||
		 type == CSIDREG_GTPV2_CREATE_BEARER_RESPONSE ||
		 (leg->is_taken_up && !leg->bearers))
		leg->bearers |= step->bearers;
	if (!leg->bearer)
		leg->bearer = step->bearer;
}

void learn_tunnels(struct story *story, const struct step *step, struct leg *leg)
{
	struct end *own = &leg->ends[step->from], *far = &leg->ends[opposite(step->from)];
	const struct csidreg_endpoint *endpoint = own_endpoint(step, role_at(leg, step->from));

	if (!leg_is_open(leg) || step->ends || csidreg_message_rejects(step->message))
		return;
	meet_sender(story, step, own->node);
	learn_bearers(step, leg);
	if (endpoint)
		set_tunnel(story, own, endpoint->id);
	if (step->message->header_id && !far->by_tunnel.from)
		set_tunnel(story, far, step->message->header_id);
}

static void collect(const struct story *story, const struct step *step,
		    const struct csidreg_key *address, enum side side, uint64_t id,
		    struct candidates *candidates)
{
	FOR_EACH_ADDRESS (at, story, address)
		FOR_EACH_LINK (link, &story->tunnels,
			       tunnel_key(node_of(at), step->payload->protocol, side, id))
			if (candidates->count < MAX_CANDIDATES)
				candidates->legs[candidates->count++] = ((struct end *)link)->leg;
}

static bool is_from(const struct story *story, const struct step *step, const struct leg *leg)
{
	const struct node *node = leg->ends[step->from].node;
	const enum csidreg_node_type role = node->key.node_type;

	if (step->node_name || own_endpoint(step, role))
		return known_sender(story, step, role) == node;
	return node_is_at(story, node, &step->payload->source);
}

enum naming {
	NAMES_ANOTHER,
	NAMES_NONE,
	NAMES_IT,
};

static enum naming naming_of(const struct step *step, const struct leg *leg)
{
	if (!is_shared(leg) || !step->bearers || !leg->bearers)
		return NAMES_NONE;
	if (step->bearer && leg->bearer)
		return step->bearer == leg->bearer ? NAMES_IT : NAMES_ANOTHER;
	if (leg->bearers & (step->bearer ? 1U << step->bearer : step->bearers))
		return NAMES_IT;
	/* An MME lists all the bearers of a connection. From above, one may be named that we
	 * missed. */
	return step->bearer || (step->from == LOWER) != step->message->response ? NAMES_ANOTHER
										: NAMES_NONE;
}

/* Some endings fit a leg by their TEID, and are about another. */
static bool may_end(const struct story *story, const struct step *step, const struct leg *leg)
{
	const enum csidreg_node_type role = role_at(leg, step->from);

	/* One comes from an access that has been left. */
	if (role_at(leg, UPPER) == CSIDREG_PGW && !own_endpoint(step, role) &&
	    is_another_roles(story, &step->payload->source, role))
		return false;
	/* One from an SGW that has been left, as an MME keeps its TEID. */
	if (step->from == UPPER && is_shared(leg) && !is_from(story, step, leg) &&
	    node_find(story, &step->payload->source, role))
		return false;
	/* And one clears the connection that a new request, as yet unanswered, replaces. */
	return !is_shared(leg) || !leg_is_being_established(leg) ||
	       !leg->ends[UPPER].node->is_heard_to_answer ||
	       step->payload->time_ns > leg->asked_ns + PATIENCE_NS;
}

/* How well the step fits the leg, by the weightiest clue first; 0 if it is about another. */
static unsigned fit(const struct story *story, const struct step *step, const struct leg *leg)
{
	const struct end *receiver = &leg->ends[opposite(step->from)];
	const enum csidreg_node_type role = role_at(leg, step->from);
	const enum naming naming = naming_of(step, leg);
	const bool clues[] = {
		step->message->sender.node_type == role ||
			node_find(story, &step->payload->source, role),
		receiver->node->ports[leg->protocol].number == step->payload->destination_port,
		naming == NAMES_IT,
		receiver->hold != HAS_LEFT,
		is_from(story, step, leg),
		leg_is_open(leg),
	};
	unsigned score = 1;

	for (size_t i = 0; i < sizeof clues / sizeof *clues; i++)
		score = 2 * score + clues[i];
	return naming == NAMES_ANOTHER || (step->ends && !may_end(story, step, leg)) ? 0 : score;
}

static bool may_join(const struct step *step, const struct leg *leg)
{
	for (size_t i = 0; i < step->leg_count; i++)
		if (!is_shared(leg) || step->legs[i]->pdn == leg->pdn ||
		    step->legs[i]->ends[UPPER].node != leg->ends[UPPER].node)
			return false;
	return step->leg_count < MAX_STEP_LEGS;
}

void find_by_tunnel(const struct story *story, struct step *step)
{
	const struct csidreg_message *message = step->message;
	const struct csidreg_key own = endpoint_address(step, &message->sender);
	struct candidates candidates;
	unsigned best = 1;

	candidates.count = 0;
	collect(story, step, &step->payload->destination, opposite(step->from), message->header_id,
		&candidates);
	if (!candidates.count && !message->header_id && endpoint_is_given(&message->sender))
		collect(story, step, &own, step->from, message->sender.id, &candidates);
	for (size_t i = 0; i < candidates.count; i++) {
		const unsigned score = fit(story, step, candidates.legs[i]);

		if (score > best) {
			best = score;
			step->leg_count = 0;
		}
		if (score == best && may_join(step, candidates.legs[i]))
			step->legs[step->leg_count++] = candidates.legs[i];
	}
}
