/* The user plane is asked first, then the next node up, then the user plane again. */
#include "worker/setup.h"

#include "worker/association.h"
#include "worker/release.h"
#include "worker/requests.h"

#include <stdlib.h>
#include <string.h>

struct setup {
	struct asker asker;
	struct dialogue dialogue; /* its messages are copies */
	bool establishes;
	struct csidreg_connection before, connection; /* at the start, and as last seen */
	enum intent user_plane, upward; /* what is still to be asked of each */
};

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *context);

static void finish(struct setup *setup)
{
	free((void *)setup->dialogue.request);
	free((void *)setup->dialogue.response);
	free((void *)setup->dialogue.user_plane);
	free(setup);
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

static void ask(struct setup *setup, const struct csidreg_key *neighbour, enum intent *intent)
{
	const struct csidreg_neighbour to = route_to(neighbour);
	struct draft draft;

	draft_request(&draft, &to, *intent, &setup->dialogue);
	request_send(&to, &draft, &setup->dialogue, on_response, setup);
	*intent = NOTHING;
}

static void advance(struct setup *setup)
{
	if (settings.upf.kind && setup->user_plane != NOTHING) {
		ask(setup, &settings.upf, &setup->user_plane);
	} else if (setup->upward != NOTHING) {
		ask(setup, &setup->dialogue.upper, &setup->upward);
	} else {
		answer_with_connection(&setup->asker, &setup->dialogue);
		setup->connection = connection_find(setup->dialogue.id);
		dismiss_former_neighbours(setup);
		finish(setup);
	}
}

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *context)
{
	struct setup *setup = context;
	struct dialogue *dialogue = &setup->dialogue;

	association_note(from, response);
	if (!response || csidreg_message_rejects(response)) {
		abandon(setup);
		return;
	}
	session_learn(&dialogue->session, response);
	if (!session_store(dialogue->id, &dialogue->session)) {
		/* The neighbour has accepted what we cannot keep. */
		struct csidreg_connection theirs = { .id = dialogue->id };

		memcpy(theirs.data, &dialogue->session, sizeof dialogue->session);
		release_leg(&theirs, &from->key, END);
		abandon(setup);
		return;
	}
	setup->connection = connection_find(dialogue->id);
	if (from->protocol != CSIDREG_PFCP) {
		dialogue->response = message_copy(response);
		setup->user_plane = UPDATE;
	} else if (response->type == CSIDREG_PFCP_ESTABLISHMENT_RESPONSE) {
		dialogue->user_plane = message_copy(response);
	}
	advance(setup);
}

static struct setup *begin(const struct asker *asker, const struct csidreg_connection *connection,
			   const struct dialogue *dialogue)
{
	struct setup *setup = allocate(sizeof *setup);

	setup->asker = *asker;
	setup->dialogue = *dialogue;
	setup->before = setup->connection = *connection;
	return setup;
}

void setup_originate(const struct asker *user, const struct csidreg_connection *connection,
		     enum intent intent, const struct csidreg_key *through)
{
	struct setup *setup = begin(user, connection,
				    &(struct dialogue){ .id = connection->id,
							.session = session_of(connection),
							.upper = *through });

	imsi_of_subscriber((uint32_t)connection->id, setup->dialogue.session.imsi);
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
	struct dialogue dialogue = { .id = connection->id,
				     .session = session_of(connection),
				     .upper = pgw ? *pgw : (struct csidreg_key){ 0 } };
	struct csidreg_outcome outcome;
	/* A defect ranks above anything else, and the rules have the answer to it. */
	const enum result admission =
		establishes && !request->defect
			? admit(request, connection, &dialogue.session, &dialogue.upper)
			: ACCEPTED;

	if (admission != ACCEPTED) {
		answer(asker, admission);
		return;
	}
	/* A repeat of the request will succeed once teardown has freed the id. */
	if (establishes && (connection->state == CSIDREG_PENDING || !association_check()))
		return;
	session_learn(&dialogue.session, request);
	if (tap_incoming(&asker->from, request, dialogue.id, &dialogue.session, &outcome) ==
		    CSIDREG_HANDLED ||
	    answer_if_refused(asker, &outcome))
		return;

	const struct csidreg_connection now = connection_find(dialogue.id);

	if (now.state != CSIDREG_LIVE) {
		answer(asker, establishes ? NO_RESOURCES : NOT_FOUND);
		return;
	}
	dialogue.request = message_copy(request);

	struct setup *setup = begin(asker, connection, &dialogue);

	setup->connection = now;
	setup->establishes = establishes;
	setup->user_plane = find_set(&now, CSIDREG_KEY_NEIGHBOUR, CSIDREG_UPF) ? UPDATE : CREATE;
	if (settings.role == CSIDREG_SGW && (establishes || outcome.onward_due))
		setup->upward = intent;
	answer_later(asker);
	advance(setup);
}
