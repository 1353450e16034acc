#include "cores/gateways.h"
#include "cores/pfcp.h"
#include "cores/service.h"
#include "cores/session.h"
#include "cores/transaction.h"

static const struct packet *relayed(const struct request *request)
{
	return request->worker->node->quirks & RELAYS ? request->packet : NULL;
}

static enum cause cause_of(const struct transaction *transaction, const struct packet *response)
{
	if (!is_alive(transaction->session))
		return NOT_FOUND;
	return response ? packet_cause(response) : REJECTED;
}

static void refuse_creation(struct request *request, enum cause cause)
{
	struct session *session = request->session;
	const bool was_alive = is_alive(session);

	answer(request, cause);
	session_end(session, SIGNALLED);
	if (was_alive)
		session_release(session, SIDE_BIT(USER));
}

static void accept_creation(struct request *request)
{
	struct session *anchor = peer_of(request->session, ANCHOR);

	answer_with(request, (struct message){ .cause = ACCEPTED,
					       .flags = WITH_ENDPOINT,
					       .pgw = anchor->node,
					       .anchor = anchor });
}

static void pgw_answered(struct transaction *transaction, const struct packet *response)
{
	struct session *session = transaction->session;

	if (cause_of(transaction, response) == ACCEPTED) {
		session_link(session, ANCHOR, response->message->sender);
		session->switched = true;
		accept_creation(transaction->parent);
		return;
	}
	if (accepts(response))
		session_dismiss(session, response->message->sender, 0);
	refuse_creation(transaction->parent, cause_of(transaction, response));
}

/* A relocation names the PGW's session. Without OI it only prepares a handover. */
static void go_to_pgw(struct request *request)
{
	const struct message *message = request->message;
	struct message onward = { CREATE_SESSION, .to = message->pgw, .target = message->anchor,
				  .flags = WITH_ENDPOINT | (message->flags & HANDOVER),
				  .relayed = relayed(request) };

	if (message->anchor) {
		session_link(request->session, ANCHOR, message->anchor);
		onward.type = MODIFY_BEARER;
	}
	if (message->anchor && !(message->flags & OPERATION))
		accept_creation(request);
	else
		ask(request->session, onward, pgw_answered, request);
}

static void user_plane_answered(struct transaction *transaction, const struct packet *response)
{
	if (established(transaction, response))
		go_to_pgw(transaction->parent);
	else
		refuse_creation(transaction->parent, NO_RESOURCES);
}

static void create(struct request *request)
{
	struct session *session = session_accept(request);

	if (is_alive(request->message->target))
		session->tunnel = request->message->target->tunnel;
	if (session->connection->refuser == session->node)
		refuse_creation(request, NO_RESOURCES);
	else if (!establish(session, user_plane_answered, request))
		go_to_pgw(request);
}

static void pass_answer_back(struct transaction *transaction, const struct packet *response)
{
	answer(transaction->parent, cause_of(transaction, response));
}

/* TS 29.274 7.2.7 and 8.12: with ISRAI the other node stays, and without it ISR ends. */
static void take_sender(struct session *session, const struct message *message)
{
	session->shared = message->flags & ISR;
	if (session->shared) {
		session_link(session, message->from->role == SGSN ? SECOND : ACCESS,
			     message->sender);
	} else {
		session_link(session, ACCESS, message->sender);
		session_link(session, SECOND, NULL);
	}
}

static void modify(struct request *request)
{
	const struct message *message = request->message;
	struct session *session = request->session;
	struct message onward = { MODIFY_BEARER, .target = peer_of(session, ANCHOR),
				  .flags = message->flags & (HANDOVER | LOCATION),
				  .relayed = relayed(request) };

	if (message->flags & WITH_ENDPOINT)
		take_sender(session, message);
	request->stray = side_of(session, message->sender) == SIDES;
	if (!session->switched)
		onward.flags |= WITH_ENDPOINT;
	session->switched = true;
	if (onward.flags && !request->stray) {
		ask(session, onward, pass_answer_back, request);
		return;
	}
	send_updates(session, request->onward_due, false);
	answer(request, ACCEPTED);
}

static void accept_deletion(struct request *request)
{
	if (is_alive(request->session))
		session_release(request->session, SIDE_BIT(USER));
	answer(request, ACCEPTED);
	session_end(request->session, SIGNALLED);
}

static void deletion_answered(struct transaction *transaction, const struct packet *response)
{
	(void)response;
	accept_deletion(transaction->parent);
}

/* TS 29.274 7.2.9.1. */
static void delete_session(struct request *request)
{
	const struct message *message = request->message;
	struct session *session = request->session;
	const enum side side = side_of(session, message->sender);
	const struct session *serving = peer_of(session, ACCESS);

	if (session->closing) {
		request->stray = true;
		answer(request, ACCEPTED);
	} else if (side == SIDES && message->flags & WITH_ENDPOINT) {
		request->stray = !serving || serving->node->role != message->from->role;
		answer(request, INVALID_PEER);
	} else if (message->flags & ISR && serving && peer_of(session, SECOND)) {
		session_link(session, side, NULL);
		answer(request, ACCEPTED);
	} else {
		session->closing = true;
		if (side <= SECOND)
			session_release(session, SIDE_BIT(side == ACCESS ? SECOND : ACCESS));
		if (message->flags & (OPERATION | ISR) && peer_of(session, ANCHOR))
			ask(session,
			    (struct message){ DELETE_SESSION, .target = peer_of(session, ANCHOR),
					      .flags = message->flags & WITH_ENDPOINT,
					      .relayed = relayed(request) },
			    deletion_answered, request);
		else
			accept_deletion(request);
	}
}

static void pass_to_mme(struct request *request)
{
	const struct message *message = request->message;
	struct session *session = request->session;
	struct session *mme = peer_of(session, ACCESS) ?: peer_of(session, SECOND);

	if (message->type == DELETE_BEARER && mme != peer_of(session, SECOND))
		session_release(session, SIDE_BIT(SECOND));
	ask(session,
	    (struct message){ message->type, .flags = message->flags & ACCESS_CHANGED,
			      .target = mme },
	    message->type == DELETE_BEARER ? deletion_answered : pass_answer_back, request);
}

void serve_as_sgw(struct request *request)
{
	const enum type type = request->message->type;

	if (is_pfcp(type))
		serve_as_control_plane(request);
	else if (type == CREATE_SESSION)
		create(request);
	else if (!request->session)
		answer(request, NOT_FOUND);
	else if (type == MODIFY_BEARER || type == MODIFY_ACCESS_BEARERS)
		modify(request);
	else if (type == DELETE_SESSION)
		delete_session(request);
	else if (type == UPDATE_BEARER || type == DELETE_BEARER)
		pass_to_mme(request);
	else
		answer(request, ACCEPTED);
}
