#include "agent/taps/transactions.h"

#include "agent/base/waker.h"
#include "agent/chores/requests.h"
#include "segment/layout.h"

#define RETRANSMISSION_NS (30 * NS_PER_SECOND)
#define RUN 64

/*
 * Without the port, which some stacks do not keep between a request and its response. Numbers that
 * follow each other get buckets that do, and so share their cache misses.
 */
static uint64_t digest_of_exchange(const struct peer *peer, uint32_t sequence, uint32_t kind)
{
	const uint64_t run = (uint64_t)(sequence / RUN) << 32 | kind;

	return digest_of_address(&peer->key, run) + sequence % RUN;
}

static uint64_t name_of(const struct passage *passage, uint8_t type, bool outgoing)
{
	const struct csidreg_message *message = &passage->message;

	return digest_of_exchange(&passage->envelope.peer, message->sequence,
				  (uint32_t)(type << 16 | message->protocol << 8 | outgoing));
}

static struct note *find(const struct csidreg_agent *agent, const struct passage *passage,
			 uint8_t type, bool outgoing)
{
	struct note *latest = memory_find(&agent->messages, name_of(passage, type, outgoing));
	struct note *note = latest;

	/* Workers that share an address may use the same numbers. */
	for (int tries = 16; note && tries; tries--) {
		if (note->port == passage->envelope.peer.port)
			return note;
		note = memory_find_earlier(&agent->messages, note);
	}
	return latest;
}

struct note *note_find(const struct csidreg_agent *agent, const struct passage *passage)
{
	return find(agent, passage, passage->message.type, passage->envelope.outgoing);
}

struct note *note_of_request(const struct csidreg_agent *agent, const struct passage *response)
{
	return find(agent, response, request_type_of(&response->message),
		    !response->envelope.outgoing);
}

struct note *note_add(struct csidreg_agent *agent, const struct passage *passage, uint64_t digest,
		      size_t added_count)
{
	const struct envelope *envelope = &passage->envelope;
	struct note *note = memory_add(&agent->messages,
				       name_of(passage, passage->message.type, envelope->outgoing),
				       sizeof *note + added_count * sizeof *note->added);

	*note = (struct note){
		.id = envelope->id,
		.digest = digest,
		.time_ns = agent_now_roughly(agent),
		.port = envelope->peer.port,
		.node_type = envelope->peer.key.node_type,
		.added_count = (uint8_t)added_count,
	};
	return note;
}

/* A record without contents marks the moment. */
void notes_forget(struct csidreg_agent *agent, uint64_t id)
{
	agent->latest_forgotten = memory_place(memory_add(&agent->messages, mix(id), sizeof id));
}

uint64_t note_id(const struct csidreg_agent *agent, const struct note *note)
{
	if (!note->id || agent->latest_forgotten < memory_place(note))
		return note->id;

	const void *forgotten = memory_find(&agent->messages, mix(note->id));

	return forgotten && memory_place(forgotten) > memory_place(note) ? CSIDREG_NO_ID : note->id;
}

bool note_is_recent(const struct csidreg_agent *agent, const struct note *note)
{
	return agent_now_roughly(agent) - note->time_ns <= RETRANSMISSION_NS;
}

uint64_t held_add(struct csidreg_agent *agent, const struct passage *request)
{
	struct envelope *kept = memory_add(
		&agent->held,
		digest_of_exchange(&request->envelope.peer, request->message.sequence, 0),
		passage_kept_size(&request->envelope));

	passage_keep(request, kept);
	agent->latest_held = memory_place(kept);
	return agent->latest_held;
}

const struct envelope *held_find(const struct csidreg_agent *agent, const struct peer *peer,
				 uint32_t sequence, uint8_t protocol)
{
	const struct envelope *kept =
		memory_find(&agent->held, digest_of_exchange(peer, sequence, 0));
	const struct envelope *latest = NULL;

	for (int tries = 16; kept && tries; tries--) {
		if (!protocol || kept->protocol == protocol) {
			if (kept->peer.port == peer->port)
				return kept;
			latest = latest ?: kept;
		}
		kept = memory_find_earlier(&agent->held, kept);
	}
	return latest;
}
