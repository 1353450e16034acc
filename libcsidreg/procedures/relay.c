/* A peer's message that another host of this node received. */
#include "connections/handle.h"
#include "procedures/pgw_restart.h"
#include "procedures/strict_sender.h"

#include <csidreg/cluster.h>
#include <stdlib.h>

#define STRICT_REASON "strict sender"

static bool was_strict(const struct csidreg_delete_request *request)
{
	return request->sender && request->reason &&
	       strncmp(request->reason, STRICT_REASON, strlen(STRICT_REASON)) == 0;
}

static bool is_of_a_route(const struct csidreg *reg, const struct csidreg_delete_request *request)
{
	return reg->role == CSIDREG_MME && request->cause == CSIDREG_CAUSE_PEER_RESTART &&
	       request->count == 1 && request->keys->node_type == CSIDREG_PGW && request->sender &&
	       request->sender->node_type == CSIDREG_SGW && !request->protocol && !request->tell;
}

static int judge_here(struct csidreg *reg, struct csidreg_delete_request request)
{
	struct csidreg_key *keys = calloc(request.count + 1, sizeof *keys);
	struct csidreg_delete_result deleted;

	if (!keys)
		return fail_no_memory();
	for (size_t i = 0; i < request.count; i++)
		keys[i] = request.keys[i];
	request.keys = keys;

	const int result = delete_strictly(reg, request, keys, &deleted);

	free(keys);
	return result < 0 ? result : 0;
}

int csidreg_delete_relayed(struct csidreg *reg, const struct csidreg_delete_request *request)
{
	struct csidreg_delete_request own = { 0 };
	const int result = handle_check(reg, CAN_WRITE | HAS_ROLE) ?: options_copy(&own, sizeof own, request) ?: key_check_patterns(own.keys, own.count);
	uint32_t failed = 0;

	if (result < 0)
		return result;
	if (is_of_a_route(reg, &own))
		return key_check_patterns(own.sender, 1) ?: delete_route_relayed(reg, &own);
	if (own.cause != CSIDREG_CAUSE_PEER_FAILURE)
		return csidreg_delete(reg, &own, NULL);
	for (size_t i = 0; i < own.count; i++)
		if (own.keys[i].kind != CSIDREG_KEY_NEIGHBOUR)
			failed |= CSIDREG_TYPE_BIT(own.keys[i].node_type);
	own.tell |= neighbours_to_tell(reg->role, failed);
	return was_strict(&own) ? judge_here(reg, own) : csidreg_delete(reg, &own, NULL);
}
