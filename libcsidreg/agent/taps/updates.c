#include "agent/taps/updates.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/requests.h"
#include "connections/handle.h"
#include "table/array.h"

#define PATIENCE_NS (100 * NS_PER_MS)
#define SLICE 1024
#define SEQUENCE_BITS 0x3fff

struct debt {
	uint64_t id, due_ns;
};

static enum far_end far_end_of(uint8_t protocol)
{
	return protocol == CSIDREG_PFCP ? FAR_USER_PLANE : FAR_PGW;
}

/* Whether it is a request that tells the far end our FQ-CSIDs, or the response to one. */
static bool reaches_far_end(const struct csidreg_agent *agent, const struct passage *passage)
{
	const struct csidreg_message *message = &passage->message;
	const uint8_t type = message->response ? request_type_of(message) : message->type;

	if (message->response == passage->envelope.outgoing)
		return false;
	if (message->protocol == CSIDREG_PFCP)
		return type == CSIDREG_PFCP_ESTABLISHMENT_REQUEST ||
		       type == CSIDREG_PFCP_MODIFICATION_REQUEST;
	return message->protocol == CSIDREG_GTPV2 && agent->options.role == CSIDREG_SGW &&
	       (type == CSIDREG_GTPV2_CREATE_SESSION_REQUEST ||
		type == CSIDREG_GTPV2_MODIFY_BEARER_REQUEST ||
		type == CSIDREG_GTPV2_UPDATE_SET_REQUEST);
}

/* The far end's name for the connection: in its first response, and in the core's requests. */
static uint64_t name_in(const struct csidreg_agent *agent, const struct passage *passage)
{
	const struct csidreg_message *message = &passage->message;

	if (passage->envelope.outgoing)
		return reaches_far_end(agent, passage) ? message->header_id : 0;
	if (message->protocol == CSIDREG_PFCP)
		return message->type == CSIDREG_PFCP_ESTABLISHMENT_RESPONSE ? message->sender.id
									    : 0;
	if (message->protocol == CSIDREG_GTPV2 && agent->options.role == CSIDREG_SGW &&
	    message->type == CSIDREG_GTPV2_CREATE_SESSION_RESPONSE)
		return message->pgw.id ?: message->sender.id;
	return 0;
}

static void owe(struct csidreg_agent *agent, struct tunnel *tunnel, enum far_end end)
{
	struct updates *updates = &agent->updates;

	if (!tunnel || make_room(&updates->debts, &updates->room, updates->count + 1,
				 sizeof *updates->debts) < 0)
		return;
	tunnel->ends[end].owed = tunnel->ends[end].unsure = true;
	updates->debts[updates->count++] =
		(struct debt){ tunnel->id, agent_now_roughly(agent) + PATIENCE_NS };
	if (updates->next + 1 == updates->count)
		wake_at(agent, updates->debts[updates->next].due_ns);
}

static void note_told(struct tunnel *tunnel, enum far_end end, uint32_t sequence)
{
	tunnel->ends[end].owed = false;
	tunnel->ends[end].sequence = sequence & SEQUENCE_BITS;
}

/* Such a request may have arrived last, and have put its older FQ-CSIDs back. */
static bool was_overtaken(const struct tunnel *tunnel, enum far_end end, uint32_t sequence)
{
	return tunnel && tunnel->ends[end].sequence != (sequence & SEQUENCE_BITS);
}

static void note_answer(struct csidreg_agent *agent, struct tunnel *tunnel, enum far_end end,
			uint32_t sequence)
{
	if (was_overtaken(tunnel, end, sequence))
		owe(agent, tunnel, end);
	else if (tunnel)
		tunnel->ends[end].unsure = tunnel->ends[end].owed;
}

static void learn(struct csidreg_agent *agent, const struct passage *passage)
{
	const uint64_t name = name_in(agent, passage), id = passage->envelope.id;
	const enum far_end end = far_end_of(passage->message.protocol);
	const uint32_t sequence = passage->message.sequence;
	const bool outgoing = passage->envelope.outgoing;

	if (!reaches_far_end(agent, passage))
		return;

	struct tunnel *tunnel = name ? tunnel_obtain(&agent->updates.tunnels, id,
						     agent->reg->segment.geometry.plane_capacity)
				     : tunnel_find(&agent->updates.tunnels, id);

	if (!tunnel)
		return;
	if ((name || outgoing) && end == FAR_PGW)
		tunnel->teid = (uint32_t)name;
	else if (name || outgoing)
		tunnel->seid = name;
	if (outgoing)
		note_told(tunnel, end, sequence);
	else if (!name)
		note_answer(agent, tunnel, end, sequence);
}

void updates_observe(struct csidreg_agent *agent, const struct passage *passage)
{
	const struct csidreg_outcome *outcome = passage->outcome;

	if ((agent->options.role != CSIDREG_SGW && agent->options.role != CSIDREG_PGW) ||
	    outcome->verdict != CSIDREG_ACCEPT || agent_has(agent, CSIDREG_AGENT_NO_FQCSID))
		return;
	if (outcome->effect == CSIDREG_EFFECT_REGISTERED ||
	    outcome->effect == CSIDREG_EFFECT_REMOVED)
		tunnel_remove(&agent->updates.tunnels, passage->envelope.id);
	if (outcome->effect == CSIDREG_EFFECT_REMOVED)
		return;
	if (outcome->onward_due)
		owe(agent, tunnel_find(&agent->updates.tunnels, passage->envelope.id), FAR_PGW);
	if (outcome->user_plane.count)
		owe(agent, tunnel_find(&agent->updates.tunnels, passage->envelope.id),
		    FAR_USER_PLANE);
	learn(agent, passage);
}

static bool is_outdated(struct csidreg_agent *agent, const struct request *request)
{
	return was_overtaken(tunnel_find(&agent->updates.tunnels, request->id),
			     far_end_of(request->to.protocol), request->sequence);
}

/* A refusal leaves nothing to do: the far end has no such connection, or not the feature. */
static void end(struct csidreg_agent *agent, const struct request *request,
		const struct csidreg_message *response)
{
	if (response || is_outdated(agent, request))
		note_answer(agent, tunnel_find(&agent->updates.tunnels, request->id),
			    far_end_of(request->to.protocol), request->sequence);
	else
		report(agent, CSIDREG_REPORT_NOTICE_UNANSWERED, &request->to.key, 1,
		       "did not answer our update of a connection's FQ-CSIDs");
}

static int send_update(struct csidreg_agent *agent, const struct csidreg_key *neighbour,
		       struct tunnel *tunnel)
{
	static const struct request_kind kind = { .end = end, .is_moot = is_outdated };
	const bool to_pgw = neighbour->node_type == CSIDREG_PGW;
	const struct csidreg_neighbour to = route_to(agent, neighbour);
	const struct csidreg_exchange exchange = {
		.size = sizeof exchange,
		.node = &agent->node,
		.neighbour = *neighbour,
		.port = to.port,
		.id = tunnel->id,
		.own = agent->counts.own.kind ? &agent->counts.own : NULL,
	};
	struct csidreg_message message = {
		.protocol = to_pgw ? CSIDREG_GTPV2 : CSIDREG_PFCP,
		.type = to_pgw ? CSIDREG_GTPV2_UPDATE_SET_REQUEST
			       : CSIDREG_PFCP_MODIFICATION_REQUEST,
		.header_id = to_pgw ? tunnel->teid : tunnel->seid,
	};
	struct csidreg_outcome outcome;

	if (!message.header_id || to.protocol != message.protocol)
		return 0;

	int result = csidreg_sending(agent->reg, &exchange, &message, &outcome);

	if (result < 0 || !outcome.reply.count)
		return result;
	message.fqcsids = outcome.reply.items;
	message.fqcsid_count = outcome.reply.count;
	result = request_queue(agent, &to, message, &kind, NULL);
	if (result == 0) {
		struct request *queued = TAILQ_LAST(&agent->requests.unsent, request_queue);

		queued->id = tunnel->id;
		note_told(tunnel, far_end_of(to.protocol), queued->sequence);
	}
	return result;
}

static bool has_fqcsid_of(const struct csidreg_connection *connection, uint8_t node_type)
{
	for (size_t i = 0; i < connection->set_count; i++)
		if (connection->sets[i].kind == CSIDREG_KEY_FQCSID &&
		    connection->sets[i].node_type == node_type)
			return true;
	return false;
}

static int pay(struct csidreg_agent *agent, uint64_t id)
{
	struct tunnel *tunnel = tunnel_find(&agent->updates.tunnels, id);
	struct csidreg_connection connection;

	if (!tunnel || (!tunnel->ends[FAR_PGW].owed && !tunnel->ends[FAR_USER_PLANE].owed))
		return 0;

	int result = csidreg_lookup(agent->reg, id, &connection);

	for (size_t i = 0; result == 0 && i < connection.set_count; i++) {
		const struct csidreg_key *set = &connection.sets[i];
		const bool owed = set->node_type == CSIDREG_PGW
					  ? tunnel->ends[FAR_PGW].owed
					  : set->node_type == CSIDREG_UPF &&
						    tunnel->ends[FAR_USER_PLANE].owed;

		if (set->kind == CSIDREG_KEY_NEIGHBOUR && owed &&
		    has_fqcsid_of(&connection, set->node_type))
			result = send_update(agent, set, tunnel);
	}
	if (result != -ESTALE)
		tunnel->ends[FAR_PGW].owed = tunnel->ends[FAR_USER_PLANE].owed = false;
	return result;
}

void updates_run(struct csidreg_agent *agent, uint64_t now_ns)
{
	struct updates *updates = &agent->updates;

	for (int i = 0; i < SLICE && agent->reg && updates->next < updates->count &&
			updates->debts[updates->next].due_ns <= now_ns;
	     i++)
		if (checked(agent, pay(agent, updates->debts[updates->next].id)) != -ESTALE)
			updates->next++;
	if (updates->next && updates->next >= updates->count / 2) {
		updates->count -= updates->next;
		memmove(updates->debts, updates->debts + updates->next,
			updates->count * sizeof *updates->debts);
		updates->next = 0;
	}
	if (!agent->reg || updates->next == updates->count)
		return;

	const uint64_t due_ns = updates->debts[updates->next].due_ns;

	/* Nearly all are paid by the core, so they are looked at in batches. */
	wake_at(agent, due_ns <= now_ns ? 0 : due_ns + PATIENCE_NS / 10);
}

void updates_free(struct csidreg_agent *agent)
{
	tunnels_free(&agent->updates.tunnels);
	free(agent->updates.debts);
	agent->updates = (struct updates){ 0 };
}
