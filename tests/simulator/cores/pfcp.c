#include "cores/pfcp.h"

#include "cores/service.h"
#include "cores/session.h"
#include "cores/transaction.h"
#include "judge/judge.h"
#include "stage/events.h"

static struct acquaintance *view(struct node *node, const struct node *peer)
{
	return &node->peers[index_of(peer)];
}

bool controls(const struct node *control_plane, const struct node *user_plane)
{
	return control_plane->user_planes[0] == user_plane ||
	       control_plane->user_planes[1] == user_plane;
}

static void associate(struct node *node, struct node *peer, uint32_t flags);

static void setup_answered(struct transaction *transaction, const struct packet *response)
{
	const struct message *setup = transaction->request->message;
	struct acquaintance *association = view(setup->from, setup->to);

	association->associating = false;
	association->associated |= accepts(response);
	if (!response && (!association->associated || setup->flags & RETAIN))
		associate(setup->from, setup->to, setup->flags);
}

static void associate(struct node *node, struct node *peer, uint32_t flags)
{
	view(node, peer)->associating = true;
	ask_node(node, (struct message){ ASSOCIATION_SETUP, .flags = flags, .to = peer },
		 setup_answered);
}

void associate_all(struct node *node, bool retaining)
{
	FOR_EACH_NODE (peer) {
		view(node, peer)->associating = false;
		view(node, peer)->associated &= retaining;
		if (controls(node, peer) ||
		    (controls(peer, node) && !(node->quirks & WAITS_FOR_ASSOCIATION)))
			associate(node, peer, retaining ? RETAIN : 0);
	}
}

static void associate_again(void *subject)
{
	const struct message *release = subject;
	const struct acquaintance *association = view(release->from, release->to);

	if (!association->associated && !association->associating)
		associate(release->from, release->to, 0);
}

static void release_answered(struct transaction *transaction, const struct packet *response)
{
	const struct message *release = transaction->request->message;

	if (!response) {
		release_association(release->from, release->to);
		return;
	}
	view(release->from, release->to)->associated = false;
	judge_severance(release->from, release->to, true);
	schedule(SECONDS(5), associate_again, (void *)release);
}

void release_association(struct node *control_plane, struct node *user_plane)
{
	view(control_plane, user_plane)->associated = false;
	judge_severance(control_plane, user_plane, false);
	ask_node(control_plane, (struct message){ ASSOCIATION_RELEASE, .to = user_plane },
		 release_answered);
}

bool establish(struct session *session, continuation then, struct request *parent)
{
	struct node *node = session->node, *user_plane = node->user_planes[below(2)];

	if (!user_plane)
		return false;
	if (view(node, user_plane)->associated) {
		ask(session,
		    (struct message){ ESTABLISHMENT, .flags = WITH_ENDPOINT, .to = user_plane },
		    then, parent);
	} else {
		judge_disturbance(session->connection);
		then(&(struct transaction){ .session = session, .parent = parent }, NULL);
	}
	return true;
}

bool established(const struct transaction *transaction, const struct packet *response)
{
	struct session *session = transaction->session;

	if (response && packet_cause(response) == NO_ASSOCIATION) {
		const struct acquaintance *theirs = view(response->from, session->node);

		if (!theirs->associated && !theirs->associating &&
		    view(session->node, response->from)->associated) {
			view(session->node, response->from)->associated = false;
			associate(session->node, response->from, 0);
		}
	}
	if (!accepts(response))
		return false;
	if (is_alive(session) && view(session->node, response->from)->associated) {
		session_link(session, USER, response->message->sender);
		return true;
	}
	judge_disturbance(session->connection);
	session_dismiss(session, response->message->sender, 0);
	return false;
}

static void accept_setup(struct request *request)
{
	view(request->worker->node, request->packet->from)->associated = true;
	answer_with(request, (struct message){ .cause = ACCEPTED,
					       .flags = request->message->flags & RETAIN });
}

void serve_as_control_plane(struct request *request)
{
	struct session *session = request->session;

	if (request->message->type == ASSOCIATION_SETUP) {
		accept_setup(request);
		return;
	}
	answer(request, session ? ACCEPTED : NOT_FOUND);
	if (session && request->message->flags & DELETED) {
		/* A gateway might as well have turned to another user plane. */
		session_end(session, session->node->role == SMF ? SIGNALLED : DROPPED);
		session_release(session, ALL_SIDES & ~SIDE_BIT(USER));
	}
}

static void serve_session(struct request *request)
{
	const struct message *message = request->message;
	struct node *node = request->worker->node;
	struct session *session = request->session;

	if (!view(node, message->from)->associated && (session || message->type == ESTABLISHMENT)) {
		judge_disturbance(message->connection);
		answer(request, NO_ASSOCIATION);
	} else if (message->type == ESTABLISHMENT && message->connection->refuser == node) {
		answer(request, NO_RESOURCES);
	} else if (message->type == ESTABLISHMENT) {
		session_accept(request)->unoffered =
			message->from->role == PGW &&
			peer_of(message->sender, ACCESS)->node->make != WITH_FEATURE;
		answer_with(request, (struct message){ .cause = ACCEPTED, .flags = WITH_ENDPOINT });
	} else if (!session) {
		answer(request, NOT_FOUND);
	} else {
		if (message->flags & TAKEOVER)
			session_link(session, ACCESS, message->sender);
		answer(request, ACCEPTED);
		if (message->type == DELETION)
			session_end(session, SIGNALLED);
	}
}

void serve_as_user_plane(struct request *request)
{
	if (request->message->type == ASSOCIATION_SETUP) {
		accept_setup(request);
	} else if (request->message->type == ASSOCIATION_RELEASE) {
		view(request->worker->node, request->packet->from)->associated = false;
		judge_severance(request->worker->node, request->packet->from, true);
		answer(request, ACCEPTED);
	} else {
		serve_session(request);
	}
}
