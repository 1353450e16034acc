#include "agent/chores/teardown.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/losses.h"
#include "agent/chores/own_csid.h"
#include "agent/taps/transactions.h"
#include "deletion/event.h"
#include "table/array.h"

#include <csidreg/listing.h>
#include <sys/param.h>

#define TICK_NS (10 * NS_PER_MS)
#define RETRY_NS NS_PER_SECOND

struct lost_connection {
	struct csidreg_connection connection;
	struct loss loss;
};

static int keep_if_unreached(struct csidreg_agent *agent,
			     const struct csidreg_connection *connection)
{
	struct teardown *teardown = &agent->teardown;
	struct csidreg_neighbour unreached[CSIDREG_MAX_SETS];
	const struct loss loss = loss_of(agent, connection);

	if (!loss_unreached(agent, &loss, connection, unreached))
		return 0;

	const int result = make_room(&teardown->lost, &teardown->lost_room,
				     teardown->lost_count + 1, sizeof *teardown->lost);

	if (result == 0)
		teardown->lost[teardown->lost_count++] =
			(struct lost_connection){ *connection, loss };
	return result;
}

int teardown_collect_lost(struct csidreg_agent *agent)
{
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .owner = agent->options.owner };
	struct csidreg_connection connection;
	struct csidreg_listing *listing = NULL;
	int result = losses_follow(agent);

	if (result >= 0)
		result = csidreg_list_open(agent->reg, &filter, &listing);
	while (result == 0 && (result = csidreg_list_next(listing, &connection, 1)) > 0)
		result = keep_if_unreached(agent, &connection);
	csidreg_list_close(listing);
	return result;
}

void teardown_supersede(struct csidreg_agent *agent, uint64_t id)
{
	struct csidreg_connection connection;

	if (!agent_has(agent, CSIDREG_AGENT_TELL_LOST))
		return;
	follow_events(agent);
	if (agent->reg && csidreg_lookup(agent->reg, id, &connection) == 0 &&
	    connection.state == CSIDREG_PENDING)
		keep_if_unreached(agent, &connection);
	wake_at(agent, 0);
}

void teardown_restart(struct csidreg_agent *agent)
{
	struct teardown *teardown = &agent->teardown;

	teardown->cursor = (struct csidreg_cursor){ 0 };
	teardown->scanning = false;
	teardown->next = teardown->count = 0;
}

void teardown_free(struct csidreg_agent *agent)
{
	free(agent->teardown.lost);
	agent->teardown.lost = NULL;
	agent->teardown.lost_count = agent->teardown.lost_room = 0;
}

/* False if the core says "not now". */
static bool offer(struct csidreg_agent *agent, const struct csidreg_connection *connection,
		  const struct loss *loss, bool lost)
{
	struct csidreg_neighbour unreached[CSIDREG_MAX_SETS];
	struct csidreg_teardown what = {
		.id = connection->id,
		.connection = connection,
		.unreached = unreached,
		.unreached_count = loss_unreached(agent, loss, connection, unreached),
		.cause = loss->cause,
		.lost = lost,
		.set = loss->set,
		.sender = loss->sender,
	};

	for (size_t i = 0; i < what.unreached_count; i++)
		what.unreached_types |= CSIDREG_TYPE_BIT(unreached[i].key.node_type);
	if (agent->options.tear_down(&what, agent->options.context) != 0)
		return false;
	agent->counts.torn_down++;
	agent->teardown.next_ns += NS_PER_SECOND / agent->options.teardown_rate;
	return true;
}

static bool offer_lost(struct csidreg_agent *agent)
{
	struct teardown *teardown = &agent->teardown;
	const size_t last = teardown->lost_count - 1;
	const struct lost_connection lost = teardown->lost[last];

	if (!offer(agent, &lost.connection, &lost.loss, true))
		return false;
	/* The callback may have added others. */
	teardown->lost[last] = teardown->lost[--teardown->lost_count];
	if (!teardown->lost_count)
		teardown_free(agent);
	return true;
}

static bool offer_pending(struct csidreg_agent *agent)
{
	struct teardown *teardown = &agent->teardown;
	const struct csidreg_connection *listed = &teardown->batch[teardown->next];
	const uint64_t attachment = agent->counts.attachments;
	struct csidreg_connection connection;

	/* Since the scan found it, the core may have ended it and used its id again. */
	if (checked(agent, csidreg_lookup(agent->reg, listed->id, &connection)) < 0 ||
	    connection.token != listed->token) {
		teardown->next++;
		return true;
	}

	const struct loss loss = loss_of(agent, &connection);

	if (!offer(agent, &connection, &loss, false))
		return false;
	notes_forget(agent, connection.id);
	tunnel_remove(&agent->updates.tunnels, connection.id);
	if (agent->reg && agent->counts.attachments == attachment) {
		teardown->next++;
		checked(agent, csidreg_release(agent->reg, &connection, 1));
	}
	return true;
}

/* Returns how many the batch now has: 0 at the end of the scan, or -EAGAIN for none so far. */
static int refill(struct csidreg_agent *agent)
{
	struct teardown *teardown = &agent->teardown;

	if (!teardown->scanning)
		teardown->journal_seen = journal_latest(agent->reg);

	const int count = checked(agent, csidreg_pending_step(agent->reg, &teardown->cursor,
							      teardown->batch, TEARDOWN_BATCH));

	teardown->next = 0;
	teardown->count = (size_t)MAX(count, 0);
	teardown->scanning = count > 0 || count == -EAGAIN;
	if (!teardown->scanning)
		teardown->cursor = (struct csidreg_cursor){ 0 };
	if (count >= 0)
		follow_events(agent);
	return count;
}

/* Offers what the batch and the predecessor have left. Returns when to go on. */
static uint64_t offer_some(struct csidreg_agent *agent, uint64_t now_ns)
{
	struct teardown *teardown = &agent->teardown;

	for (int i = 0; i < TEARDOWN_BATCH && agent->reg; i++) {
		const bool has_pending = teardown->next < teardown->count;

		if (!has_pending && !teardown->lost_count)
			return teardown->scanning ? 0 : CSIDREG_NEVER;
		if (teardown->next_ns > now_ns)
			return MAX(teardown->next_ns, now_ns + NS_PER_MS);
		if (!(has_pending ? offer_pending(agent) : offer_lost(agent)))
			return now_ns + TICK_NS;
	}
	return 0;
}

void teardown_run(struct csidreg_agent *agent, uint64_t now_ns)
{
	struct teardown *teardown = &agent->teardown;

	if (!agent->reg)
		return;

	const int found = teardown->next == teardown->count ? refill(agent) : 1;
	const bool failed = found < 0 && found != -EAGAIN;

	/* Time in which there was nothing to do earns no burst. */
	teardown->next_ns = MAX(teardown->next_ns, now_ns - MIN(now_ns, TICK_NS));
	wake_at(agent, offer_some(agent, now_ns));
	/* A scan that failed has left the doorbell readable too. */
	waker_mute(agent, teardown->scanning || failed);
	/* A deleter that is still writing its event gives a loop without the doorbell no other
	 * sign. */
	if (failed || event_cursor_awaits_drafts(&agent->losses.cursor))
		wake_at(agent, now_ns + (failed ? RETRY_NS : TICK_NS));
}
