#include "agent/chores/requests.h"

#include "agent/base/options.h"
#include "agent/base/waker.h"
#include "wire/codec.h"

#include <stdlib.h>

#define LARGEST_REQUEST 2048
/* So many datagrams in a row fit any socket's buffer. */
#define BURST 64
#define BURST_PAUSE_NS NS_PER_MS

void requests_init(struct csidreg_agent *agent)
{
	const char *owner = agent->options.owner;

	TAILQ_INIT(&agent->requests.unsent);
	TAILQ_INIT(&agent->requests.waiting);
	/* Apart from the node's other workers, and from this worker's earlier life. */
	agent->requests.drawn = (uint32_t)digest_of_address(
		&agent->address, digest_of_bytes(owner, strlen(owner)) + agent_now(agent));
}

static void free_queue(struct request_queue *queue)
{
	struct request *request, *next;

	TAILQ_FOREACH_SAFE(request, queue, link, next)
	{
		if (request->kind->abandon)
			request->kind->abandon(request);
		free(request);
	}
}

void requests_free(struct csidreg_agent *agent)
{
	free_queue(&agent->requests.unsent);
	free_queue(&agent->requests.waiting);
}

struct csidreg_neighbour route_to(const struct csidreg_agent *agent, const struct csidreg_key *key)
{
	struct csidreg_neighbour to;

	if (!agent->reg || csidreg_neighbour_get(agent->reg, key, &to) < 0)
		to = (struct csidreg_neighbour){ .key = *key };
	if (agent->options.role == CSIDREG_UPF || key->node_type == CSIDREG_UPF)
		to.protocol = CSIDREG_PFCP;
	else if (to.protocol != CSIDREG_PMIP)
		to.protocol = CSIDREG_GTPV2;
	to.port = to.port ?: options_port(agent, to.protocol) ?: standard_port(to.protocol);
	return to;
}

/* The quarter of the space that lies opposite the core's latest number. */
static uint32_t draw_sequence(struct csidreg_agent *agent, uint8_t protocol)
{
	const struct csidreg_agent_options *options = &agent->options;
	/* Also for PFCP, since many stacks have one counter for both. */
	const uint32_t space =
		1 + (protocol == CSIDREG_PMIP ? PMIP_MAX_SEQUENCE : GTPV2_MAX_SEQUENCE);

	if (options->next_sequence)
		return options->next_sequence(protocol, options->context) &
		       (protocol == CSIDREG_PFCP ? PFCP_MAX_SEQUENCE : space - 1);
	return (agent->requests.core_sequence[protocol] + space / 8 * 3 +
		agent->requests.drawn++ % (space / 4)) %
	       space;
}

int request_queue(struct csidreg_agent *agent, const struct csidreg_neighbour *to,
		  struct csidreg_message message, const struct request_kind *kind, void *subject)
{
	uint8_t bytes[LARGEST_REQUEST];

	message.sequence = draw_sequence(agent, message.protocol);

	const int size = csidreg_message_encode(&message, bytes, sizeof bytes);

	if (size < 0)
		return size;

	struct request *request = malloc(sizeof *request + (size_t)size);

	if (!request)
		return fail_no_memory();
	*request = (struct request){ .kind = kind,
				     .subject = subject,
				     .to = *to,
				     .sequence = message.sequence,
				     .type = message.type,
				     .size = (size_t)size };
	memcpy(request->bytes, bytes, request->size);
	TAILQ_INSERT_TAIL(&agent->requests.unsent, request, link);
	agent->counts.requests_waiting++;
	return 0;
}

static void send_packet(struct csidreg_agent *agent, const struct peer *to,
			struct csidreg_packet packet)
{
	struct sockaddr_storage address;

	packet.to_size = peer_to_address(to, &address);
	packet.to = (const struct sockaddr *)&address;
	packet.node_type = to->key.node_type;
	agent->sending = true;
	agent->options.send(&packet, agent->options.context);
	agent->sending = false;
}

void send_answer(struct csidreg_agent *agent, const struct peer *to, uint8_t protocol,
		 const void *bytes, size_t size)
{
	send_packet(agent, to,
		    (struct csidreg_packet){ bytes, size, .protocol = protocol, .answer = true });
}

static void attempt(struct csidreg_agent *agent, struct request *request, uint64_t now_ns)
{
	const struct peer to = { .key = request->to.key, .port = request->to.port };

	if (request->attempts++)
		agent->counts.retransmissions++;
	else
		agent->counts.requests_sent++;
	request->due_ns = now_ns + agent->options.response_timeout_ms * NS_PER_MS;
	TAILQ_INSERT_TAIL(&agent->requests.waiting, request, link);
	send_packet(agent, &to,
		    (struct csidreg_packet){ request->bytes, request->size,
					     .protocol = request->to.protocol });
}

static void end(struct csidreg_agent *agent, struct request *request,
		const struct csidreg_message *response)
{
	agent->counts.requests_waiting--;
	request->kind->end(agent, request, response);
	free(request);
}

bool requests_take_response(struct csidreg_agent *agent, const struct csidreg_key *source,
			    const struct csidreg_message *response)
{
	struct request *request;

	TAILQ_FOREACH(request, &agent->requests.waiting, link)
	{
		if (request->sequence == response->sequence &&
		    request->to.protocol == response->protocol &&
		    request->type == request_type_of(response) &&
		    same_address(&request->to.key, source)) {
			TAILQ_REMOVE(&agent->requests.waiting, request, link);
			end(agent, request, response);
			return true;
		}
	}
	return false;
}

static void time_out(struct csidreg_agent *agent, struct request *request, uint64_t now_ns)
{
	static const struct csidreg_message elsewhere;

	if (request->kind->is_moot && request->kind->is_moot(agent, request)) {
		end(agent, request, &elsewhere);
	} else if (request->attempts < agent->options.attempts) {
		attempt(agent, request, now_ns);
	} else {
		agent->counts.requests_unanswered++;
		end(agent, request, NULL);
	}
}

void requests_run(struct csidreg_agent *agent, uint64_t now_ns)
{
	struct requests *requests = &agent->requests;

	for (int i = 0; i < BURST; i++) {
		struct request *oldest = TAILQ_FIRST(&requests->waiting);
		struct request *fresh = TAILQ_FIRST(&requests->unsent);

		if (oldest && oldest->due_ns <= now_ns) {
			TAILQ_REMOVE(&requests->waiting, oldest, link);
			time_out(agent, oldest, now_ns);
		} else if (fresh) {
			TAILQ_REMOVE(&requests->unsent, fresh, link);
			attempt(agent, fresh, now_ns);
		} else {
			wake_at(agent, oldest ? oldest->due_ns : CSIDREG_NEVER);
			return;
		}
	}
	wake_at(agent, now_ns + BURST_PAUSE_NS);
}
