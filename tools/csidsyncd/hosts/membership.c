#include "hosts/membership.h"

#include "cluster/manifest.h"
#include "hosts/census.h"
#include "hosts/comeback.h"
#include "link.h"
#include "log/inbox.h"
#include "log/outbox.h"

#define LEAVE_MS 5000

/* Returns 1 if the name is free. The presence of a dead namesake takes a lease's time to go. */
static int check_name(struct sync *sync)
{
	const struct document *presence = &sync->me->documents[PRESENCE];

	if (!presence->revision ||
	    etcd_number(presence->value, "instance") == sync->progress.instance) {
		sync->name_taken_since_ms = 0;
		return 1;
	}
	sync->name_taken_since_ms = sync->name_taken_since_ms ?: steady_ms();
	if (steady_ms() <
	    sync->name_taken_since_ms + 1500 * etcd_number(presence->value, "lease_seconds"))
		return 0;
	return problem(EADDRINUSE, "another host of the cluster is running under the name %s",
		       sync->me->name);
}

/* Only a newcomer is refused. A member that stayed out would miss deletions as well. */
static int check_node_ids(const struct sync *sync)
{
	if (host_has(sync->me, MANIFEST))
		return 0;
	for (const struct host *host = sync->view.hosts; host; host = host->next) {
		const char *node_id = manifest_shared_node_id(
			sync->census.manifest, host->documents[MANIFEST].value, "allocates");

		if (node_id && host_state(host) == HOST_UP && !sync->progress.inbox.log)
			return problem(
				EADDRINUSE,
				"the host %s uses the node-ID %s too: give each host its own",
				host->name, node_id);
	}
	return 0;
}

/*
 * Returns 1 if there is a log to go on with. One that ends before this host's place has been set
 * back, by a restore of etcd, and would give out its numbers twice.
 */
static int check_log(struct sync *sync)
{
	const struct inbox *inbox = &sync->progress.inbox;
	const json_int_t id = etcd_number(sync->view.log.value, "id");
	struct transaction transaction = { .etcd = sync->etcd };

	if (id && (id != inbox->log || inbox->applied <= sync->view.last_entry))
		return 1;
	if (sync->view.log.revision && !sync->view.log.value)
		return problem(EPROTO, "this release cannot read the cluster's key " LOG_ID);
	if_revision(&transaction, LOG_ID, sync->view.log.revision);
	then_delete(&transaction, LOG_START, LOG_END);
	then_put(&transaction, LOG_ID,
		 json_pack("{si sI}", "format", CLUSTER_FORMAT, "id", random_id()), 0);

	const int result = transaction_commit(&transaction, NULL, NULL);

	return result < 0 ? result : 0;
}

/* Keeps the lease that it has, if it can, and with it its claims. */
static int hold_lease(struct sync *sync)
{
	const int alive = sync->lease ? etcd_lease_renew(sync->etcd, sync->lease) : 0;
	const int64_t lease =
		alive ? alive : etcd_lease_grant(sync->etcd, lease_seconds(&sync->settings.etcd));

	if (lease < 0)
		return (int)lease;
	if (!alive)
		sync->lease = lease;
	return 0;
}

static int take_place(struct sync *sync)
{
	struct transaction transaction = { .etcd = sync->etcd };
	const char *name = sync->me->name;

	/* A write of the last connection that is still under way fails after this one. */
	for (enum document_kind kind = 0; kind < CLAIM; kind++)
		if_unchanged(&transaction, sync->me, kind);
	if_revision(&transaction, LOG_ID, sync->view.log.revision);
	then_put(&transaction, document_name(PRESENCE, name).text,
		 json_pack("{si sI sI}", "format", CLUSTER_FORMAT, "instance",
			   sync->progress.instance, "lease_seconds",
			   (json_int_t)lease_seconds(&sync->settings.etcd)),
		 sync->lease);
	then_put(&transaction, document_name(MANIFEST, name).text, census_first_manifest(sync), 0);
	then_put(&transaction, document_name(PROGRESS, name).text,
		 link_report(sync, &sync->progress.outbox), 0);
	then_delete(&transaction, document_name(VERDICT, name).text, NULL);
	then_delete(&transaction, document_name(CLAIM, name).text, NULL);
	sync->refusals = 0;
	return link_commit(sync, &transaction);
}

static int read_cluster(struct sync *sync)
{
	const int result = view_read(&sync->view, sync->etcd);

	sync->me = view_host(&sync->view, sync->settings.host);
	if (result < 0 || !sync->me)
		return result ?: problem(ENOMEM, "out of memory");
	return check_name(sync);
}

int membership_join(struct sync *sync)
{
	int result = read_cluster(sync);

	if (result > 0)
		progress_merge(&sync->progress, sync->me->documents[PROGRESS].value);
	if (result > 0 && (result = check_log(sync)) == 0 && (result = read_cluster(sync)) > 0)
		result = check_log(sync);
	if (result <= 0) {
		/* Time out of touch does not show that a namesake lives. */
		sync->name_taken_since_ms *= result == 0;
		return result;
	}

	const bool was_failed = host_has(sync->me, VERDICT);

	if (!comeback_accept_verdict(sync) || !census_take(sync, true) ||
	    !comeback_announce_vanished(sync))
		return 0;
	if ((result = check_node_ids(sync)) < 0)
		return result;
	inbox_resume(sync);
	outbox_resume(sync);
	sync->progress.has_history = true;
	progress_save(&sync->progress);

	sync->heartbeat_ms = steady_ms();
	result = hold_lease(sync) ?: store_watch(sync->etcd, sync->view.revision + 1) ?: take_place(sync);
	if (result <= 0)
		return result;
	if (was_failed) {
		log_warning("the cluster had failed this host: the connections under its old CSIDs "
			    "are deleted, and its workers take new ones");
		sync->metrics.of[METRIC_OWN_FAILURES]++;
	}
	sync->joined = sync->has_joined = true;
	sync->in_touch_since_ms = steady_ms();
	sync->joined_ns = clock_ns(CLOCK_REALTIME);
	return inbox_catch_up(sync);
}

int membership_leave(struct sync *sync)
{
	const int64_t deadline = steady_ms() + LEAVE_MS;
	int result = 0;

	for (sync->reading.again_soon = sync->local.all != NULL;
	     result >= 0 && sync->reading.again_soon && steady_ms() < deadline;)
		result = outbox_publish(sync);
	if (result >= 0 && sync->local.all && census_take(sync, true))
		result = census_publish(sync);
	if (result >= 0)
		result = link_report_if_due(sync);
	if (result >= 0 && !json_is_true(host_field(sync->me, PROGRESS, "stopped")))
		result = problem(ENOTCONN, "this host's presence in etcd has expired");
	return result < 0 ? result : etcd_lease_revoke(sync->etcd, sync->lease);
}
