#include "cores/gateways.h"
#include "cores/pfcp.h"
#include "cores/service.h"
#include "cores/session.h"
#include "cores/transaction.h"

static void accept_creation(struct request *request)
{
	answer_with(request, (struct message){ .cause = ACCEPTED, .flags = WITH_ENDPOINT });
}

static void user_plane_answered(struct transaction *transaction, const struct packet *response)
{
	if (established(transaction, response)) {
		accept_creation(transaction->parent);
		return;
	}
	answer(transaction->parent, NO_RESOURCES);
	session_end(transaction->session, SIGNALLED);
}

static void switch_access(struct session *session, struct session *peer)
{
	session_link(session, OTHER, peer_of(session, ACCESS));
	session_link(session, ACCESS, peer);
}

/* TS 23.402 8.2 and 8.6: Wi-Fi takes over at once, and LTE with its Modify Bearer Request. */
static void hand_over(struct request *request)
{
	const struct message *message = request->message;

	if (!request->session || message->connection->refuser == request->worker->node) {
		answer(request, request->session ? NO_RESOURCES : NOT_FOUND);
		return;
	}
	if (message->from->role == SGW)
		session_link(request->session, OTHER, message->sender);
	else
		switch_access(request->session, message->sender);
	accept_creation(request);
}

static void create(struct request *request)
{
	struct session *session = session_accept(request);

	if (session->connection->refuser == session->node) {
		answer(request, NO_RESOURCES);
		session_end(session, SIGNALLED);
	} else if (!establish(session, user_plane_answered, request)) {
		accept_creation(request);
	}
}

static void modify(struct request *request)
{
	const struct message *message = request->message;
	struct session *session = request->session;

	if (message->flags & HANDOVER && side_of(session, message->sender) == OTHER)
		switch_access(session, message->sender);
	else if (message->flags & WITH_ENDPOINT)
		session_link(session, ACCESS, message->sender);
	request->stray = side_of(session, message->sender) != ACCESS;
	answer(request, ACCEPTED);
}

/* TS 29.274 7.2.9.1. */
static void delete_session(struct request *request)
{
	const struct message *message = request->message;
	struct session *session = request->session;
	const enum side side = side_of(session, message->sender);

	if (side == ACCESS) {
		session_release(session, SIDE_BIT(USER) | SIDE_BIT(OTHER));
		answer(request, ACCEPTED);
		/* The connection might have gone on with the candidate. */
		session_end(session, peer_of(session, OTHER) ? DROPPED : SIGNALLED);
	} else if (side == OTHER) {
		request->stray = true;
		session_link(session, OTHER, NULL);
		answer(request, ACCEPTED);
	} else {
		request->stray =
			peer_of(session, ACCESS)->node->role != message->from->role ||
			peer_of(session, ACCESS)->node == message->from || /* but for its TEID */
			message->relayed || !(message->flags & WITH_ENDPOINT);
		answer(request, INVALID_PEER);
	}
}

void serve_as_pgw(struct request *request)
{
	const struct message *message = request->message;

	if (is_pfcp(message->type))
		serve_as_control_plane(request);
	else if (message->type == CREATE_SESSION && message->flags & HANDOVER)
		hand_over(request);
	else if (message->type == CREATE_SESSION)
		create(request);
	else if (!request->session)
		answer(request, NOT_FOUND);
	else if (message->type == MODIFY_BEARER)
		modify(request);
	else if (message->type == DELETE_SESSION)
		delete_session(request);
	else
		answer(request, REJECTED);
}

static void disconnected(struct transaction *transaction, const struct packet *response)
{
	struct session *session = transaction->session;

	if (!is_alive(session))
		return;
	session_end(session, accepts(response) && !peer_of(session, OTHER) ? SIGNALLED : DROPPED);
	session_release(session, SIDE_BIT(USER) | SIDE_BIT(OTHER));
}

void pgw_disconnect(struct session *session)
{
	ask(session, (struct message){ DELETE_BEARER, .target = peer_of(session, ACCESS) },
	    disconnected, NULL);
}

void pgw_clear_other_access(struct session *session)
{
	if (!peer_of(session, OTHER))
		return;
	session_dismiss(session, peer_of(session, OTHER), ACCESS_CHANGED);
	session_link(session, OTHER, NULL);
}
