#include "cores/access.h"

#include "cores/pfcp.h"
#include "cores/service.h"
#include "cores/session.h"
#include "cores/transaction.h"
#include "stage/events.h"

static void switch_anchor(struct session *session, struct session *peer)
{
	session_link(session, OTHER, peer_of(session, ANCHOR));
	session_link(session, ANCHOR, peer);
}

static void created(struct transaction *transaction, const struct packet *response)
{
	const struct message *request = transaction->request->message;
	struct session *session = transaction->session;

	if (!accepts(response)) {
		if (!peer_of(session, ANCHOR))
			session_end(session, response ? SIGNALLED : DROPPED);
		return;
	}

	struct session *peer = response->message->sender;

	if (!is_alive(session)) {
		session_dismiss(session, peer, is_mobility_node(session->node) ? OPERATION : 0);
		return;
	}
	if (peer_of(session, ANCHOR) && !(request->flags & OPERATION))
		session_link(session, OTHER, peer);
	else
		switch_anchor(session, peer);
	session->connection->accepted = true;
}

struct transaction *access_create(struct session *session, struct node *gateway, struct node *pgw,
				  struct session *anchor, uint32_t flags)
{
	const struct session *sibling = session->node->by_bearer[session->connection->bearer ^ 1];
	struct session *tunnel = peer_of(sibling, ANCHOR);
	struct message message = { CREATE_SESSION, .flags = flags | WITH_ENDPOINT, .to = gateway };

	if (gateway->role == SGW) {
		message.target = tunnel && tunnel->node == gateway ? tunnel : NULL;
		message.pgw = pgw;
		message.anchor = anchor;
	}
	return ask(session, message, created, NULL);
}

static void user_plane_answered(struct transaction *transaction, const struct packet *response)
{
	if (established(transaction, response))
		transaction->session->connection->accepted = true;
	else
		session_end(transaction->session, response ? SIGNALLED : DROPPED);
}

void access_establish(struct session *session)
{
	establish(session, user_plane_answered, NULL);
}

static void answered(struct transaction *transaction, const struct packet *response)
{
	struct session *session = transaction->session;
	struct session *peer = transaction->request->message->target;

	if (!is_alive(session) || !response)
		return;
	if (accepts(response) && session == session->connection->target) {
		if (side_of(session, peer) == OTHER && session->connection->committing)
			switch_anchor(session, peer);
		session->connection->accepted = true;
	} else if (packet_cause(response) == NOT_FOUND && !session->connection->changing &&
		   percent(50)) {
		session_end(session, DROPPED);
		session_release(session, ALL_SIDES);
	}
}

void access_ask(struct session *session, enum side side, enum type type, uint32_t flags)
{
	ask(session, (struct message){ type, .flags = flags, .target = peer_of(session, side) },
	    answered, NULL);
}

static void departed(struct transaction *transaction, const struct packet *response)
{
	session_end(transaction->session, accepts(response) ? SIGNALLED : DROPPED);
}

void access_depart(struct session *session, uint32_t flags)
{
	const bool pfcp = session->node->role == SMF;
	struct session *peer = peer_of(session, pfcp ? USER : ANCHOR);

	access_clear_other_sgw(session);
	if (!is_mobility_node(session->node))
		flags &= pfcp ? TAKEOVER : WITH_ENDPOINT;
	if (peer)
		ask(session,
		    (struct message){ pfcp ? DELETION : DELETE_SESSION, .flags = flags,
				      .target = peer },
		    departed, NULL);
	else
		session_end(session, DROPPED);
}

void access_clear_other_sgw(struct session *session)
{
	session_release(session, SIDE_BIT(OTHER));
	session_link(session, OTHER, NULL);
}

void serve_as_access_node(struct request *request)
{
	const struct message *message = request->message;
	struct session *session = request->session;

	if (is_pfcp(message->type)) {
		serve_as_control_plane(request);
		return;
	}

	const enum side side = session ? side_of(session, message->sender) : SIDES;

	request->stray = side != ANCHOR;
	answer(request, side == SIDES ? NOT_FOUND : ACCEPTED);
	if (message->type == DELETE_BEARER && side == ANCHOR) {
		access_clear_other_sgw(session);
		session_end(session, SIGNALLED);
	} else if (message->type == DELETE_BEARER && side == OTHER) {
		session_link(session, OTHER, NULL);
	}
}
