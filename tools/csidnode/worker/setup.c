/*
 * Each message goes to the library, whose outcome says which FQ-CSIDs the user plane, the next node
 * up and our own answer must get. They are served in that order, one request at a time.
 */
#include "worker/setup.h"

#include "worker/association.h"
#include "worker/release.h"
#include "worker/requests.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct setup {
	struct asker asker;
	bool establishes;
	bool needs_user_plane; /* it has no session there yet */
	struct csidreg_connection before, connection; /* at the start, and as last seen */
	struct csidreg_key upper; /* the next node up */
	enum intent upward; /* what is still to be asked of it */
	bool updates_user_plane;
	struct csidreg_message *request, *response, *established;
	struct csidreg_fqcsid_list reply, onward, user_plane;
};

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *context);

static void finish(struct setup *setup)
{
	free(setup->request);
	free(setup->response);
	free(setup->established);
	free(setup);
}

static struct dialogue dialogue_of(const struct setup *setup)
{
	struct dialogue dialogue = { .id = setup->connection.id,
				     .session = session_of(&setup->connection),
				     .lower = setup->asker.from.key,
				     .upper = setup->upper,
				     .request = setup->request,
				     .response = setup->response,
				     .user_plane = setup->established };

	if (setup->request && !dialogue.lower.node_type)
		dialogue.lower.node_type = setup->request->sender.node_type;
	return dialogue;
}

/* False if the connection has ended meanwhile. */
static bool look_again(struct setup *setup)
{
	struct csidreg_connection now;

	if (checked(csidreg_lookup(worker.reg, setup->connection.id, &now)) < 0)
		return false;
	setup->connection = now;
	return now.state == CSIDREG_LIVE;
}

/* Any failure ends the connection, so that no two nodes disagree about it. */
static void abandon(struct setup *setup)
{
	release_connection(&setup->connection, END, &setup->asker,
			   setup->establishes ? REJECTED : NOT_FOUND);
	finish(setup);
}

/* An MME dismisses the SGW that it left, and a PGW the access that a handover left. */
static void dismiss_former_neighbours(const struct setup *setup)
{
	for (size_t i = 0; i < setup->before.set_count; i++) {
		const struct csidreg_key *former = &setup->before.sets[i];
		const struct csidreg_key *now =
			find_set(&setup->connection, CSIDREG_KEY_NEIGHBOUR, former->node_type);

		if (former->kind == CSIDREG_KEY_NEIGHBOUR &&
		    (!now || (role_originates() && !same_address(former, now))))
			release_leg(&setup->before, former, LEAVE);
	}
}

static void ask(struct setup *setup, const struct csidreg_key *neighbour, enum intent intent,
		struct csidreg_fqcsid_list *fqcsids)
{
	const struct csidreg_neighbour to = route_to(neighbour);
	const struct dialogue dialogue = dialogue_of(setup);
	struct draft draft;

	draft_request(&draft, &to, intent, &dialogue);
	draft.message.fqcsids = fqcsids->items;
	draft.message.fqcsid_count = fqcsids->count;
	request_send(&to, &draft, on_response, setup);
	fqcsids->count = 0;
}

static void advance(struct setup *setup)
{
	if (!look_again(setup)) {
		abandon(setup);
		return;
	}

	const struct csidreg_key *upf =
		find_set(&setup->connection, CSIDREG_KEY_NEIGHBOUR, CSIDREG_UPF);

	if (setup->needs_user_plane) {
		setup->needs_user_plane = false;
		ask(setup, &settings.upf, CREATE, &setup->user_plane);
	} else if (upf && setup->updates_user_plane) {
		setup->updates_user_plane = false;
		ask(setup, upf, UPDATE, &setup->user_plane);
	} else if (setup->upward != NOTHING) {
		ask(setup, &setup->upper, setup->upward, &setup->onward);
		setup->upward = NOTHING;
	} else {
		const struct dialogue dialogue = dialogue_of(setup);

		dismiss_former_neighbours(setup);
		answer_with_connection(&setup->asker, &dialogue, &setup->reply);
		finish(setup);
	}
}

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *context)
{
	struct setup *setup = context;
	const bool live = look_again(setup);
	struct session session = session_of(&setup->connection);
	struct csidreg_outcome outcome;

	if (!response || csidreg_message_rejects(response)) {
		abandon(setup);
		return;
	}
	session_learn(&session, response);
	if (!live || deliver(from, response, setup->connection.id, &session, &outcome) < 0 ||
	    outcome.verdict != CSIDREG_ACCEPT) {
		/* The neighbour has accepted what we cannot keep. */
		struct csidreg_connection theirs = setup->connection;

		memcpy(theirs.data, &session, sizeof session);
		release_leg(&theirs, &from->key, END);
		abandon(setup);
		return;
	}
	if (from->key.node_type != CSIDREG_UPF) {
		setup->reply = outcome.reply;
		setup->user_plane = outcome.user_plane;
		setup->response = message_copy(response);
		setup->updates_user_plane = true;
	} else if (response->type == CSIDREG_PFCP_ESTABLISHMENT_RESPONSE) {
		setup->established = message_copy(response);
	}
	advance(setup);
}

static struct setup *begin(const struct asker *asker, const struct csidreg_connection *connection,
			   const struct csidreg_outcome *outcome)
{
	struct setup *setup = allocate(sizeof *setup);

	setup->asker = *asker;
	setup->before = setup->connection = *connection;
	setup->needs_user_plane =
		settings.upf.kind && !find_set(connection, CSIDREG_KEY_NEIGHBOUR, CSIDREG_UPF);
	setup->updates_user_plane = !setup->needs_user_plane;
	setup->reply = outcome->reply;
	setup->onward = outcome->onward;
	setup->user_plane = outcome->user_plane;
	return setup;
}

void setup_originate(uint32_t subscriber, enum intent intent, const struct csidreg_key *through)
{
	static const struct asker user;
	const struct csidreg_neighbour to = route_to(through);
	struct csidreg_connection connection;
	struct csidreg_outcome outcome;

	if (checked(csidreg_lookup(worker.reg, subscriber, &connection)) < 0)
		connection = (struct csidreg_connection){ .id = subscriber };

	struct session session = session_of(&connection);
	const struct csidreg_exchange exchange = exchange_with(&to, subscriber, &session);

	imsi_of_subscriber(subscriber, session.imsi);
	if ((intent == MOVE && connection.state != CSIDREG_LIVE) ||
	    checked(csidreg_originate(worker.reg, &exchange, &outcome)) < 0) {
		answer(&user, REJECTED);
		return;
	}

	struct setup *setup = begin(&user, &connection, &outcome);

	setup->upper = *through;
	setup->upward = intent;
	advance(setup);
}

/* The PGW that the MME has chosen. False if it names none that we can reach. */
static bool chosen_pgw(const struct csidreg_message *request, struct csidreg_key *pgw)
{
	const bool ipv6 = settings.self.id_type == CSIDREG_ID_IPV6;

	*pgw = csidreg_key_neighbour(CSIDREG_PGW, settings.self.id_type,
				     ipv6 ? request->pgw.ipv6 : request->pgw.ipv4);
	return ipv6 ? request->pgw.has_ipv6 : request->pgw.has_ipv4;
}

/* Whether a connection can be established for the request. It names the session's subscriber. */
static enum result admit(const struct csidreg_message *request,
			 const struct csidreg_connection *connection, struct session *session,
			 struct csidreg_key *upper)
{
	const struct session stored = *session;

	imsi_of_message(request, session->imsi);
	if (!connection->id || (settings.role == CSIDREG_SGW && !chosen_pgw(request, upper)))
		return IE_MISSING;
	/* Another subscriber has the same number. */
	if (connection->state == CSIDREG_LIVE &&
	    (settings.role == CSIDREG_UPF ? stored.seid != request->sender.id
					  : strcmp(stored.imsi, session->imsi) != 0))
		return NO_RESOURCES;
	return ACCEPTED;
}

void setup_receive(const struct asker *asker, const struct csidreg_message *request,
		   enum intent intent, const struct csidreg_connection *connection)
{
	const struct csidreg_key *pgw = find_set(connection, CSIDREG_KEY_NEIGHBOUR, CSIDREG_PGW);
	const bool establishes = intent != UPDATE;
	struct csidreg_key upper = pgw ? *pgw : (struct csidreg_key){ 0 };
	struct session session = session_of(connection);
	struct csidreg_outcome outcome;
	/* A defect ranks above anything else, and is for the library to answer. */
	const enum result admission = establishes && !request->defect
					      ? admit(request, connection, &session, &upper)
					      : ACCEPTED;

	if (admission != ACCEPTED) {
		answer(asker, admission);
		return;
	}
	if (establishes && !association_check())
		return;
	session_learn(&session, request);

	const int result = deliver(&asker->from, request, connection->id, &session, &outcome);

	/* The id is free once teardown has come to it, and a repeat of the request will succeed. */
	if ((result == -EBUSY && establishes) || answer_if_refused(asker, result, &outcome))
		return;

	struct setup *setup = begin(asker, connection, &outcome);

	setup->request = message_copy(request);
	setup->establishes = establishes;
	setup->upper = upper;
	if (settings.role == CSIDREG_SGW && (establishes || outcome.onward_due))
		setup->upward = intent;
	answer_later(asker);
	advance(setup);
}
