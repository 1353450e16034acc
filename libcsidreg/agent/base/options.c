#include "agent/base/options.h"

#include "agent/base/restart_file.h"
#include "error.h"
#include "key.h"
#include "table/directory.h"

#include <csidreg/text.h>
#include <stdlib.h>
#include <unistd.h>

#define KNOWN_FLAGS (2 * CSIDREG_AGENT_NO_FQCSID - 1)
#define DEFAULT_TEARDOWN_RATE 20000
#define DEFAULT_RESPONSE_TIMEOUT_MS 3000
#define DEFAULT_ATTEMPTS 4

static int check(const struct csidreg_agent_options *options)
{
	const bool has_counter = options->flags & CSIDREG_AGENT_HAS_RESTART_COUNTER;

	if (options->role == CSIDREG_ANY || (uint32_t)options->role >= CSIDREG_NODE_TYPES)
		return fail(EINVAL, "an agent needs a role");
	if (options->flags & ~(uint32_t)KNOWN_FLAGS)
		return failf(EINVAL, "the flags %#x are unknown",
			     options->flags & ~(uint32_t)KNOWN_FLAGS);
	if (!options->owner)
		return fail(EINVAL, "an agent needs an owner: the name of its worker");
	if (!options->send || !options->tear_down)
		return fail(EINVAL, "an agent needs the callbacks send and tear_down");
	if (options->fail_after_ms > ENTRY_VALUE_MAX)
		return fail(EINVAL, "fail_after_ms is over 34 years: use 0 for never");
	if (options->flags & CSIDREG_AGENT_PRN && options->role != CSIDREG_SGW &&
	    options->role != CSIDREG_MME)
		return fail(EINVAL, "only an SGW or an MME has PGW Restart Notification");
	if (has_counter && options->restart_file)
		return fail(EINVAL, "give a restart counter or a restart_file, not both");
	if ((options->echo_interval_ms || options->flags & CSIDREG_AGENT_ANSWER_ECHOES) &&
	    !has_counter && !options->restart_file)
		return fail(EINVAL, "echoes carry a restart counter: give one, or a restart_file");
	return csidreg_owner_check(options->owner);
}

static int take_identity(struct csidreg_agent *agent, const struct csidreg_agent_options *options)
{
	static const uint8_t unspecified[sizeof agent->address.node_id];
	struct peer self;

	if (!peer_from_address(&self, options->address))
		return fail(EINVAL, "an agent needs the node's address, IPv4 or IPv6");
	/* Nodes that shared a node-ID would delete each other's connections. */
	if (!memcmp(self.key.node_id, unspecified, sizeof unspecified))
		return fail(EINVAL, "the address is the unspecified one: give the one that "
				    "neighbours know this node by");

	const struct csidreg_key *node_id = options->node_id ?: &self.key;

	agent->address = self.key;
	agent->node_id = csidreg_key_fqcsid(options->role, node_id->id_type, node_id->node_id, 0);
	return key_check_storable(&agent->node_id);
}

static int take_restart_counter(struct csidreg_agent *agent, struct csidreg_agent_options *options)
{
	struct restart restart = { options->restart_counter, options->recovery_time };

	if (options->restart_file) {
		agent->restart_fd =
			restart_file_open(options->restart_file,
					  options->flags & CSIDREG_AGENT_KEEPS_SESSIONS, &restart);
		if (agent->restart_fd < 0)
			return agent->restart_fd;
		options->flags |= CSIDREG_AGENT_HAS_RESTART_COUNTER;
	}
	agent->counts.restart_counter = restart.counter;
	agent->counts.recovery_time = restart.time;
	return 0;
}

static void describe_node(struct csidreg_agent *agent)
{
	agent->node = (struct csidreg_node){ .size = sizeof agent->node,
					     .name = agent->options.name,
					     .restart_counter = agent->counts.restart_counter };
	if (agent_has(agent, CSIDREG_AGENT_STRICT_SENDER))
		agent->node.flags |= CSIDREG_NODE_STRICT_SENDER;
	if (agent_has(agent, CSIDREG_AGENT_PRN))
		agent->node.flags |= CSIDREG_NODE_PRN;
	if (knows_restart_counter(agent))
		agent->node.flags |= CSIDREG_NODE_HAS_RESTART_COUNTER;
}

int options_take(struct csidreg_agent *agent, const struct csidreg_agent_options *theirs)
{
	struct csidreg_agent_options own;
	char address[CSIDREG_KEY_TEXT_SIZE];
	int result = options_copy(&own, sizeof own, theirs);

	if (result == 0)
		result = check(&own);
	if (result == 0)
		result = take_identity(agent, &own);
	if (result == 0)
		result = take_restart_counter(agent, &own);
	if (result < 0)
		return result;

	own.owner = strdup(own.owner);
	own.path = strdup(own.path ?: csidreg_default_path());
	own.name = strdup(
		own.name ?: csidreg_node_id_format(&agent->address, address, sizeof address));
	own.address = NULL;
	own.node_id = NULL;
	own.restart_file = NULL;
	own.teardown_rate = own.teardown_rate ?: DEFAULT_TEARDOWN_RATE;
	own.response_timeout_ms = own.response_timeout_ms ?: DEFAULT_RESPONSE_TIMEOUT_MS;
	own.attempts = own.attempts ?: DEFAULT_ATTEMPTS;
	agent->options = own;
	describe_node(agent);
	return own.owner && own.path && own.name ? 0 : fail_no_memory();
}

void options_free(struct csidreg_agent *agent)
{
	free((char *)agent->options.owner);
	free((char *)agent->options.path);
	free((char *)agent->options.name);
	if (agent->restart_fd >= 0)
		close(agent->restart_fd);
}
