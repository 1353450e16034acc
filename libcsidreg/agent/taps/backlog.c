#include "agent/taps/backlog.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/taps/delivery.h"

#include <csidreg/listing.h>

#define ROOM ((size_t)16 << 20)
#define MOST_IDS ((size_t)1 << 20)
/* Later than that, a deletion might take connections that other workers have made since. */
#define LONGEST_WAIT_NS (CSIDREG_RETRANSMISSION_SECONDS * NS_PER_SECOND)

static void keep_id(struct backlog *backlog, uint64_t id)
{
	if (!backlog->ids && !backlog->ids_overflowed)
		backlog->ids = pages_reserve(MOST_IDS * sizeof id);
	if (!backlog->ids || backlog->id_count == MOST_IDS)
		backlog->ids_overflowed = true;
	else
		backlog->ids[backlog->id_count++] = id;
}

static void keep(struct csidreg_agent *agent, const struct passage *passage)
{
	struct backlog *backlog = &agent->backlog;
	const size_t size = passage_kept_size(&passage->envelope);

	if (!backlog->bytes && !backlog->ids_overflowed) {
		backlog->bytes = pages_reserve(ROOM);
		backlog->since_ns = agent_now(agent);
	}
	if (backlog->bytes && size <= ROOM - backlog->size) {
		passage_keep(passage, (struct envelope *)(backlog->bytes + backlog->size));
		backlog->size += size;
	} else if (passage->envelope.id) {
		keep_id(backlog, passage->envelope.id);
	}
}

void deliver_or_keep(struct csidreg_agent *agent, struct passage *passage)
{
	if (deliver_passage(agent, passage, false))
		return;
	agent->counts.unserved++;
	keep(agent, passage);
}

/* It is kept as a passage without bytes. */
void forget_or_keep(struct csidreg_agent *agent, uint64_t id)
{
	if (!forget_connection(agent, id))
		keep(agent, &(struct passage){ .envelope.id = id });
}

static bool apply_one(struct csidreg_agent *agent, const struct envelope *kept, bool too_late)
{
	struct csidreg_outcome outcome;
	struct passage passage;

	if (!kept->size || too_late)
		return !kept->id || forget_connection(agent, kept->id);
	passage_restore(&passage, kept, &outcome);
	return deliver_passage(agent, &passage, true);
}

static bool forget_all(struct csidreg_agent *agent)
{
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .owner = agent->options.owner };
	struct csidreg_connection connection;
	struct csidreg_listing *listing = NULL;
	int result = csidreg_list_open(agent->reg, &filter, &listing);

	/* Errors wait until the listing is closed, which has to come before its handle. */
	while (result >= 0 && (result = csidreg_list_next(listing, &connection, 1)) > 0)
		if (csidreg_unregister(agent->reg, connection.id) < 0)
			csidreg_release(agent->reg, &connection, 1);
	csidreg_list_close(listing);
	checked(agent, result);
	return agent->reg;
}

/* If the registry goes again meanwhile, what is left stays for the next one. */
void backlog_apply(struct csidreg_agent *agent)
{
	struct backlog *backlog = &agent->backlog;
	const bool too_late = agent_now(agent) - backlog->since_ns > LONGEST_WAIT_NS;

	while (backlog->applied < backlog->size) {
		const struct envelope *kept =
			(const struct envelope *)(backlog->bytes + backlog->applied);

		if (!apply_one(agent, kept, too_late))
			return;
		backlog->applied += passage_kept_size(kept);
	}
	for (; backlog->id_count; backlog->id_count--)
		if (!forget_connection(agent, backlog->ids[backlog->id_count - 1]))
			return;
	if (!backlog->ids_overflowed || (agent->reg && forget_all(agent)))
		backlog_free(agent);
}

void backlog_free(struct csidreg_agent *agent)
{
	pages_free(agent->backlog.bytes, ROOM);
	pages_free(agent->backlog.ids, MOST_IDS * sizeof *agent->backlog.ids);
	agent->backlog = (struct backlog){ 0 };
}
