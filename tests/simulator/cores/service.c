#include "cores/service.h"

#include "cores/transaction.h"
#include "cores/worker.h"
#include "judge/judge.h"
#include "stage/events.h"
#include "stage/ladder.h"
#include "stage/network.h"

uint64_t new_id(const struct node *node, const struct connection *connection)
{
	return node->quirks & NAMES_BY_BEARER ? 1 + connection->bearer : BEARERS + ++world.serial;
}

void answer_with(struct request *request, struct message message)
{
	const struct packet *packet = request->packet;
	struct node *node = request->worker->node;
	struct csidreg_outcome outcome = { 0 };
	/* A user plane that names late gives the id only now. */
	const uint64_t id = node->quirks & NAMES_LATE ? id_of(request->session)
						      : id_in_response(node, request->session);

	judge_answer(request, message.cause);
	message.type = packet->type;
	message.response = true;
	message.sequence = packet_sequence(packet);
	message.from = node;
	message.to = packet->from;
	message.sender = request->session;
	message.flags |= recovery_flag(&message);
	if (request->message) {
		message.connection = request->message->connection;
		message.target = request->session ? request->message->sender : NULL;
	}
	request->response = worker_compose(request->worker, &message, packet->destination,
					   packet->source, id, &outcome);
	request->response->transaction = packet->transaction;
	network_send(request->response);
	if (!is_pfcp(packet->type) && packet->type != DELETE_SESSION &&
	    packet->type != DELETE_BEARER)
		send_updates(request->session, false,
			     request->user_plane_due || outcome.user_plane.count);
}

void answer(struct request *request, enum cause cause)
{
	answer_with(request, (struct message){ .cause = cause });
}

/* Finds the session that a request is for, or the id of the one that it will make. */
static void identify(struct request *request)
{
	const struct message *message = request->message;
	const struct node *node = request->worker->node;
	struct session *session = message->target;

	if (message->type == CREATE_SESSION) {
		session = node->by_bearer[message->connection->bearer];
		if (node->role != PGW || !(message->flags & HANDOVER) || !session ||
		    session->connection != message->connection)
			session = NULL;
	}
	request->session = is_alive(session) ? session : NULL;
	request->id = id_of(session);
	if (!request->session &&
	    (message->type == CREATE_SESSION || message->type == ESTABLISHMENT))
		request->id = new_id(node, message->connection);
}

static bool hand_in_request(struct worker *worker, const struct packet *packet, uint64_t id,
			    struct csidreg_outcome *outcome)
{
	if (worker->node->quirks & NAMES_LATE && id != CSIDREG_NO_ID &&
	    packet->type != UPDATE_SET) {
		worker_hand_in(worker, packet, CSIDREG_NO_ID, NULL);
		if (worker->node->role == UPF)
			return true;
	}
	return worker_hand_in(worker, packet, id, outcome);
}

static void serve_again(struct worker *worker, const struct request *request)
{
	if (!(worker->node->quirks & HIDES_REPEATS))
		hand_in_request(worker, request->packet, id_of(request->session), NULL);
	if (request->response)
		worker_retransmit(worker, request->response,
				  id_in_response(worker->node, request->session));
}

static void serve(struct worker *worker, const struct packet *packet)
{
	struct transaction *transaction = packet->transaction;
	const struct request *before = transaction ? transaction->served : NULL;

	if (before && before->life == before->worker->life) {
		serve_again(worker, before);
		return;
	}

	struct request *request = allocate(sizeof *request);
	struct csidreg_outcome outcome = { 0 };

	*request = (struct request){
		.packet = packet, .message = packet->message, .worker = worker, .life = worker->life
	};
	if (packet->message && packet->message->connection)
		identify(request);

	const bool ours = hand_in_request(worker, packet, request->id, &outcome);

	request->verdict = outcome.verdict;
	request->cause = outcome.cause;
	request->onward_due = outcome.onward_due;
	if (!is_alive(request->session))
		request->session = NULL;
	request->user_plane_due = outcome.user_plane.count;
	if (!ours) {
		send_updates(request->session, false, request->user_plane_due);
		return;
	}
	if (transaction)
		transaction->served = request;
	if (is_probe(packet->type))
		answer(request, NO_CAUSE);
	else if (packet->message)
		worker->node->serve(request);
}

static struct worker *recipient(struct node *node, const struct packet *packet)
{
	if (!packet->response)
		return packet->message && packet->message->connection
			       ? worker_for(node, packet->message->connection)
			       : any_worker(node);
	for (size_t i = 1; i < node->worker_count; i++)
		if (node->workers[i].port == packet->destination.port)
			return &node->workers[i];
	return node->workers;
}

bool receive(struct node *node, const struct packet *packet)
{
	struct worker *worker = recipient(node, packet);

	if (!worker || !worker->life)
		return false;
	ladder_packet(packet, node, false);
	judge_arrival(node, packet);
	if (packet->response)
		take_response(worker, packet);
	else
		serve(worker, packet);
	return true;
}
