#include "cores/session.h"

#include "cores/transaction.h"
#include "cores/worker.h"
#include "judge/judge.h"
#include "judge/tally.h"
#include "stage/events.h"
#include "stage/ladder.h"

/* A successor is back, and has released all that was lost at the slowest pace. */
#define TIME_TO_RELEASE SECONDS(12)

static void replace(struct session *stale, uint64_t id)
{
	/* A gateway's agent has seen the new request already, and the id is the new session's. */
	session_end(stale, stale->id == id && !is_access_node(stale->node) ? REPLACED : DROPPED);
	session_release(stale, ALL_SIDES);
}

struct session *session_open(struct node *node, struct connection *connection, uint64_t id)
{
	struct session **slot = &node->by_bearer[connection->bearer];
	struct session *session = allocate(sizeof *session);
	const struct session *sibling = node->by_bearer[connection->bearer ^ 1];
	const uint32_t teid = ++world.serial;

	if (*slot && node->role != UPF)
		replace(*slot, id);
	*session = (struct session){
		.connection = connection,
		.worker = worker_for(node, connection),
		.node = node,
		.id = id,
		.teid = teid,
		.tunnel = sibling && is_mobility_node(node) ? sibling->tunnel : teid,
		.entity = node->entity,
		.next_of_connection = connection->sessions,
		.next = world.sessions,
		.began_at = world.now,
		.procedure = connection->procedure,
		.serving = connection->committing,
		.forgotten = world.now < node->blind_until,
	};
	if (session->forgotten && connection->access)
		judge_disturbance(connection);
	return *slot = connection->sessions = world.sessions = session;
}

struct session *session_accept(struct request *request)
{
	request->session =
		session_open(request->worker->node, request->message->connection, request->id);
	session_link(request->session, ACCESS, request->message->sender);
	return request->session;
}

void session_link(struct session *session, enum side side, struct session *peer)
{
	session->links[side] = (struct link){ .peer = peer };
}

enum side side_of(const struct session *session, const struct session *peer)
{
	enum side side = 0;

	while (side < SIDES && peer_of(session, side) != peer)
		side++;
	return side;
}

void session_dismiss(struct session *session, struct session *peer, uint32_t flags)
{
	struct message message = { .target = peer, .flags = flags };

	if (session->node->role == UPF) {
		message.type = REPORT;
		message.flags = DELETED;
	} else if (peer->node->role == UPF) {
		message.type = DELETION;
	} else if (session->node->role == PGW || is_access_node(peer->node)) {
		message.type = DELETE_BEARER;
	} else {
		message.type = DELETE_SESSION;
		message.flags |= WITH_ENDPOINT;
	}
	ask(session, message, NULL, NULL);
}

void session_release(struct session *session, uint32_t sides)
{
	const bool is_mme = is_mobility_node(session->node);

	for (enum side side = 0; side < SIDES; side++)
		if (sides & SIDE_BIT(side) && peer_of(session, side))
			session_dismiss(session, peer_of(session, side),
					!is_mme		? 0
					: side == OTHER ? SCOPE
							: OPERATION);
}

static struct session *find(const struct worker *worker, uint64_t id, bool lost)
{
	for (struct session *session = world.sessions; session; session = session->next)
		if (session->worker == worker && session->id == id &&
		    (lost ? session->ending >= KILLED : is_alive(session)))
			return session;
	return NULL;
}

/* A user plane has one neighbour, of whose type it knows nothing. */
static bool is_unreached(const struct csidreg_teardown *teardown, const struct session *session,
			 const struct session *peer)
{
	if (session->node->role == UPF)
		return teardown->unreached_count;
	return teardown->unreached_types & CSIDREG_TYPE_BIT(node_type_of(peer->node));
}

void session_tear_down(struct worker *worker, const struct csidreg_teardown *teardown)
{
	static const char *const causes[] = {
		[CSIDREG_CAUSE_REQUESTED] = "tears down on request",
		[CSIDREG_CAUSE_PEER_FAILURE] = "tears down for a set deletion",
		[CSIDREG_CAUSE_PEER_RESTART] = "tears down for a restart",
		[CSIDREG_CAUSE_PATH_FAILURE] = "tears down for a path failure",
		[CSIDREG_CAUSE_OWNER_FAILURE] = "tears down for its own failure",
		[CSIDREG_CAUSE_CSID_FAILURE] = "tears down for its own failure",
	};
	const char *cause =
		teardown->cause < LENGTH(causes) ? causes[teardown->cause] : "tears down";
	struct session *session = find(worker, teardown->id, teardown->lost);
	uint32_t sides = teardown->lost ? 0 : SIDE_BIT(OTHER);

	if (!session)
		return;
	session->released = teardown->lost;
	tally(TEARDOWNS, cause, 1);
	ladder_note(worker->node, session->connection, cause);
	/* The SMFs of a set share a store, which says whose a session is. */
	if (teardown->lost && worker->node->role == SMF && session != session->connection->access)
		return;
	for (enum side side = 0; side < OTHER; side++)
		if (peer_of(session, side) &&
		    is_unreached(teardown, session, peer_of(session, side)))
			sides |= SIDE_BIT(side);
	session_release(session, sides);
	session_end(session, TORN_DOWN);
}

void sessions_lose(const struct worker *worker, enum ending ending)
{
	for (struct session *session = world.sessions; session; session = session->next) {
		if (session->worker != worker)
			continue;
		session->lost_twice |= session->ending == KILLED && !session->released &&
				       world.now < session->ended_at + TIME_TO_RELEASE;
		if (is_alive(session)) {
			ladder_note(worker->node, session->connection, "loses its session");
			session_end(session, ending);
		}
	}
}
