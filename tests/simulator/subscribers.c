#include "subscribers.h"

#include "faults.h"
#include "judge/judge.h"
#include "judge/tally.h"
#include "procedures.h"
#include "stage/cast.h"
#include "stage/events.h"
#include "stage/ladder.h"

#define POLL 150

struct subscriber {
	struct connection *connections[PDNS];
	const struct procedure *procedure; /* NULL between two */
	const struct step *step;
	struct motion motion;
	bool step_taken, cut_short, second_follows, idle;
};

static struct subscriber subscribers[SUBSCRIBERS];
static bool awake, faults_invited;

static void advance(void *subject);

void subscribers_begin(void)
{
	for (size_t i = 0; i < SUBSCRIBERS; i++)
		subscribers[i] = (struct subscriber){ .idle = true };
	for (size_t i = 0; i < procedure_count; i++)
		tally(PROCEDURES, procedures[i].name, 0);
}

void subscribers_wake(void)
{
	awake = true;
	for (size_t i = 0; i < SUBSCRIBERS; i++) {
		subscribers[i].idle = false;
		schedule(below(SECONDS(10)), advance, &subscribers[i]);
	}
}

void subscribers_rest(void)
{
	awake = false;
}

bool subscribers_are_idle(void)
{
	for (size_t i = 0; i < SUBSCRIBERS; i++)
		if (!subscribers[i].idle)
			return false;
	return true;
}

void subscribers_invite_faults(bool invited)
{
	faults_invited = invited;
}

static enum place place_of(const struct connection *connection)
{
	if (!connection || !is_alive(connection->access))
		return ANYWHERE;
	switch (connection->access->node->role) {
	case MME:
		return peer_of(peer_of(connection->access, ANCHOR), SECOND) ? WITH_ISR : ON_LTE;
	case SGSN:
		return ON_3G;
	case SMF:
		return ON_5G;
	default:
		return ON_WIFI;
	}
}

static bool can_move(const struct connection *connection)
{
	FOR_EACH_SESSION (session, connection)
		if (session->serving && session->forgotten)
			return false;
	return !connection->harmed;
}

static bool applies(const struct procedure *procedure, const struct connection *connection)
{
	return procedure->places & place_of(connection) &&
	       (!procedure->moves || can_move(connection));
}

/* A subscriber who has a connection attaches anew only if it has lost it, or its own memory. */
static uint32_t weight_of(const struct procedure *procedure, const struct connection *connection)
{
	if (procedure->places != ANYWHERE)
		return applies(procedure, connection) ? 8 * procedure->weight : 0;
	return (place_of(connection) && can_move(connection) ? 1 : 8) * procedure->weight;
}

static const struct procedure *choose(const struct connection *connection)
{
	const struct procedure *chosen = procedures;
	uint32_t total = 0;

	for (size_t i = 0; i < procedure_count; i++)
		total += weight_of(&procedures[i], connection);
	for (uint32_t lot = below(total); lot >= weight_of(chosen, connection); chosen++)
		lot -= weight_of(chosen, connection);
	return chosen;
}

static struct connection *new_connection(size_t bearer)
{
	struct connection *connection = allocate(sizeof *connection);

	connection->bearer = bearer;
	connection->next = world.connections;
	return world.connections = connection;
}

static void begin(struct subscriber *subscriber, struct connection *connection)
{
	subscriber->step = subscriber->procedure->steps;
	subscriber->cut_short = false;
	subscriber->motion.connection = connection;
	subscriber->motion.former = connection->target = connection->access;
	connection->procedure = ++world.serial;
	connection->refuser = NULL;
	connection->changing = subscriber->step->stage != REPORTING;
	ladder_note(NULL, connection, subscriber->procedure->name);
}

static void begin_any(struct subscriber *subscriber)
{
	const size_t pdn = below(PDNS);
	struct connection **connection = &subscriber->connections[pdn];
	const struct connection *other = subscriber->connections[pdn ^ 1];
	struct motion *motion = &subscriber->motion;

	subscriber->procedure = choose(*connection);
	subscriber->second_follows = subscriber->procedure->moves && place_of(other) &&
				     place_of(other) == place_of(*connection) &&
				     place_of(other) & (ON_LTE | ON_3G | WITH_ISR);
	motion->mme = any_node(MME, NULL);
	motion->sgw = any_node(SGW, NULL);
	if (place_of(*connection) == ON_LTE && percent(50))
		motion->mme = (*connection)->access->node;
	if (!(place_of(*connection) & (ON_LTE | ON_3G)) && place_of(other) == ON_LTE) {
		motion->mme = other->access->node;
		motion->sgw = peer_of(other->access, ANCHOR)->node;
	}
	if (subscriber->procedure->places == ANYWHERE) {
		motion->abandoned = *connection;
		*connection = new_connection((size_t)(subscriber - subscribers) * PDNS + pdn);
	}
	begin(subscriber, *connection);
}

static void take_step(struct subscriber *subscriber)
{
	struct connection *connection = subscriber->motion.connection;

	connection->accepted = false;
	connection->leaving |= subscriber->step->stage == LEAVING;
	if (subscriber->step->stage == COMMITTING)
		judge_commit(connection);
	subscriber->step->take(&subscriber->motion);
	subscriber->step_taken = true;
}

/* Where the subscriber is now. */
static void take_result(struct subscriber *subscriber)
{
	struct connection *connection = subscriber->motion.connection;
	const enum stage stage = subscriber->step->stage;

	if (stage == COMMITTING && !connection->accepted && !connection->harmed &&
	    !connection->leaving)
		judge_fail(connection, 0, "%s fails, with all its nodes healthy",
			   subscriber->procedure->name);
	if (stage == LEAVING || (stage == COMMITTING && !connection->accepted))
		connection->access = NULL;
	else if (stage == COMMITTING &&
		 peer_of(peer_of(connection->target, ANCHOR), SECOND) != connection->target)
		connection->access = connection->target;
	if (stage <= COMMITTING && stage != REPORTING && !connection->accepted &&
	    !connection->refuser)
		subscriber->cut_short = true;
	judge_step(connection);
}

/* A handover stays half done for a while, and a node that it does not rely on may fail. */
static uint64_t pause_after(const struct subscriber *subscriber)
{
	const struct connection *connection = subscriber->motion.connection;

	if (!subscriber->procedure->moves || subscriber->step->stage > COMMITTING)
		return 1;
	if (faults_invited && percent(3))
		FOR_EACH_SESSION (session, connection)
			if (is_alive(session) && !session->serving && percent(50) &&
			    fault_at(session))
				return between(SECONDS(3), SECONDS(20));
	return below(SECONDS(2));
}

static bool is_clearing(const struct step *step)
{
	return step->take == clearing[0].take || step->take == clearing[1].take;
}

static void end_procedure(struct subscriber *subscriber)
{
	struct connection *connection = subscriber->motion.connection;
	struct connection *other = subscriber->connections[connection->bearer % PDNS ^ 1];

	judge_procedure_over(connection);
	tally(PROCEDURES, subscriber->procedure->name, !subscriber->cut_short);
	if (subscriber->second_follows && applies(subscriber->procedure, other))
		begin(subscriber, other);
	else
		subscriber->procedure = NULL;
	subscriber->second_follows = false;
}

static bool has_to_wait(const struct subscriber *subscriber)
{
	for (size_t i = 0; i < PDNS; i++)
		if (subscriber->connections[i])
			FOR_EACH_SESSION (session, subscriber->connections[i])
				if (is_alive(session) && !session->worker->life)
					return true;
	return world.activity[subscriber - subscribers];
}

static void advance(void *subject)
{
	struct subscriber *subscriber = subject;
	const struct connection *connection = subscriber->motion.connection;

	if (has_to_wait(subscriber)) {
		schedule(POLL, advance, subscriber);
		return;
	}
	if (subscriber->step_taken) {
		subscriber->step_taken = false;
		take_result(subscriber);
		schedule(pause_after(subscriber), advance, subscriber);
		subscriber->step++;
		return;
	}
	if (subscriber->procedure && subscriber->step != &clearing[2] &&
	    !is_clearing(subscriber->step)) {
		const bool begun = subscriber->step != subscriber->procedure->steps;

		subscriber->cut_short |= begun && subscriber->step->take &&
					 subscriber->step->stage != CLEARING &&
					 (connection->disturbed || connection->harmed);
		if (subscriber->cut_short || !subscriber->step->take)
			subscriber->step = connection->changing ? clearing : &clearing[2];
	}
	if (subscriber->procedure && !subscriber->step->take) {
		end_procedure(subscriber);
		if (!subscriber->procedure) {
			schedule(below(SECONDS(16)), advance, subscriber);
			return;
		}
	}
	if (!subscriber->procedure) {
		subscriber->idle = !awake;
		if (!awake)
			return;
		begin_any(subscriber);
	}
	take_step(subscriber);
	schedule(world.activity[subscriber - subscribers] ? POLL : 0, advance, subscriber);
}
