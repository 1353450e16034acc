/* The tap for what the core sends. */
#include "agent/attach.h"
#include "agent/base/report.h"
#include "agent/taps/amend.h"
#include "agent/taps/backlog.h"
#include "agent/taps/incoming.h"
#include "agent/taps/transactions.h"
#include "wire/codec.h"
#include "wire/kinds.h"

static void count_failure(struct csidreg_agent *agent, int result)
{
	if (result == 0)
		return;
	agent->counts.unserved++;
	report_trouble(agent, result);
}

static void give_about_node(struct csidreg_agent *agent, struct passage *passage,
			    struct buffer *buffer)
{
	const struct csidreg_message *message = &passage->message;

	passage->envelope.id = CSIDREG_NO_ID;
	if (!is_echo(message))
		deliver_or_keep(agent, passage);
	else if (message->protocol == CSIDREG_GTPV2 && agent_has(agent, CSIDREG_AGENT_PRN))
		count_failure(agent, amend_features(buffer, message, CSIDREG_FEATURE_PRN));
}

/*
 * Lets a response and its request share what either knows: the request may still be held for want
 * of an id. Returns the place of the request's note, or 0.
 */
static uint64_t join_request(struct csidreg_agent *agent, struct passage *response)
{
	struct envelope *envelope = &response->envelope;
	const struct note *request = note_of_request(agent, response);
	const struct envelope *held = NULL;

	if (!request) {
		held = held_find(agent, &envelope->peer, response->message.sequence,
				 envelope->protocol);
	} else {
		envelope->id = envelope->id ?: note_id(agent, request);
		envelope->peer.key.node_type = envelope->peer.key.node_type ?: request->node_type;
		if (request->held && envelope->id != note_id(agent, request))
			held = memory_at(&agent->held, request->held);
	}
	if (held && envelope->id) {
		take_held(agent, held, envelope->id);
		request = note_of_request(agent, response);
	}
	return request ? memory_place(request) : 0;
}

static bool repeats(const struct csidreg_agent *agent, const struct note *note,
		    const struct passage *passage, uint64_t digest)
{
	const uint64_t id = passage->envelope.id;

	return (note->digest == digest || note->amended == digest) && note_is_recent(agent, note) &&
	       (!id || id == note_id(agent, note));
}

static void add(struct csidreg_agent *agent, const struct passage *passage, struct buffer *buffer,
		const struct note *note)
{
	if (note->added_count)
		count_failure(agent, amend_fqcsids(buffer, &passage->message, note->added,
						   note->added_count));
}

static void give_about_connection(struct csidreg_agent *agent, struct passage *passage,
				  struct buffer *buffer)
{
	const struct csidreg_fqcsid_list *due = &passage->outcome->reply;
	const uint64_t request = passage->message.response ? join_request(agent, passage) : 0;
	const uint64_t digest = digest_of_bytes(buffer->bytes, buffer->size);
	struct note *note = note_find(agent, passage);

	if (note && memory_place(note) > request && repeats(agent, note, passage, digest)) {
		passage->outcome->verdict = CSIDREG_ACCEPT;
		passage->outcome->effect = CSIDREG_EFFECT_RETRANSMISSION;
		if (digest == note->digest)
			add(agent, passage, buffer, note);
		return;
	}
	if (passage->envelope.id)
		deliver_or_keep(agent, passage);

	const size_t count = agent_has(agent, CSIDREG_AGENT_NO_FQCSID) ? 0 : due->count;

	note = note_add(agent, passage, digest, count);
	memcpy(note->added, due->items, count * sizeof *due->items);
	add(agent, passage, buffer, note);
	note->amended = count ? digest_of_bytes(buffer->bytes, buffer->size) : digest;
}

size_t csidreg_agent_outgoing_with(struct csidreg_agent *agent, void *bytes, size_t size,
				   size_t room, const struct sockaddr *to, uint64_t id,
				   const struct csidreg_detail *detail)
{
	struct buffer buffer = { bytes, size, room > size ? room : size };
	struct csidreg_outcome outcome;
	struct passage passage;
	const struct csidreg_message *message = &passage.message;

	attach_prefetch(agent, id);
	/* A defective FQ-CSID may be one that the core passes on as it came. */
	if (!passage_begin(agent, &passage, (struct csidreg_bytes){ bytes, size }, to, detail,
			   &outcome) ||
	    (message->defect && message->defect < CSIDREG_DEFECT_IE_SHORT) ||
	    !message_kind(message->protocol, message->type)->route)
		return size;
	passage.envelope.id = id;
	passage.envelope.outgoing = true;
	/* With the top bit, a GTPv2 request has the number of the peer's Command. */
	if (!message->response &&
	    (message->protocol != CSIDREG_GTPV2 || message->sequence <= GTPV2_MAX_SEQUENCE))
		agent->requests.core_sequence[message->protocol] = message->sequence;

	attach_refresh(agent);
	if (is_about_node(message))
		give_about_node(agent, &passage, &buffer);
	else
		give_about_connection(agent, &passage, &buffer);
	return buffer.size;
}

size_t csidreg_agent_outgoing(struct csidreg_agent *agent, void *bytes, size_t size, size_t room,
			      const struct sockaddr *to, uint64_t id)
{
	return csidreg_agent_outgoing_with(agent, bytes, size, room, to, id, NULL);
}
