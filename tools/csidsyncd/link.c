#include "link.h"

#include "log/inbox.h"

/* Each write stays in etcd's history until that is compacted. */
#define REPORT_MS 1000
#define STALE_VIEW_MS 20

static int take_change(const struct item *item, void *context)
{
	struct sync *sync = context;

	inbox_take(sync, item);

	const int result = view_change(&sync->view, item);

	if (result == 0 && etcd_number(sync->view.log.value, "id") != sync->progress.inbox.log)
		return problem(ENOTCONN, "the cluster's log has been removed or replaced");
	return result;
}

int link_follow(struct sync *sync)
{
	return store_changes(sync->etcd, take_change, sync);
}

/* Returns 1 once the view has that revision, or 0 if the time runs out. */
static int follow_to(struct sync *sync, int64_t revision, int64_t patience_ms)
{
	const int64_t deadline = steady_ms() + patience_ms;
	int result;

	while ((result = link_follow(sync)) == 0 && sync->view.revision < revision) {
		const int64_t left_ms = deadline - steady_ms();

		if (left_ms <= 0)
			return 0;
		transport_wait(sync->etcd->transport, NULL, 0, (int)left_ms);
	}
	return result ?: 1;
}

int link_commit(struct sync *sync, struct transaction *transaction)
{
	int result = transaction_commit(transaction, NULL, NULL);

	if (result > 0) {
		sync->refusals = 0;
		return follow_to(sync, transaction->revision,
				 (int64_t)sync->settings.etcd.timeout_s * 1000)
			       ?: problem(ENOTCONN, "etcd at %s: the watch is silent",
					  etcd_url(sync->etcd));
	}
	if (result == 0)
		result = follow_to(sync, sync->view.revision + 1, STALE_VIEW_MS);
	if (result != 0)
		return result < 0 ? result : 0;
	/* A condition has failed, and no change explains it. */
	if (++sync->refusals * STALE_VIEW_MS < (int64_t)sync->settings.etcd.timeout_s * 1000)
		return 0;
	return problem(ENOTCONN, "etcd at %s: the watch is behind", etcd_url(sync->etcd));
}

int link_heartbeat(struct sync *sync)
{
	const int64_t sent_ms = steady_ms();
	const int alive = etcd_lease_renew(sync->etcd, sync->lease);

	if (alive < 0)
		return alive;
	if (!alive || sync->me->documents[PRESENCE].lease != sync->lease ||
	    !host_has(sync->me, MANIFEST) || host_has(sync->me, VERDICT))
		return problem(ENOTCONN, "this host's presence in etcd has expired");
	/* Whatever held this process up may have held up the others too. */
	if (steady_ms() >
	    sync->heartbeat_ms + TICK_MS + (int64_t)sync->settings.etcd.timeout_s * 1000)
		sync->in_touch_since_ms = steady_ms();
	sync->heartbeat_ms = sent_ms;
	return 0;
}

json_t *link_report(const struct sync *sync, const struct outbox *outbox)
{
	struct progress progress = sync->progress;

	progress.outbox = *outbox;

	json_t *report = progress_json(&progress);

	json_object_update_new(
		report, json_pack("{sb sI sI ss}", "stopped", sync->stopping, "connections",
				  (json_int_t)sync->census.connections, "pending",
				  (json_int_t)sync->census.pending, "version", csidreg_version()));
	return report;
}

int link_report_if_due(struct sync *sync)
{
	struct transaction transaction = { .etcd = sync->etcd };

	if (!sync->stopping && steady_ms() < sync->reported_ms + REPORT_MS)
		return 0;

	json_t *report = link_report(sync, &sync->progress.outbox);

	if (json_equal(report, sync->me->documents[PROGRESS].value)) {
		json_decref(report);
		return 0;
	}
	sync->reported_ms = steady_ms();
	if_unchanged(&transaction, sync->me, PRESENCE);
	if_unchanged(&transaction, sync->me, PROGRESS);
	then_put(&transaction, document_name(PROGRESS, sync->me->name).text, report, 0);
	return link_commit(sync, &transaction);
}
