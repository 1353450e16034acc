#include "agent/taps/delivery.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/requests.h"
#include "agent/chores/teardown.h"
#include "agent/taps/updates.h"
#include "error.h"
#include "wire/ie.h"

#include <errno.h>
#include <inttypes.h>

bool forget_connection(struct csidreg_agent *agent, uint64_t id)
{
	struct csidreg_connection connection;
	int result = agent->reg ? csidreg_lookup(agent->reg, id, &connection) : -ENOENT;

	tunnel_remove(&agent->updates.tunnels, id);
	/* It may have moved to another worker. */
	if (result == 0 && strcmp(connection.owner, agent->options.owner) == 0) {
		result = csidreg_unregister(agent->reg, id);
		if (result == -EBUSY)
			result = csidreg_lookup(agent->reg, id, &connection)
					 ?: csidreg_release(agent->reg, &connection, 1);
	}
	checked(agent, result);
	return agent->reg;
}

static int consult_rules(struct csidreg_agent *agent, const struct passage *passage, bool late)
{
	const struct envelope *envelope = &passage->envelope;
	const struct csidreg_exchange exchange = {
		.size = sizeof exchange,
		.node = &agent->node,
		.neighbour = envelope->peer.key,
		.flags = envelope->flags | CSIDREG_EXCHANGE_BOTH_WAYS |
			 (envelope->id ? 0U : CSIDREG_EXCHANGE_NO_ID),
		.port = envelope->port,
		.time_ns = agent->options.clock ? agent_now(agent) : 0,
		.id = envelope->id,
		.own = agent->counts.own.kind && !late ? &agent->counts.own : NULL,
		.data = passage->data,
		.data_size = envelope->data_size,
		.peer_teid = envelope->peer_teid,
	};

	if (envelope->outgoing)
		return csidreg_sending(agent->reg, &exchange, &passage->message, passage->outcome);
	return csidreg_receive(agent->reg, &exchange, &passage->message, passage->outcome);
}

/* Whether the core has begun a new session under the id of one that is waiting for teardown. */
static bool reuses_id(const struct csidreg_agent *agent, const struct passage *passage)
{
	const struct csidreg_message *message = &passage->message;
	const uint8_t role = (uint8_t)agent->options.role;
	struct csidreg_connection old;

	if (csidreg_message_purpose(message) != CSIDREG_PURPOSE_ESTABLISH || message->response ||
	    message->marks & CSIDREG_MARK_REFRESH)
		return false;
	if (!passage->envelope.outgoing || (role != CSIDREG_SGW && role != CSIDREG_PGW))
		return true;
	if (role == CSIDREG_SGW || csidreg_lookup(agent->reg, passage->envelope.id, &old) < 0)
		return false;
	/* An SMF starts its sessions, where a gateway only passes them on. */
	for (size_t i = 0; i < old.set_count; i++)
		if (old.sets[i].kind == CSIDREG_KEY_NEIGHBOUR &&
		    old.sets[i].node_type != CSIDREG_UPF)
			return false;
	return true;
}

/* The core will serve the message whatever its FQ-CSID, so the connection has to follow it. */
static void overlook_bad_fqcsid(struct csidreg_agent *agent, struct passage *passage)
{
	struct csidreg_message *message = &passage->message;

	if (message->defect < CSIDREG_DEFECT_IE_SHORT || passage->envelope.judged ||
	    message->defective_ie != fqcsid_ie_type(message->protocol) ||
	    is_agents_request(message))
		return;
	if (!passage->envelope.outgoing && passage->envelope.id) {
		error_set("an FQ-CSID is malformed, and was passed over");
		report_bad_message(agent, message, &passage->envelope.peer.key);
	}
	message->defect = CSIDREG_DEFECT_NONE;
}

static void tell_core(struct csidreg_agent *agent, const struct passage *passage)
{
	const struct csidreg_outcome *outcome = passage->outcome;
	const bool refused = outcome->verdict == CSIDREG_REJECT || outcome->verdict == CSIDREG_DROP;

	if (refused && !passage->envelope.outgoing)
		report_bad_message(agent, &passage->message, &passage->envelope.peer.key);
	if (outcome->fell_back) {
		agent->counts.unserved++;
		report_trouble(agent,
			       fail(ENFILE, "there is no room for a connection's sets: raise "
					    "the set capacity"));
	}
	if (outcome->restarted) {
		agent->counts.peer_restarts++;
		report(agent, CSIDREG_REPORT_PEER_RESTART,
		       outcome->neighbour.kind ? &outcome->neighbour : &passage->envelope.peer.key,
		       1, "has restarted");
	}
	if (outcome->effect == CSIDREG_EFFECT_SETS_DELETED) {
		agent->counts.set_deletions++;
		report(agent, CSIDREG_REPORT_SETS_DELETED, &outcome->neighbour,
		       outcome->sets_deleted, "has deleted %" PRIu32 " set%s",
		       outcome->sets_deleted, plural(outcome->sets_deleted));
	}
	if (outcome->restarted || outcome->pending ||
	    outcome->effect == CSIDREG_EFFECT_SETS_DELETED)
		wake_at(agent, 0);
}

static void answer(struct csidreg_agent *agent, const struct passage *passage)
{
	const struct csidreg_outcome *outcome = passage->outcome;
	struct peer to = passage->envelope.peer;

	if (passage->envelope.outgoing || !outcome->answer_size ||
	    !is_agents_request(&passage->message))
		return;
	to.key.node_type = outcome->neighbour.node_type;
	send_answer(agent, &to, passage->message.protocol, outcome->answer, outcome->answer_size);
}

bool deliver_passage(struct csidreg_agent *agent, struct passage *passage, bool late)
{
	static const struct csidreg_fqcsid none[1];
	const uint64_t id = passage->envelope.id;

	if (!agent->reg)
		return false;
	/* What is due in an outgoing message replaces what the core may have passed on. */
	if (passage->envelope.outgoing || agent_has(agent, CSIDREG_AGENT_NO_FQCSID))
		passage->message.fqcsids = none;
	overlook_bad_fqcsid(agent, passage);

	int result = consult_rules(agent, passage, late);

	if (result == -EBUSY && reuses_id(agent, passage)) {
		/* This very message may have shown the restart that made it pending. */
		tell_core(agent, passage);
		teardown_supersede(agent, id);
		if (forget_connection(agent, id))
			result = consult_rules(agent, passage, late);
	}
	if (checked(agent, result) >= 0) {
		if (id)
			updates_observe(agent, passage);
		answer(agent, passage);
		tell_core(agent, passage);
		return true;
	}
	passage->outcome->verdict = CSIDREG_PASS;
	if (!agent->reg)
		return false;
	tell_core(agent, passage);
	if (result != -ENOENT && result != -EBUSY) {
		agent->counts.unserved++;
		/* A record that missed a handover could have a healthy connection deleted. */
		if (id)
			forget_connection(agent, id);
	}
	return true;
}
