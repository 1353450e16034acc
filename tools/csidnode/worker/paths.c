#include "worker/paths.h"

#include "messages/messages.h"
#include "worker/association.h"
#include "worker/requests.h"

#include <stdio.h>

void paths_answer(const struct csidreg_neighbour *from, const struct csidreg_message *request)
{
	uint8_t bytes[MAX_MESSAGE_SIZE];
	struct draft draft;

	draft_begin(&draft, from->protocol, response_type(from->protocol, request->type), true);
	draft.message.sequence = request->sequence;
	if (draft.message.node_id.data)
		draft.message.cause = CSIDREG_PFCP_ACCEPTED;
	association_answer(from, &draft);
	network_send(from, (struct csidreg_bytes){ bytes, draft_encode(&draft, bytes) });
}

static void on_response(const struct csidreg_neighbour *from,
			const struct csidreg_message *response, void *unused)
{
	struct csidreg_outcome outcome;

	(void)unused;
	if (response)
		deliver(from, response, 0, NULL, &outcome);
	else if (checked(csidreg_path_failure(worker.reg, &from->key)) > 0)
		printf("%s: the path to %s has failed\n", worker.name, KEY_TEXT(&from->key));
}

static int probe(const struct csidreg_set *set, void *unused)
{
	static const uint8_t types[PROTOCOLS] = { [CSIDREG_GTPV2] = CSIDREG_GTPV2_ECHO_REQUEST,
						  [CSIDREG_PFCP] = CSIDREG_PFCP_HEARTBEAT_REQUEST,
						  [CSIDREG_PMIP] = CSIDREG_PMIP_HEARTBEAT };
	struct draft draft;

	(void)unused;
	if (set->key.kind == CSIDREG_KEY_NEIGHBOUR) {
		const struct csidreg_neighbour to = route_to(&set->key);

		draft_begin(&draft, to.protocol, types[to.protocol], false);
		request_send(&to, &draft, on_response, NULL);
	}
	return 0;
}

uint64_t paths_tick(void)
{
	static uint64_t due_ms;

	if (worker.index != 0 || !settings.echo_interval)
		return NEVER;
	if (worker.now_ms >= due_ms) {
		checked(csidreg_list_sets(worker.reg, NULL, 0, probe, NULL));
		due_ms = worker.now_ms + settings.echo_interval * UINT64_C(1000);
	}
	return due_ms;
}
