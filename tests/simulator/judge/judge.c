#include "judge/judge.h"

#include "judge/tally.h"
#include "stage/cast.h"
#include "stage/ladder.h"

#include <stdarg.h>

/* By then a lower counter has come in three echoes, and is no late message. */
#define LOWER_COUNTER_PROVEN (8 * ECHO_INTERVAL)

void judge_fail(const struct connection *connection, uint32_t nodes, const char *format, ...)
{
	va_list arguments;

	if (world.failed)
		return;
	world.failed = true;
	printf("seed %ju fails at %.3f s: ", (uintmax_t)world.seed, (double)world.now / 1000);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	if (connection)
		printf(" (bearer %zu)", connection->bearer);
	putchar('\n');
	ladder_print(stdout, connection, nodes);
	fflush(stdout);
}

static bool is_protected(const struct connection *connection)
{
	return !connection->harmed && !connection->leaving;
}

void judge_disturbance(struct connection *connection)
{
	connection->disturbed |= connection->changing;
	if (!connection->committing)
		return;
	tally(SPARED, "in mid-move", is_protected(connection) && connection->access);
	connection->harmed = true;
}

static void harm(struct connection *connection)
{
	judge_disturbance(connection);
	connection->harmed = true;
}

void judge_commit(struct connection *connection)
{
	connection->committing = true;
	FOR_EACH_SESSION (session, connection)
		session->serving |= session->procedure == connection->procedure;
}

static void check_registered(const struct session *session)
{
	struct csidreg *reg = csidreg_agent_registry(session->worker->agent);
	struct csidreg_connection found;

	if (reg && !session->forgotten &&
	    (csidreg_lookup(reg, session->id, &found) < 0 || found.state != CSIDREG_LIVE))
		judge_fail(session->connection, 0, "the registry of %s lacks a healthy connection",
			   session->node->name);
}

void judge_step(struct connection *connection)
{
	connection->committing = false;
	FOR_EACH_SESSION (session, connection)
		session->serving = false;
	for (struct session *session = connection->access; session;
	     session = peer_of(session, ANCHOR)) {
		struct session *const here[] = { session, peer_of(session, SECOND),
						 peer_of(session, USER) };

		for (size_t i = 0; i < LENGTH(here); i++) {
			if (!here[i])
				continue;
			here[i]->serving = true;
			if (is_protected(connection))
				check_registered(here[i]);
		}
	}
}

void judge_procedure_over(struct connection *connection)
{
	if (connection->disturbed)
		FOR_EACH_SESSION (session, connection)
			session->unsettled |= connection->harmed || !session->serving;
	connection->disturbed = connection->changing = false;
}

void judge_ending(struct session *session, enum ending ending)
{
	struct connection *connection = session->connection;

	session->ending = ending;
	session->ended_at = world.now;
	if (ending == KILLED || ending == RESTARTED) {
		if (session->serving)
			harm(connection);
		else
			judge_disturbance(connection);
	} else if (session->serving && is_protected(connection)) {
		judge_fail(connection, 0, "%s deletes a healthy connection", session->node->name);
	} else if (ending == TORN_DOWN) {
		judge_disturbance(connection);
	}
}

static bool refuses(uint8_t verdict)
{
	return verdict == CSIDREG_REJECT || verdict == CSIDREG_DROP;
}

void judge_answer(const struct request *request, enum cause cause)
{
	const struct session *session = request->session;
	const struct node *node = request->worker->node;
	const char *name = type_name(request->packet->type);

	if (!request->worker->agent || request->stray || world.now < node->blind_until ||
	    (session && (session->connection->harmed || session->unsettled || session->forgotten ||
			 (session->connection->disturbed && !session->serving))))
		return;
	if ((cause == ACCEPTED || cause == NO_CAUSE) && refuses(request->verdict))
		judge_fail(session ? session->connection : NULL,
			   bit_of(node) | bit_of(request->packet->from),
			   "%s refuses a valid %s Request, with cause %u", node->name, name,
			   request->cause);
	if (cause == INVALID_PEER && session && request->cause != cause_number(cause, false))
		judge_fail(session->connection, 0, "%s has cause %u for a former peer's %s Request",
			   node->name, request->cause, name);
}

void judge_response(const struct transaction *transaction, const struct packet *response,
		    uint8_t verdict)
{
	const struct session *session = transaction->session;
	const struct session *peer = response->message ? response->message->sender : NULL;

	if (refuses(verdict) && is_alive(session) && session->serving && !session->forgotten &&
	    is_protected(session->connection) && packet_cause(response) == ACCEPTED &&
	    (!peer || peer->procedure == session->connection->procedure ||
	     !session->connection->changing))
		judge_fail(session->connection, 0, "%s drops a valid %s Response",
			   session->node->name, type_name(response->type));
}

void judge_handling(const struct node *node, const struct packet *packet, bool handled,
		    const struct packet *answer)
{
	const enum type type = packet->type;
	const bool deletes_sets = type == DELETE_SET || type == SET_DELETION;
	const struct connection *connection =
		packet->transaction ? packet->transaction->request->message->connection : NULL;
	const char *fault = NULL;

	if (packet->response || !(is_probe(type) || deletes_sets || type == UPDATE_SET)) {
		if (handled && packet->transaction && !is_probe(type) &&
		    !(packet->response && packet->transaction->by_agent))
			fault = "keeps from the core";
	} else if (is_probe(type)) {
		if (handled && !answer)
			fault = "does not answer";
	} else if (node->make == WITH_FEATURE && world.now >= node->blind_until) {
		const struct session *target = packet->message ? packet->message->target : NULL;

		if ((deletes_sets ||
		     (is_alive(target) && !target->connection->harmed && !target->forgotten)) &&
		    (!answer || packet_cause(answer) != ACCEPTED))
			fault = "does not accept";
	}
	if (fault)
		judge_fail(connection, bit_of(node) | bit_of(packet->from),
			   "the agent of %s %s a valid %s %s", node->name, fault, type_name(type),
			   packet->response ? "Response" : "Request");
}

static bool has_lost_lately(const struct node *sgw, const struct node *pgw)
{
	for (const struct session *session = world.sessions; session; session = session->next) {
		const struct session *anchor = peer_of(session, ANCHOR);

		if (session->node == sgw && anchor && anchor->node == pgw &&
		    (anchor->ending == RESTARTED || session->links[ANCHOR].severed) &&
		    (is_alive(session) || world.now < session->ended_at + ECHO_INTERVAL))
			return true;
	}
	return false;
}

static void take_restart_notification(const struct node *mme, const struct packet *packet)
{
	const struct node *pgw = NULL;
	struct value address;

	for (size_t i = 0; (address = packet_find(packet, IE_IP_ADDRESS, i)).size >= 4; i++)
		if (address.instance == 0)
			pgw = node_at(
				(struct address){ (uint16_t)(address.bytes[address.size - 2] << 8 |
							     address.bytes[address.size - 1]),
						  0 });
	if (!pgw || (!has_lost_lately(packet->from, pgw) &&
		     (!pgw->started_at || world.now > pgw->started_at + 4 * ECHO_INTERVAL)))
		return;
	for (struct session *session = world.sessions; session; session = session->next) {
		bool on_sgw = false, on_pgw = false;

		if (session->node != mme || !is_alive(session))
			continue;
		FOR_EACH_SESSION (other, session->connection) {
			on_sgw |= other->node == packet->from && is_alive(other);
			on_pgw |= other->node == pgw;
		}
		if (on_sgw && on_pgw) {
			tally(SPARED, "overtaken", is_protected(session->connection));
			session->connection->overtaken |= is_protected(session->connection);
			session->connection->harmed = true;
			judge_disturbance(session->connection);
		}
	}
}

static void take_word_of_retention(const struct node *node, const struct node *user_plane)
{
	for (struct session *session = world.sessions; session; session = session->next)
		if (session->node == user_plane && session->ending == RESTARTED)
			session->restart_hidden_from |= bit_of(node);
}

void judge_arrival(struct node *node, const struct packet *packet)
{
	struct acquaintance *known = &node->peers[index_of(packet->from)];

	if (packet->type == PGW_RESTART && !packet->response)
		take_restart_notification(node, packet);
	if (packet->type == ASSOCIATION_SETUP && packet->response && packet->message &&
	    packet->message->flags & RETAIN)
		take_word_of_retention(node, packet->from);
	if (packet->incarnation != packet->from->started_at || world.now < node->blind_until)
		return;
	if (packet->type == ECHO || (packet->message && packet->message->flags & RECOVERY))
		known->has_counter = true;
	if (packet->type == HEARTBEAT && !(packet->from->quirks & LOSES_ITS_CLOCK))
		known->has_heartbeat_stamp = true;
	if (packet->type == ASSOCIATION_SETUP)
		known->has_setup_stamp = true;
}

void judge_severance(const struct node *node, const struct node *peer, bool certain)
{
	for (struct session *session = world.sessions; session; session = session->next)
		for (enum side side = 0; side < SIDES; side++) {
			struct link *link = &session->links[side];

			if (session->node != node || !is_alive(session) || !link->peer ||
			    link->peer->node != peer)
				continue;
			link->severed |= certain && side != OTHER;
			if (session->serving && link->peer->serving)
				harm(session->connection);
			else
				judge_disturbance(session->connection);
		}
}

/* TS 23.007 clauses 18 and 19A: a restart shows only as a value above one that was seen before. */
static bool shows_restart(const struct session *session, const struct session *peer, bool rises)
{
	const struct node *node = session->node;
	const struct acquaintance *known = &peer->node->peers[index_of(node)];
	const bool fall_proven = world.now > LOWER_COUNTER_PROVEN + node->counter_fell_at &&
				 world.now > LOWER_COUNTER_PROVEN + session->began_at &&
				 world.now > LOWER_COUNTER_PROVEN + peer->began_at;

	if (node->role != UPF)
		return known->has_counter && !(node->quirks & CONSTANT_COUNTER) &&
		       !(node->quirks & RELAYS && peer->node->role == PGW) &&
		       (rises || fall_proven);
	return (!node->counter_fell_at || fall_proven) &&
	       (known->has_heartbeat_stamp ||
		(known->has_setup_stamp && !(node->quirks & WAITS_FOR_ASSOCIATION)));
}

void judge_restart(struct node *node, uint8_t counter, bool lower)
{
	const bool rises = (uint8_t)(counter - node->highest_counter - 1) < 127;

	if (lower)
		node->counter_fell_at = world.now;
	if (rises)
		node->highest_counter = counter;
	for (struct session *session = world.sessions; session; session = session->next)
		for (enum side side = 0; side < SIDES; side++) {
			const struct session *peer = peer_of(session, side);

			/* A control plane's restart always shows, in its new association. */
			if (session->node == node && is_alive(session) && peer && side != USER &&
			    !shows_restart(session, peer, rises))
				session->restart_hidden_from |= bit_of(peer->node);
		}
}

void judge_lost_registry(struct node *node)
{
	for (struct session *session = world.sessions; session; session = session->next)
		if (session->node == node && (is_alive(session) || session->ending == KILLED)) {
			session->forgotten |=
				is_alive(session) || world.now < session->ended_at + ECHO_INTERVAL;
			judge_disturbance(session->connection);
		}
	for (size_t i = 0; i < NODES; i++) {
		struct acquaintance *known = &node->peers[i];

		known->has_counter = known->has_heartbeat_stamp = known->has_setup_stamp = false;
	}
}
