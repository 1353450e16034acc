#include "cores/transaction.h"

#include "cores/ending.h"
#include "cores/worker.h"
#include "judge/judge.h"
#include "stage/events.h"
#include "stage/ladder.h"
#include "stage/network.h"

#define RESPONSE_TIMEOUT SECONDS(2)
#define AGENT_PATIENCE 300 /* by then it has sent an update that the core has not */

/* A node waits for longer than all those behind it. */
static uint32_t attempts_for(const struct message *message)
{
	return is_pfcp(message->type) ? 5 : message->to->role == SGW ? 13 : 8;
}

uint32_t recovery_flag(const struct message *message)
{
	const enum type type = message->type;
	const bool listed = type == CREATE_SESSION || type == MODIFY_BEARER ||
			    type == MODIFY_ACCESS_BEARERS || (message->response && !is_pfcp(type));

	return type == ECHO || (listed && !message->to->peers[index_of(message->from)].has_counter)
		       ? RECOVERY
		       : 0;
}

uint64_t id_of(const struct session *session)
{
	return is_alive(session) ? session->id : CSIDREG_NO_ID;
}

uint64_t id_in_response(const struct node *node, const struct session *session)
{
	return node->quirks & NAMES_NO_RESPONSES ? CSIDREG_NO_ID : id_of(session);
}

static void release_subscriber(void *connection)
{
	world.activity[subscriber_of(connection)]--;
}

void send_updates(struct session *session, bool to_pgw, bool to_user_plane)
{
	if (!is_alive(session) || !(to_pgw || to_user_plane))
		return;
	if (session->node->quirks & LEAVES_UPDATES_TO_AGENT) {
		world.activity[subscriber_of(session->connection)]++;
		schedule(AGENT_PATIENCE, release_subscriber, session->connection);
		return;
	}
	if (to_pgw)
		ask(session, (struct message){ UPDATE_SET, .target = peer_of(session, ANCHOR) },
		    NULL, NULL);
	if (to_user_plane && peer_of(session, USER))
		ask(session, (struct message){ MODIFICATION, .target = peer_of(session, USER) },
		    NULL, NULL);
}

static void conclude(struct transaction *transaction, const struct packet *response)
{
	struct connection *connection = transaction->request->message->connection;

	transaction->over = true;
	if (connection) {
		release_subscriber(connection);
		if (!response)
			judge_disturbance(connection);
	}
	if (transaction->then && transaction->life == transaction->worker->life)
		transaction->then(transaction, response);
	/* An SMF that has restarted with its sessions does not revive one that it was deleting. */
	else if (transaction->then && transaction->request->type == DELETION)
		session_end(transaction->session, DROPPED);
}

static void retransmit(void *subject)
{
	struct transaction *transaction = subject;
	const struct connection *connection = transaction->request->message->connection;

	if (transaction->over)
		return;
	if (transaction->life == transaction->worker->life && --transaction->attempts_left) {
		worker_retransmit(transaction->worker, transaction->request,
				  id_of(transaction->session));
		schedule(RESPONSE_TIMEOUT, retransmit, transaction);
		return;
	}
	if (connection)
		ladder_note(transaction->worker->node, connection, "gives up a request");
	conclude(transaction, NULL);
}

static struct transaction *begin(struct worker *worker, struct message message, continuation then)
{
	struct transaction *transaction = allocate(sizeof *transaction);

	message.from = worker->node;
	message.to = message.to ?: message.target->node;
	message.sequence = ++worker->node->sequence;
	message.flags |= recovery_flag(&message);

	const struct address destination = { is_pfcp(message.type) && message.target
						     ? message.target->entity
						     : message.to->address,
					     well_known_port(message.type) };

	*transaction = (struct transaction){
		.request = worker_compose(worker, &message, network_source(worker, message.type),
					  destination, id_of(message.sender), NULL),
		.worker = worker,
		.life = worker->life,
		.session = message.sender,
		.then = then,
		.attempts_left = attempts_for(&message),
	};
	transaction->request->transaction = transaction;
	network_send(transaction->request);
	schedule(RESPONSE_TIMEOUT, retransmit, transaction);
	return transaction;
}

struct transaction *ask(struct session *session, struct message message, continuation then,
			struct request *parent)
{
	message.sender = session;
	message.connection = session->connection;
	world.activity[subscriber_of(session->connection)]++;

	struct transaction *transaction = begin(session->worker, message, then);

	transaction->parent = parent;
	if (message.type == DELETE_SESSION || message.type == DELETE_BEARER ||
	    message.type == DELETION || message.flags & DELETED)
		message.target->farewell = transaction;
	return transaction;
}

void ask_node(struct node *node, struct message message, continuation then)
{
	struct worker *worker = any_worker(node);

	if (worker)
		begin(worker, message, then);
}

static void give_up(void *subject)
{
	struct transaction *transaction = subject;

	if (!transaction->over)
		conclude(transaction, NULL);
}

void adopt_update(struct worker *worker, struct packet *packet)
{
	struct session *target = world.sessions, *sender = NULL;

	while (target && target->teid != packet_header_id(packet))
		target = target->next;
	if (target)
		FOR_EACH_SESSION (session, target->connection)
			if (!sender && session->worker == worker)
				sender = session;
	if (!sender) {
		judge_fail(NULL, bit_of(worker->node),
			   "the agent of %s updates a stranger's session", worker->node->name);
		return;
	}

	struct transaction *transaction = target->update;
	struct message *message = allocate(sizeof *message);

	*message = (struct message){
		packet->type,	    .sequence = packet_sequence(packet), .from = worker->node,
		.to = target->node, .connection = target->connection,	 .sender = sender,
		.target = target
	};
	packet->message = message;
	while (transaction && (transaction->life != worker->life ||
			       transaction->request->message->sequence != message->sequence))
		transaction = transaction->earlier;
	if (!transaction) {
		transaction = allocate(sizeof *transaction);
		*transaction = (struct transaction){ packet, worker, worker->life, .by_agent = true,
						     .earlier = target->update };
		target->update = transaction;
		world.activity[subscriber_of(target->connection)]++;
		schedule((AGENT_ATTEMPTS + 1) * AGENT_TIMEOUT, give_up, transaction);
	}
	packet->transaction = transaction;
	packet->lost_before = transaction->request != packet;
}

void take_response(struct worker *worker, const struct packet *packet)
{
	struct transaction *transaction = packet->transaction;
	const bool remembered = transaction && transaction->life == worker->life;
	struct csidreg_outcome outcome = { 0 };

	if (remembered && transaction->over && !transaction->by_agent &&
	    worker->node->quirks & HIDES_REPEATS)
		return;
	worker_hand_in(worker, packet,
		       id_in_response(worker->node, remembered ? transaction->session : NULL),
		       &outcome);
	if (!remembered || transaction->over)
		return;
	judge_response(transaction, packet, outcome.verdict);
	if (!is_pfcp(packet->type))
		send_updates(transaction->session, false, outcome.user_plane.count);
	conclude(transaction, packet);
}
