#include "cores/worker.h"

#include "cores/registry.h"
#include "judge/judge.h"
#include "stage/cast.h"
#include "stage/events.h"
#include "stage/ladder.h"
#include "stage/network.h"

#include <string.h>

#define NANOSECONDS_IN_MS 1000000
#define SLOW_TEARDOWN_RATE 10
#define DOZE SECONDS(10)

static struct worker_hooks hooks;
/* The packet that an agent is being handed, and what it has answered. */
static const struct packet *in_hand, *answer;

void workers_begin(struct worker_hooks new_hooks)
{
	hooks = new_hooks;
}

static struct packet *make_packet(struct node *from, uint8_t bytes[MAX_MESSAGE], size_t size)
{
	struct packet *packet = allocate(sizeof *packet);

	*packet = (struct packet){
		.from = from, .incarnation = from->started_at, .bytes = bytes, .size = size
	};
	if (!packet_classify(packet))
		judge_fail(NULL, bit_of(from), "%s sends a malformed message", from->name);
	if (packet->type == HEARTBEAT && !packet->response && from->quirks & NAMES_ITS_SOURCE)
		packet->size = message_name_source(from, bytes, size);
	packet->bytes = memcpy(allocate(packet->size), bytes, packet->size);
	return packet;
}

static void send_for_agent(const struct csidreg_packet *own, void *context)
{
	struct worker *worker = context;
	uint8_t bytes[MAX_MESSAGE + CSIDREG_AGENT_ROOM];
	struct packet *packet =
		make_packet(worker->node, memcpy(bytes, own->bytes, own->size), own->size);

	packet->destination = address_of(own->to);
	packet->source = network_source(worker, packet->type);
	/* One that it has held back may be answered at any time. */
	if (packet->response && in_hand && packet->type == in_hand->type &&
	    packet_sequence(packet) == packet_sequence(in_hand)) {
		packet->source = in_hand->destination;
		packet->transaction = in_hand->transaction;
		answer = packet;
	}
	if (!packet->destination.host)
		judge_fail(NULL, bit_of(worker->node), "%s sends %s to an address of no node",
			   worker->node->name, type_name(packet->type));
	if (!packet->response && (packet->type == UPDATE_SET || packet->type == MODIFICATION))
		hooks.sends_update(worker, packet);
	else if (!packet->response && !is_probe(packet->type))
		hooks.sends_notice(worker);
	if (!world.failed)
		network_send(packet);
}

static int tear_down(const struct csidreg_teardown *teardown, void *worker)
{
	hooks.tear_down(worker, teardown);
	return 0;
}

static void note_report(const struct csidreg_report *report, void *context)
{
	const struct worker *worker = context;
	const size_t size = strlen(report->text) + 1;

	if (report->kind != CSIDREG_REPORT_NOTICE_ACCEPTED &&
	    report->kind != CSIDREG_REPORT_ATTACHED &&
	    report->kind != CSIDREG_REPORT_SETS_DELETED &&
	    report->kind != CSIDREG_REPORT_BAD_MESSAGE)
		ladder_note(worker->node, NULL, memcpy(allocate(size), report->text, size));
}

static uint64_t read_clock(void *context)
{
	(void)context;
	return time_of_day();
}

static uint32_t agent_flags(const struct node *node)
{
	return CSIDREG_AGENT_HAS_RESTART_COUNTER |
	       (node->make == WITHOUT_FEATURE ? CSIDREG_AGENT_NO_FQCSID : 0U) |
	       (node->quirks & NOTIFIES_RESTARTS ? CSIDREG_AGENT_PRN : 0U) |
	       (node->quirks & RELEASES_THE_LOST ? CSIDREG_AGENT_TELL_LOST : 0U) |
	       (node->quirks & ANSWERS_ECHOES_ITSELF ? 0U : CSIDREG_AGENT_ANSWER_ECHOES);
}

void worker_start(struct worker *worker, bool keeps_sessions)
{
	static const char *const owners[MAX_WORKERS] = { "first", "second", "third" };
	struct node *node = worker->node;
	const union socket_address address =
		socket_address((struct address){ node->address, 0 }, node);
	char name[sizeof node->name + sizeof ".example"];
	const struct csidreg_agent_options options = {
		.size = sizeof options,
		.role = node_type_of(node),
		.flags = agent_flags(node) | (keeps_sessions ? CSIDREG_AGENT_KEEPS_SESSIONS : 0U),
		.owner = owners[worker - node->workers],
		.address = &address.any,
		.send = send_for_agent,
		.tear_down = tear_down,
		.context = worker,
		.report = note_report,
		.clock = read_clock,
		.path = path_of_registry(node),
		.name = node->quirks & NAMED_BY_FQDN ? name : NULL,
		.restart_counter = node->counter,
		.recovery_time = node->stamp,
		.teardown_rate = node->quirks & TEARS_DOWN_SLOWLY ? SLOW_TEARDOWN_RATE : 0,
		.response_timeout_ms = AGENT_TIMEOUT,
		.attempts = AGENT_ATTEMPTS,
		.echo_interval_ms = ECHO_INTERVAL,
		.max_path_failure_ms = MAX_PATH_FAILURE,
	};

	snprintf(name, sizeof name, "%s.example", node->name);
	worker->life = ++world.serial;
	worker->wake_at = CSIDREG_NEVER;
	world.stirred |= bit_of(node);
	if (node->make != FOREIGN && csidreg_agent_open(&worker->agent, &options) < 0)
		judge_fail(NULL, bit_of(node), "%s has no agent: %s", node->name, csidreg_error());
}

void worker_stop(struct worker *worker)
{
	csidreg_agent_close(worker->agent);
	worker->agent = NULL;
	worker->life = 0;
	worker->dies_in_mid_notice = false;
}

struct worker *any_worker(struct node *node)
{
	const size_t first = below(node->worker_count);

	for (size_t i = 0; i < node->worker_count; i++)
		if (node->workers[(first + i) % node->worker_count].life)
			return &node->workers[(first + i) % node->worker_count];
	return NULL;
}

struct worker *worker_for(struct node *node, const struct connection *connection)
{
	return &node->workers[subscriber_of(connection) % node->worker_count];
}

/* An idle agent looks for new neighbours every second, which would take most of a run's time. */
static void doze(struct worker *worker)
{
	const uint64_t due = csidreg_agent_deadline(worker->agent);
	struct csidreg_agent_state state;

	csidreg_agent_status(worker->agent, &state);
	if (!state.error && !state.requests_waiting &&
	    due == time_of_day() + SECONDS(1) * NANOSECONDS_IN_MS) {
		worker->put_off = due;
		worker->put_off_until = world.now + below(DOZE) + SECONDS(1);
	}
}

static void wake(void *subject)
{
	struct worker *worker = subject;

	if (worker->wake_at != world.now)
		return;
	worker->wake_at = CSIDREG_NEVER;
	world.stirred |= bit_of(worker->node);
	csidreg_agent_run(worker->agent);
	doze(worker);
}

static void wake_by(struct worker *worker, uint64_t time)
{
	/* A busy process looks at its descriptors a little late. */
	const uint64_t most_lag = 40;

	if (time + most_lag >= worker->wake_at)
		return;
	worker->wake_at = time + between(1, most_lag);
	schedule(worker->wake_at - world.now, wake, worker);
}

void workers_rouse(struct node *node)
{
	for (size_t i = 0; i < node->worker_count; i++)
		if (node->workers[i].agent)
			wake_by(&node->workers[i], world.now);
}

void workers_attend(void)
{
	for (; world.stirred; world.stirred &= world.stirred - 1) {
		struct node *node = &world.nodes[__builtin_ctz(world.stirred)];

		for (size_t i = 0; i < node->worker_count; i++) {
			if (!node->workers[i].agent)
				continue;

			const uint64_t due = csidreg_agent_deadline(node->workers[i].agent);
			const uint64_t wait = due > time_of_day() ? due - time_of_day() : 0;

			if (due && due == node->workers[i].put_off &&
			    node->workers[i].put_off_until > world.now)
				wake_by(&node->workers[i], node->workers[i].put_off_until);
			else if (due != CSIDREG_NEVER)
				wake_by(&node->workers[i], world.now + wait / NANOSECONDS_IN_MS);
		}
	}
}

bool worker_hand_in(struct worker *worker, const struct packet *packet, uint64_t id,
		    struct csidreg_outcome *outcome)
{
	const union socket_address from = socket_address(packet->source, worker->node);
	const struct session *sender = packet->message ? packet->message->sender : NULL;
	const struct csidreg_detail detail = { .size = sizeof detail,
					       .peer_teid = endpoint_id(sender, worker->node),
					       .outcome = outcome };

	if (!worker->agent)
		return true;
	worker->put_off = 0;
	in_hand = packet;
	answer = NULL;
	world.stirred |= bit_of(worker->node);

	const bool handled = csidreg_agent_incoming_with(worker->agent, packet->bytes, packet->size,
							 &from.any, id, &detail) == CSIDREG_HANDLED;

	in_hand = NULL;
	judge_handling(worker->node, packet, handled, answer);
	return !handled;
}

/* An MME that takes over has the PGW's address from the old one. */
static const struct node *inherited_pgw(const struct message *message)
{
	const struct session *anchor = peer_of(message->target, ANCHOR);

	return anchor && is_mobility_node(message->from) && message->flags & WITH_ENDPOINT &&
			       (message->type == MODIFY_BEARER ||
				message->type == MODIFY_ACCESS_BEARERS)
		       ? anchor->node
		       : NULL;
}

static size_t hand_out(struct worker *worker, uint8_t bytes[MAX_MESSAGE], size_t size,
		       struct address destination, uint64_t id, const struct node *pgw,
		       struct csidreg_outcome *outcome)
{
	const union socket_address to = socket_address(destination, worker->node);
	const union socket_address pgw_address =
		socket_address((struct address){ pgw ? pgw->address : 0, 0 }, worker->node);
	const struct csidreg_detail detail = { .size = sizeof detail,
					       .outcome = outcome,
					       .pgw = pgw ? &pgw_address.any : NULL };

	if (!worker->agent)
		return size;
	worker->put_off = 0;
	world.stirred |= bit_of(worker->node);
	return csidreg_agent_outgoing_with(worker->agent, bytes, size, MAX_MESSAGE, &to.any, id,
					   &detail);
}

struct packet *worker_compose(struct worker *worker, const struct message *message,
			      struct address source, struct address destination, uint64_t id,
			      struct csidreg_outcome *outcome)
{
	uint8_t bytes[MAX_MESSAGE];
	const size_t size = hand_out(worker, bytes, message_encode(message, bytes), destination, id,
				     inherited_pgw(message), outcome);
	struct packet *packet = make_packet(worker->node, bytes, size);

	packet->source = source;
	packet->destination = destination;
	packet->message = memcpy(allocate(sizeof *message), message, sizeof *message);
	return packet;
}

void worker_retransmit(struct worker *worker, struct packet *packet, uint64_t id)
{
	uint8_t bytes[MAX_MESSAGE];

	memcpy(bytes, packet->bytes, packet->size);
	/* TS 29.274 7.6, TS 29.244 6.4. An agent that has changed its registry may know no better.
	 */
	if (!(worker->node->quirks & HIDES_REPEATS) &&
	    (hand_out(worker, bytes, packet->size, packet->destination, id, NULL, NULL) !=
		     packet->size ||
	     memcmp(bytes, packet->bytes, packet->size) != 0) &&
	    world.now >= worker->node->blind_until)
		judge_fail(packet->message->connection, bit_of(worker->node),
			   "the agent of %s changes a retransmitted %s", worker->node->name,
			   type_name(packet->type));
	network_send(packet);
}

void worker_forget(struct worker *worker, uint64_t id)
{
	csidreg_agent_forget(worker->agent, id);
}
