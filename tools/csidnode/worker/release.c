#include "worker/release.h"

#include "worker/requests.h"

#include <stdlib.h>

struct release {
	struct asker asker;
	enum result result;
	uint32_t awaited;
};

static void tell(const struct csidreg_connection *connection, const struct csidreg_key *neighbour,
		 enum intent intent, response_handler handle, void *context)
{
	const struct csidreg_neighbour to = route_to(neighbour);
	const struct dialogue dialogue = { .id = connection->id,
					   .session = session_of(connection) };
	struct draft draft;

	draft_request(&draft, &to, intent, &dialogue);
	request_send(&to, &draft, NULL, handle, context);
}

void release_leg(const struct csidreg_connection *connection, const struct csidreg_key *neighbour,
		 enum intent intent)
{
	tell(connection, neighbour, intent, NULL, NULL);
}

/* The connection is gone whatever the response says, and its id may be in use again. */
static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *context)
{
	struct release *release = context;

	(void)from, (void)response;
	if (--release->awaited)
		return;
	answer(&release->asker, release->result);
	free(release);
}

void release_connection(const struct csidreg_connection *connection, enum intent intent,
			const struct asker *asker, enum result result)
{
	struct release *release = allocate(sizeof *release);

	*release = (struct release){ *asker, result, .awaited = 1 };
	csidreg_agent_forget(worker.agent, connection->id);
	for (size_t i = 0; i < connection->set_count; i++) {
		const struct csidreg_key *set = &connection->sets[i];

		if (set->kind != CSIDREG_KEY_NEIGHBOUR || same_address(set, &asker->from.key) ||
		    (intent == LEAVE && set->node_type == CSIDREG_PGW))
			continue;
		release->awaited++;
		tell(connection, set, END, on_response, release);
	}
	on_response(NULL, NULL, release);
}

static bool is_neighbour(const struct csidreg_connection *connection,
			 const struct csidreg_key *node)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_NEIGHBOUR &&
		    same_address(&connection->sets[i], node))
			return true;
	return false;
}

void release_receive(const struct asker *asker, const struct csidreg_message *request,
		     enum intent intent, const struct csidreg_connection *connection)
{
	struct csidreg_outcome outcome;

	tap_incoming(&asker->from, request, connection->id, NULL, &outcome);
	if (answer_if_refused(asker, &outcome))
		return;
	if (connection->state != CSIDREG_LIVE || !is_neighbour(connection, &asker->from.key)) {
		answer(asker, NOT_FOUND);
		return;
	}
	answer_later(asker);
	release_connection(connection, intent, asker, ACCEPTED);
}
