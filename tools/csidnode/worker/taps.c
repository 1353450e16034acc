#include "worker/taps.h"

#include <errno.h>
#include <string.h>

struct worker worker;

static struct csidreg_detail detail_of(const struct csidreg_neighbour *neighbour,
				       const struct session *session)
{
	return (struct csidreg_detail){ .size = sizeof(struct csidreg_detail),
					.protocol = neighbour->protocol,
					.node_type = neighbour->key.node_type,
					.data = session,
					.data_size = session ? sizeof *session : 0,
					.peer_teid = session ? session->lower_teid : 0 };
}

enum csidreg_disposition tap_incoming(const struct csidreg_neighbour *from,
				      const struct csidreg_message *message, uint64_t id,
				      const struct session *session,
				      struct csidreg_outcome *outcome)
{
	struct csidreg_detail detail = detail_of(from, session);
	struct sockaddr_storage address;

	detail.outcome = outcome;
	csidreg_neighbour_address(from, &address);
	return csidreg_agent_incoming_with(worker.agent, message->whole.data, message->whole.size,
					   (struct sockaddr *)&address, id, &detail);
}

size_t tap_outgoing(const struct csidreg_neighbour *to, const struct draft *draft, uint64_t id,
		    const struct session *session, uint8_t bytes[MAX_MESSAGE_SIZE])
{
	const struct csidreg_detail detail = detail_of(to, session);
	struct sockaddr_storage address;

	csidreg_neighbour_address(to, &address);
	return csidreg_agent_outgoing_with(worker.agent, bytes, draft_encode(draft, bytes),
					   MAX_MESSAGE_SIZE, (struct sockaddr *)&address, id,
					   &detail);
}

static int look_up(uint64_t id, struct csidreg_connection *connection)
{
	struct csidreg *reg = csidreg_agent_registry(worker.agent);

	return reg ? csidreg_lookup(reg, id, connection) : -ESTALE;
}

bool sessions_are_at_hand(void)
{
	struct csidreg_connection any;

	return look_up(1, &any) != -ESTALE;
}

struct csidreg_connection connection_find(uint64_t id)
{
	struct csidreg_connection connection;

	return look_up(id, &connection) == 0 ? connection : (struct csidreg_connection){ .id = id };
}

bool session_store(uint64_t id, const struct session *session)
{
	struct csidreg *reg = csidreg_agent_registry(worker.agent);
	struct csidreg_update update = { .id = id, .has_data = true };

	memcpy(update.data, session, sizeof *session);
	return reg && csidreg_update(reg, &update) == 0;
}

static enum csidreg_protocol protocol_towards(const struct csidreg_key *neighbour)
{
	struct csidreg *reg = csidreg_agent_registry(worker.agent);
	struct csidreg_neighbour known;

	if (settings.role == CSIDREG_UPF || neighbour->node_type == CSIDREG_UPF)
		return CSIDREG_PFCP;
	if (neighbour->node_type == CSIDREG_PGW && settings.pmip)
		return CSIDREG_PMIP;
	/* A PGW speaks whichever it was spoken to in. */
	if (settings.role == CSIDREG_PGW && reg &&
	    csidreg_neighbour_get(reg, neighbour, &known) == 0 && known.protocol == CSIDREG_PMIP)
		return CSIDREG_PMIP;
	return CSIDREG_GTPV2;
}

struct csidreg_neighbour route_to(const struct csidreg_key *neighbour)
{
	const enum csidreg_protocol protocol = protocol_towards(neighbour);

	return (struct csidreg_neighbour){ .key = *neighbour,
					   .port = network_port(protocol),
					   .protocol = (uint8_t)protocol };
}
