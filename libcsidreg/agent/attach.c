#include "agent/attach.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/own_csid.h"
#include "agent/chores/teardown.h"
#include "agent/taps/backlog.h"
#include "connections/owners.h"

#include <csidreg/owner.h>
#include <csidreg/text.h>
#include <sys/param.h>

/* The daemon replaces a file within moments, so the first attempts follow each other closely. */
#define FIRST_PAUSE_NS (2 * NS_PER_MS)
#define LONGEST_PAUSE_NS (250 * NS_PER_MS)

static int open_as(struct csidreg_agent *agent, const char *owner)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = agent->options.path,
		.owner = owner,
		.role = agent->options.role,
		.flags = owner ? CSIDREG_OPEN_NO_WAIT : CSIDREG_OPEN_LAZY,
		.fail_after_ms = owner ? agent->options.fail_after_ms : 0,
	};

	agent->losses.cursor = (struct csidreg_cursor){ 0 };
	return csidreg_open(&agent->reg, &options);
}

static bool name_is_held(const struct csidreg_agent *agent)
{
	struct entry_ref owner;

	return owner_find(agent->reg, agent->reg->role, agent->options.owner, &owner) > 0 &&
	       owner_is_attached(agent->reg, owner.state);
}

static int fail_predecessor(struct csidreg_agent *agent)
{
	const size_t lost_before = agent->teardown.lost_count;
	int result = open_as(agent, NULL);

	if (result < 0)
		return result;
	if (agent_has(agent, CSIDREG_AGENT_TELL_LOST) && !name_is_held(agent) &&
	    teardown_collect_lost(agent) == -ENOMEM)
		report_trouble(agent, -ENOMEM);
	result = csidreg_fail_owner(agent->reg, agent->options.owner, agent->failure_owed);
	csidreg_close(agent->reg);
	agent->reg = NULL;
	if (result < 0)
		agent->teardown.lost_count = lost_before;
	if (result == -EADDRINUSE || result == -ESTALE)
		return result;
	/* Waiting would not help: a journal that is full of notices needs a worker to send them. */
	if (result < 0 && result != -ESRCH)
		report_trouble(agent, result);
	if (result > 0)
		report(agent, CSIDREG_REPORT_OWN_FAILURE, NULL, (uint64_t)result,
		       "failed with %d connection%s", result, plural((uint64_t)result));
	agent->failure_owed = NULL;
	return 0;
}

static void settle_in(struct csidreg_agent *agent)
{
	char own[CSIDREG_KEY_TEXT_SIZE] = "no FQ-CSID";

	agent->counts.attachments++;
	agent->counts.error = 0;
	agent->attach_pause_ns = 0;
	memset(agent->troubles_reported, 0, sizeof agent->troubles_reported);
	teardown_restart(agent);
	wake_at(agent, 0);
	own_csid_settle(agent);
	if (!agent->reg)
		return;
	if (agent->counts.own.kind)
		csidreg_key_format(&agent->counts.own, own, sizeof own);
	report(agent, CSIDREG_REPORT_ATTACHED, NULL, agent->counts.attachments, "uses %s, with %s",
	       agent->options.path, own);
	backlog_apply(agent);
}

static void attach(struct csidreg_agent *agent, uint64_t now_ns)
{
	int result = agent->failure_owed ? fail_predecessor(agent) : 0;

	if (result == 0)
		result = open_as(agent, agent->options.owner);
	if (result == 0) {
		settle_in(agent);
		return;
	}
	agent->counts.error = result;
	agent->attach_pause_ns =
		MIN(2 * agent->attach_pause_ns ?: FIRST_PAUSE_NS, LONGEST_PAUSE_NS);
	agent->attach_ns = now_ns + agent->attach_pause_ns;
	report_trouble(agent, result);
}

void attach_again(struct csidreg_agent *agent)
{
	if (agent->reg && !handle_is_current(agent->reg))
		registry_drop(agent, -ESTALE);
	if (!agent->reg) {
		const uint64_t now_ns = agent_now(agent);

		if (now_ns >= agent->attach_ns)
			attach(agent, now_ns);
	}
	if (agent->reg)
		follow_events(agent);
	else
		wake_at(agent, agent->attach_ns);
}
