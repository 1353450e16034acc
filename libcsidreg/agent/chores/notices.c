#include "agent/chores/notices.h"

#include "agent/base/report.h"
#include "agent/base/waker.h"
#include "agent/chores/requests.h"
#include "error.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#define NOTICES_IN_A_RUN 8
#define RETRY_NS NS_PER_SECOND

/* Should this worker die before its end, the notice goes to another, which sends all of it. */
struct mailing {
	struct csidreg_agent *agent;
	uint64_t notice, attachment;
	uint32_t awaited;
};

static void count_down(struct mailing *mailing)
{
	struct csidreg_agent *agent = mailing->agent;

	if (--mailing->awaited)
		return;
	if (agent->reg && agent->counts.attachments == mailing->attachment)
		checked(agent, csidreg_notice_acknowledge(agent->reg, mailing->notice));
	free(mailing);
}

/* Whatever the response says, nothing more is owed. */
static void end(struct csidreg_agent *agent, const struct request *request,
		const struct csidreg_message *response)
{
	const struct csidreg_key *to = &request->to.key;
	const char *what = request->type == CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION
				   ? "PGW Restart Notification"
				   : "set deletion";

	if (!response)
		report(agent, CSIDREG_REPORT_NOTICE_UNANSWERED, to, 1, "did not answer our %s",
		       what);
	else if (csidreg_message_rejects(response))
		report(agent, CSIDREG_REPORT_NOTICE_REJECTED, to, 1,
		       "rejected our %s with cause %u", what, response->cause);
	else
		report(agent, CSIDREG_REPORT_NOTICE_ACCEPTED, to, 1, "accepted our %s", what);
	count_down(request->subject);
}

static void abandon(const struct request *request)
{
	struct mailing *mailing = request->subject;

	if (!--mailing->awaited)
		free(mailing);
}

static int post(struct mailing *mailing, const struct csidreg_neighbour *to,
		const struct csidreg_message *message)
{
	static const struct request_kind kind = { .end = end, .abandon = abandon };
	const int result = request_queue(mailing->agent, to, *message, &kind, mailing);

	mailing->awaited += result == 0;
	return result;
}

static int post_set_deletion(const struct csidreg_request *request, void *context)
{
	struct mailing *mailing = context;
	const struct csidreg_neighbour to = route_to(mailing->agent, &request->to.key);

	return post(mailing, &to, request->message);
}

bool gets_restart_notification(const struct csidreg_agent *agent, uint8_t cause,
			       const struct csidreg_key *set, const struct csidreg_neighbour *to)
{
	return agent_has(agent, CSIDREG_AGENT_PRN) && agent->options.role == CSIDREG_SGW &&
	       (cause == CSIDREG_CAUSE_PEER_RESTART || cause == CSIDREG_CAUSE_PATH_FAILURE) &&
	       set->kind == CSIDREG_KEY_NEIGHBOUR && set->node_type == CSIDREG_PGW &&
	       to->key.node_type == CSIDREG_MME && to->features & CSIDREG_FEATURE_PRN;
}

static struct csidreg_endpoint endpoint_at(const struct csidreg_key *key)
{
	struct csidreg_endpoint endpoint = { .has_ipv4 = key->id_type != CSIDREG_ID_IPV6,
					     .has_ipv6 = key->id_type == CSIDREG_ID_IPV6 };

	memcpy(endpoint.ipv4, key->node_id, sizeof endpoint.ipv4);
	memcpy(endpoint.ipv6, key->node_id, sizeof endpoint.ipv6);
	return endpoint;
}

/* It names no set, so it would also take the connections that the PGW has accepted since. */
static bool is_too_late(const struct csidreg_agent *agent, const struct csidreg_event *notice)
{
	return !agent->options.clock &&
	       (uint64_t)time(NULL) >
		       notice->time_ns / NS_PER_SECOND + CSIDREG_RETRANSMISSION_SECONDS;
}

static int post_restart_notifications(struct mailing *mailing, const struct csidreg_event *notice)
{
	struct csidreg_agent *agent = mailing->agent;
	struct csidreg_key pgw = { 0 };

	if (!agent_has(agent, CSIDREG_AGENT_PRN) || !notice->neighbour_count ||
	    csidreg_event_keys(agent->reg, notice->number, &pgw, 1) != 1 ||
	    pgw.kind != CSIDREG_KEY_NEIGHBOUR || is_too_late(agent, notice))
		return 0;

	const struct csidreg_message message = {
		.protocol = CSIDREG_GTPV2,
		.type = CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION,
		.cause = notice->cause == CSIDREG_CAUSE_PATH_FAILURE
				 ? CSIDREG_GTPV2_PGW_NOT_RESPONDING
				 : 0,
		.sender = endpoint_at(&agent->address),
		.pgw = endpoint_at(&pgw),
	};
	struct csidreg_neighbour *mmes = calloc(notice->neighbour_count, sizeof *mmes);
	const int count = mmes ? csidreg_notice_neighbours(agent->reg, notice->number, mmes,
							   notice->neighbour_count)
			       : fail_no_memory();
	int result = count < 0 ? count : 0;

	for (int i = 0; i < count && result == 0; i++) {
		const struct csidreg_neighbour to = route_to(agent, &mmes[i].key);

		if (gets_restart_notification(agent, notice->cause, &pgw, &to))
			result = post(mailing, &to, &message);
	}
	free(mmes);
	return result;
}

/* Returns 1, or 0 if none was waiting. */
static int take_one(struct csidreg_agent *agent)
{
	struct mailing *mailing = malloc(sizeof *mailing);
	struct csidreg_event notice;
	int result = mailing ? csidreg_notice_take_step(agent->reg, 0, &notice) : fail_no_memory();

	if (result <= 0) {
		free(mailing);
		return checked(agent, result);
	}
	*mailing =
		(struct mailing){ agent, notice.number, agent->counts.attachments, .awaited = 1 };
	result = csidreg_notice_requests(agent->reg, &notice, &agent->node, post_set_deletion,
					 mailing);
	if (result == 0)
		result = post_restart_notifications(mailing, &notice);
	/* What could not be sent is not acknowledged, and waits for this worker's successor. */
	if (checked(agent, result) < 0)
		mailing->attachment = 0;
	count_down(mailing);
	return 1;
}

void notices_take(struct csidreg_agent *agent, uint64_t now_ns)
{
	int result = 1;

	for (int i = 0; i < NOTICES_IN_A_RUN && result > 0 && agent->reg; i++)
		result = take_one(agent);
	if (result && agent->reg)
		wake_at(agent, result < 0 && result != -EAGAIN ? now_ns + RETRY_NS : 0);
}
