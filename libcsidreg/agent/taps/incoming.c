#include "agent/taps/incoming.h"

#include "agent/attach.h"
#include "agent/chores/paths.h"
#include "agent/chores/requests.h"
#include "agent/taps/backlog.h"
#include "agent/taps/transactions.h"

static void mark_retransmission(struct csidreg_outcome *outcome)
{
	outcome->verdict = CSIDREG_ACCEPT;
	outcome->effect = CSIDREG_EFFECT_RETRANSMISSION;
}

/* Whether a node with these options does not know the message at all. */
static bool is_foreign(const struct csidreg_agent *agent, const struct csidreg_message *message)
{
	if (csidreg_message_purpose(message) == CSIDREG_PURPOSE_DELETE_SETS || !is_notice(message))
		return agent_has(agent, CSIDREG_AGENT_NO_FQCSID);
	return !agent_has(agent, CSIDREG_AGENT_PRN);
}

static enum csidreg_disposition take_about_node(struct csidreg_agent *agent,
						struct passage *passage)
{
	const struct csidreg_message *message = &passage->message;
	const struct peer *peer = &passage->envelope.peer;

	if (is_notice(message) && is_foreign(agent, message))
		return CSIDREG_YOURS;
	passage->envelope.id = CSIDREG_NO_ID;
	deliver_or_keep(agent, passage);
	if (message->response) {
		const bool awaited = requests_take_response(agent, &peer->key, message);

		/* A late one, or another worker's, is of no use to the core either. */
		return awaited || (is_notice(message) && message->protocol != CSIDREG_PMIP)
			       ? CSIDREG_HANDLED
			       : CSIDREG_YOURS;
	}
	if (is_echo(message) && agent_has(agent, CSIDREG_AGENT_ANSWER_ECHOES)) {
		paths_answer(agent, peer, message);
		return CSIDREG_HANDLED;
	}
	return is_agents_request(message) ? CSIDREG_HANDLED : CSIDREG_YOURS;
}

static enum csidreg_disposition take_response(struct csidreg_agent *agent, struct passage *passage)
{
	struct envelope *envelope = &passage->envelope;

	/* The answer to an update of the agent's own brings nothing new. */
	if (agent->counts.requests_waiting &&
	    requests_take_response(agent, &envelope->peer.key, &passage->message))
		return CSIDREG_HANDLED;

	struct note *request = note_of_request(agent, passage);

	if (request && (!envelope->id || envelope->id == request->id)) {
		const uint64_t digest = digest_of_bytes(passage->bytes, envelope->size);

		/* None, if the session has ended meanwhile: its id may be another's by now. */
		envelope->id = note_id(agent, request);
		envelope->peer.key.node_type = envelope->peer.key.node_type ?: request->node_type;
		if (request->response == digest) {
			mark_retransmission(passage->outcome);
			return CSIDREG_YOURS;
		}
		request->response = envelope->id ? digest : 0;
	}
	deliver_or_keep(agent, passage);
	return CSIDREG_YOURS;
}

/* At a PGW, a handover's request is about a connection that is there. So may a PBU be. */
static bool begins_connection(const struct csidreg_agent *agent,
			      const struct csidreg_message *request)
{
	return csidreg_message_purpose(request) == CSIDREG_PURPOSE_ESTABLISH &&
	       request->protocol != CSIDREG_PMIP &&
	       !(agent->options.role == CSIDREG_PGW && request->marks & CSIDREG_MARK_HANDOVER);
}

static enum csidreg_disposition take_request(struct csidreg_agent *agent, struct passage *passage)
{
	const uint64_t id = passage->envelope.id;
	const uint64_t digest = digest_of_bytes(passage->bytes, passage->envelope.size);
	struct note *note = note_find(agent, passage);
	const bool again = note && note->digest == digest && note_is_recent(agent, note);

	/* Its answer is built anew each time. */
	if (id && is_agents_request(&passage->message) && !is_foreign(agent, &passage->message)) {
		deliver_or_keep(agent, passage);
		return CSIDREG_HANDLED;
	}
	if (again && id && id == note_id(agent, note)) {
		mark_retransmission(passage->outcome);
		return CSIDREG_YOURS;
	}
	/* What is still under way with this id is about the session that the new one replaces. */
	const bool replaces = id && begins_connection(agent, &passage->message);

	if (replaces)
		notes_forget(agent, id);
	if (!again || replaces || (id && note->id))
		note = note_add(agent, passage, digest, 0);
	note->id = id ?: note->id;
	/* Also a retransmission: the core may take it for a new request. */
	if (!id && csidreg_message_purpose(&passage->message) != CSIDREG_PURPOSE_OTHER)
		note->held = held_add(agent, passage);
	/* Without an id, the rules only look for a restart. */
	if (id || !again)
		deliver_or_keep(agent, passage);
	return CSIDREG_YOURS;
}

/* GTPv2 carries a Create Bearer Request, or its response, behind a message of the same session. */
static void take_piggybacked(struct csidreg_agent *agent, struct passage *first)
{
	const size_t offset = first->message.whole.size;
	struct csidreg_outcome outcome;
	struct passage second = { first->envelope, (const uint8_t *)first->bytes + offset,
				  .outcome = &outcome };

	second.envelope.size -= (uint32_t)offset;
	second.envelope.has_data = second.envelope.judged = false;
	second.envelope.data_size = 0;
	passage_decode(&second);
	if (!has_header(&second.message) || is_about_node(&second.message) ||
	    is_agents_request(&second.message))
		return;
	if (second.message.response)
		take_response(agent, &second);
	else
		take_request(agent, &second);
}

static enum csidreg_disposition take(struct csidreg_agent *agent, struct passage *passage)
{
	const struct csidreg_message *message = &passage->message;
	enum csidreg_disposition disposition = CSIDREG_YOURS;

	attach_refresh(agent);
	if (!has_header(message)) {
		passage->envelope.id = CSIDREG_NO_ID;
		deliver_or_keep(agent, passage);
		return CSIDREG_YOURS;
	}
	if (is_about_node(message))
		disposition = take_about_node(agent, passage);
	else if (message->response)
		disposition = take_response(agent, passage);
	else
		disposition = take_request(agent, passage);
	if (!message->followed)
		return disposition;
	if (message->protocol == CSIDREG_GTPV2)
		take_piggybacked(agent, passage);
	return CSIDREG_YOURS;
}

enum csidreg_disposition take_held(struct csidreg_agent *agent, const struct envelope *kept,
				   uint64_t id)
{
	struct csidreg_outcome outcome;
	struct passage passage;

	passage_restore(&passage, kept, &outcome);
	passage.envelope.id = id;
	return take(agent, &passage);
}

enum csidreg_disposition csidreg_agent_incoming_with(struct csidreg_agent *agent, const void *bytes,
						     size_t size, const struct sockaddr *from,
						     uint64_t id,
						     const struct csidreg_detail *detail)
{
	struct csidreg_outcome outcome;
	struct passage passage;

	attach_prefetch(agent, id);
	if (!passage_begin(agent, &passage, (struct csidreg_bytes){ bytes, size }, from, detail,
			   &outcome))
		return CSIDREG_YOURS;
	passage.envelope.id = id;
	return take(agent, &passage);
}

enum csidreg_disposition csidreg_agent_incoming(struct csidreg_agent *agent, const void *bytes,
						size_t size, const struct sockaddr *from,
						uint64_t id)
{
	return csidreg_agent_incoming_with(agent, bytes, size, from, id, NULL);
}

enum csidreg_disposition csidreg_agent_identify(struct csidreg_agent *agent,
						const struct sockaddr *from, uint32_t sequence,
						uint64_t id)
{
	const struct envelope *kept = NULL;
	struct peer peer;

	if (!agent || !id)
		return CSIDREG_YOURS;
	if (!from)
		kept = memory_at(&agent->held, agent->latest_held);
	else if (peer_from_address(&peer, from))
		kept = held_find(agent, &peer, sequence, CSIDREG_NO_PROTOCOL);
	return kept ? take_held(agent, kept, id) : CSIDREG_YOURS;
}
