/* How connections and their legs are kept, and for how long. */
#include "replay/story.h"

#include "memory.h"

#define MAX_OVER 16384
#define LEGS_WORTH_KEEPING 12

struct pdn *pdn_new(struct story *story, const struct step *step)
{
	struct pdn *pdn = allocate(sizeof *pdn);

	pdn->number = ++story->pdns_made;
	pdn->frame = step->payload->frame;
	index_put(&story->pdns, &pdn->by_number, pdn->number);
	TAILQ_INSERT_TAIL(&story->live, pdn, link);
	story->live_count++;
	return pdn;
}

struct pdn *pdn_find(const struct story *story, uint64_t number)
{
	return (struct pdn *)index_find(&story->pdns, number);
}

void pdn_name(struct story *story, struct pdn *pdn, const struct step *step)
{
	if (step->network)
		pdn->network = step->network;
	if (!step->subscriber || step->subscriber == pdn->subscriber)
		return;
	pdn->subscriber = step->subscriber;
	imsi_of_message(step->message, pdn->imsi);
	index_put(&story->subscribers, &pdn->by_subscriber, pdn->subscriber);
}

struct leg *leg_new(struct pdn *pdn, enum csidreg_protocol protocol, struct node *lower,
		    struct node *upper)
{
	struct leg *leg = allocate(sizeof *leg);

	leg->pdn = pdn;
	leg->older = pdn->legs;
	leg->ends[LOWER] = (struct end){ .leg = leg, .node = lower };
	leg->ends[UPPER] = (struct end){ .leg = leg, .node = upper };
	leg->number = leg->session = pdn->legs_made++;
	leg->protocol = (uint8_t)protocol;
	return pdn->legs = leg;
}

bool leg_is_open(const struct leg *leg)
{
	return !leg->is_ended && leg->ends[LOWER].hold != HAS_LEFT &&
	       leg->ends[UPPER].hold != HAS_LEFT;
}

/* One that a node takes over has the session of the leg before. */
bool leg_is_being_established(const struct leg *leg)
{
	return !leg->is_confirmed && !leg->is_taken_up && leg->session == leg->number;
}

/* A leg from below does. One further up does only for a node that is the lower end of both. */
bool leg_is_last(const struct end *end)
{
	const struct leg *leg = end->leg;

	FOR_EACH_END (other, leg->pdn) {
		if (other->leg == leg || other->leg->is_ended || other->node != end->node ||
		    other->hold == HAS_LEFT || id_at(other) != id_at(end))
			continue;
		if (other == &other->leg->ends[UPPER] ||
		    (end == &leg->ends[LOWER] &&
		     (other->leg->protocol != CSIDREG_PFCP || leg->protocol == CSIDREG_PFCP)))
			return false;
	}
	return true;
}

static struct legs *queue_of(struct story *story, const struct leg *leg, enum queue queue)
{
	return queue == ENDING ? &story->endings : &leg->ends[UPPER].node->waiting[queue];
}

void leg_dequeue(struct story *story, struct leg *leg, enum queue queue)
{
	if (!leg->is_queued[queue])
		return;
	TAILQ_REMOVE(queue_of(story, leg, queue), leg, links[queue]);
	leg->is_queued[queue] = false;
	story->ending_count -= queue == ENDING;
}

void leg_enqueue(struct story *story, struct leg *leg, enum queue queue)
{
	leg_dequeue(story, leg, queue);
	TAILQ_INSERT_TAIL(queue_of(story, leg, queue), leg, links[queue]);
	leg->is_queued[queue] = true;
	story->ending_count += queue == ENDING;
}

static void leg_free(struct story *story, struct leg *leg)
{
	for (enum queue queue = 0; queue < QUEUES; queue++)
		leg_dequeue(story, leg, queue);
	index_remove(&story->tunnels, &leg->ends[LOWER].by_tunnel);
	index_remove(&story->tunnels, &leg->ends[UPPER].by_tunnel);
	free(leg);
}

void end_set_held(struct end *end, bool is_held)
{
	struct node *node = end->node;
	bool was_held = false;

	FOR_EACH_END (each, end->leg->pdn) {
		if (each->node != node || id_at(each) != id_at(end) || each->hold != HOLDS)
			continue;
		was_held = true;
		each->hold = is_held ? HOLDS : HAS_LEFT;
	}
	if (is_held)
		end->hold = HOLDS;
	node->connections += (uint64_t)(is_held - was_held);
	sandbox_count(node->sandbox, is_held - was_held);
}

/* Whether the leg is the only record of its node's having the connection. */
static bool is_needed(const struct end *end)
{
	FOR_EACH_END (other, end->leg->pdn)
		if (other != end && other->hold == HOLDS && other->node == end->node &&
		    id_at(other) == id_at(end))
			return false;
	return end->hold == HOLDS;
}

static void drop_old_legs(struct story *story, struct pdn *pdn)
{
	size_t age = 0;

	for (struct leg **at = &pdn->legs, *leg; (leg = *at);) {
		age++;
		if (age <= LEGS_WORTH_KEEPING ||
		    (leg_is_open(leg) && age <= 2 * LEGS_WORTH_KEEPING) ||
		    is_needed(&leg->ends[LOWER]) || is_needed(&leg->ends[UPPER])) {
			at = &leg->older;
		} else {
			*at = leg->older;
			leg_free(story, leg);
		}
	}
}

void pdn_file(struct story *story, struct pdn *pdn)
{
	bool is_over = true;

	FOR_EACH_END (end, pdn)
		is_over &= end->hold != HOLDS;
	if (is_over == pdn->is_over)
		return;
	TAILQ_REMOVE(is_over ? &story->live : &story->over, pdn, link);
	TAILQ_INSERT_TAIL(is_over ? &story->over : &story->live, pdn, link);
	story->live_count += is_over ? UINT64_MAX : 1;
	pdn->is_over = is_over;
	if (is_over)
		index_remove(&story->subscribers, &pdn->by_subscriber);
	else if (pdn->subscriber)
		index_put(&story->subscribers, &pdn->by_subscriber, pdn->subscriber);
}

void pdn_tidy(struct story *story, struct pdn *pdn)
{
	drop_old_legs(story, pdn);
	pdn_file(story, pdn);
}

static void pdn_free(struct story *story, struct pdn *pdn)
{
	for (struct leg *leg = pdn->legs, *older; leg; leg = older) {
		older = leg->older;
		leg_free(story, leg);
	}
	TAILQ_REMOVE(pdn->is_over ? &story->over : &story->live, pdn, link);
	index_remove(&story->pdns, &pdn->by_number);
	index_remove(&story->subscribers, &pdn->by_subscriber);
	free(pdn);
}

static void free_from(struct story *story, struct pdn *pdn, uint64_t count)
{
	for (struct pdn *next; pdn && count; pdn = next, count--) {
		next = TAILQ_NEXT(pdn, link);
		pdn_free(story, pdn);
	}
}

void pdns_trim(struct story *story)
{
	const uint64_t over = story->pdns.count - story->live_count;

	free_from(story, TAILQ_FIRST(&story->over), over > MAX_OVER ? over - MAX_OVER : 0);
}

void pdns_free(struct story *story)
{
	free_from(story, TAILQ_FIRST(&story->live), UINT64_MAX);
	free_from(story, TAILQ_FIRST(&story->over), UINT64_MAX);
	index_free(&story->pdns, NULL);
	index_free(&story->subscribers, NULL);
	index_free(&story->tunnels, NULL);
}
