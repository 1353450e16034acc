/* An agent's life, and its turn in the core's event loop. */
#include "agent/attach.h"
#include "agent/base/options.h"
#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/notices.h"
#include "agent/chores/own_csid.h"
#include "agent/chores/paths.h"
#include "agent/chores/requests.h"
#include "agent/chores/teardown.h"
#include "agent/taps/backlog.h"
#include "agent/taps/transactions.h"
#include "agent/taps/updates.h"

#include <bsd/string.h>
#include <stdlib.h>

/* How often to look for deletions where the doorbell cannot be watched. */
#define POLL_NS (100 * NS_PER_MS)

int csidreg_agent_open(struct csidreg_agent **agent, const struct csidreg_agent_options *options)
{
	struct csidreg_agent *made = calloc(1, sizeof *made);

	*agent = NULL;
	if (!made)
		return fail_no_memory();
	made->restart_fd = made->waker.fd = made->waker.timer_fd = made->waker.bell_fd = -1;

	int result = options_take(made, options);

	result = result ?: memory_open(&made->messages);
	result = result ?: memory_open(&made->held);
	result = result ?: memory_open(&made->losses.by_set);
	if (result < 0) {
		csidreg_agent_close(made);
		return result;
	}
	if (!agent_has(made, CSIDREG_AGENT_KEEPS_SESSIONS))
		made->failure_owed = "the worker has started without its sessions";
	requests_init(made);
	*agent = made;
	attach_again(made);
	return 0;
}

void csidreg_agent_close(struct csidreg_agent *agent)
{
	if (!agent)
		return;
	waker_close(agent);
	csidreg_close(agent->reg);
	requests_free(agent);
	paths_free(agent);
	updates_free(agent);
	teardown_free(agent);
	backlog_free(agent);
	memory_close(&agent->messages);
	memory_close(&agent->held);
	memory_close(&agent->losses.by_set);
	options_free(agent);
	free(agent);
}

int csidreg_agent_fd(struct csidreg_agent *agent)
{
	if (!agent)
		return fail(EINVAL, "there is no agent");
	return agent->waker.fd >= 0 ? agent->waker.fd : waker_open(agent) ?: agent->waker.fd;
}

void csidreg_agent_run(struct csidreg_agent *agent)
{
	if (!agent || agent->waker.running || agent->sending)
		return;
	waker_begin_run(agent);
	attach_refresh(agent);

	const uint64_t now_ns = agent_now(agent);

	if (agent->reg && checked(agent, waker_watch(agent)) < 0)
		wake_at(agent, now_ns + POLL_NS);
	own_csid_run(agent, now_ns);
	teardown_run(agent, now_ns);
	/* After the scan, whose end makes the doorbell unreadable. */
	notices_take(agent, now_ns);
	paths_run(agent, now_ns);
	updates_run(agent, now_ns);
	requests_run(agent, now_ns);
	waker_end_run(agent);
}

uint64_t csidreg_agent_deadline(struct csidreg_agent *agent)
{
	if (!agent)
		return CSIDREG_NEVER;
	if (agent->reg && (!handle_is_current(agent->reg) ||
			   (!agent->teardown.scanning &&
			    journal_latest(agent->reg) != agent->teardown.journal_seen)))
		return 0;
	return agent->waker.due_ns;
}

void csidreg_agent_forget(struct csidreg_agent *agent, uint64_t id)
{
	if (!agent || !id)
		return;
	attach_refresh(agent);
	notes_forget(agent, id);
	forget_or_keep(agent, id);
}

void csidreg_agent_path_failed(struct csidreg_agent *agent, const struct sockaddr *neighbour)
{
	struct peer peer;

	if (!agent || !peer_from_address(&peer, neighbour))
		return;
	attach_refresh(agent);
	for (peer.key.node_type = CSIDREG_MME; peer.key.node_type < CSIDREG_NODE_TYPES;
	     peer.key.node_type++)
		path_fail(agent, &peer.key);
}

void csidreg_agent_fail(struct csidreg_agent *agent, const char *reason)
{
	if (!agent || agent->waker.running || agent->sending)
		return;
	strlcpy(agent->reason, reason ?: "the worker has lost its sessions", sizeof agent->reason);
	agent->failure_owed = agent->reason;
	backlog_free(agent);
	updates_free(agent);
	memory_clear(&agent->messages);
	memory_clear(&agent->held);
	registry_drop(agent, -EAGAIN);
	attach_again(agent);
}

struct csidreg *csidreg_agent_registry(struct csidreg_agent *agent)
{
	if (!agent)
		return NULL;
	attach_refresh(agent);
	return agent->reg;
}

void csidreg_agent_status(const struct csidreg_agent *agent, struct csidreg_agent_state *status)
{
	*status = agent ? agent->counts : (struct csidreg_agent_state){ .error = -EINVAL };
}
