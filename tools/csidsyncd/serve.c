/* The main loop. */
#include "hosts/census.h"
#include "hosts/losses.h"
#include "hosts/membership.h"
#include "link.h"
#include "log/inbox.h"
#include "log/outbox.h"
#include "log/restarts.h"
#include "log/trim.h"
#include "reload.h"
#include "service/watchdog.h"

#include <signal.h>
#include <sys/param.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#define RETRY_MS 250
#define REFUSED_RETRY_MS 5000
#define SOON_MS 2
#define REMINDER_MS 60000

struct pace {
	int64_t begun_ms;
	int64_t due_ms; /* of the next tick, or attempt to join */
	size_t failures; /* since the host was last joined */
	int64_t reminded_ms;
};

static void follow_registry(struct sync *sync)
{
	struct local *local = &sync->local;

	if (local->stale) {
		log_warning("%s was removed or replaced; opening it again", local->path);
		local_close(local);
	}
	/* Heartbeats go on meanwhile: a host is not lost for want of a file. */
	if (!local->all && local_open(local) == 0)
		sync->joined = false;
}

static void update_metrics(struct sync *sync, const struct pace *pace)
{
	const struct view *view = &sync->view;
	_Atomic int64_t *metrics = sync->metrics.of;

	metrics[METRIC_UPTIME] = (steady_ms() - pace->begun_ms) / 1000;
	metrics[METRIC_IN_TOUCH] = sync->joined;
	metrics[METRIC_UNAPPLIED] = MAX(0, view->last_entry - sync->progress.inbox.applied);
	metrics[METRIC_LOG_ENTRIES] =
		view->first_entry ? view->last_entry + 1 - view->first_entry : 0;
}

static int tick(struct sync *sync)
{
	int result = link_heartbeat(sync);

	local_answer(&sync->local);
	if (result < 0 || !sync->local.all)
		return result;
	sync->reading.again_soon = true;
	outbox_note_unrecorded(sync);
	result = inbox_catch_up(sync);
	if (result >= 0 && census_take(sync, false))
		result = census_publish(sync);
	if (result >= 0 && sync->view.hosts_changed && !sync->behind) {
		sync->view.hosts_changed = false;
		restarts_learn(sync);
		census_find_conflicts(sync);
	}
	if (result >= 0)
		result = losses_tend(sync);
	if (result >= 0)
		result = link_report_if_due(sync);
	return result < 0 ? result : trim_log(sync);
}

static int join(struct sync *sync, struct pace *pace)
{
	const int result = membership_join(sync);

	pace->due_ms = steady_ms() + (sync->joined ? 0 : RETRY_MS);
	if (sync->joined) {
		log_info("%s has joined the cluster %s, through %s", sync->settings.host,
			 sync->settings.etcd.cluster, etcd_url(sync->etcd));
		sd_notifyf(0, "STATUS=In touch through %s", etcd_url(sync->etcd));
		pace->failures = 0;
	} else {
		transport_hang_up(sync->etcd->transport);
	}
	return result;
}

static int step(struct sync *sync, struct pace *pace)
{
	int result = sync->joined ? link_follow(sync) : 0;

	if (result >= 0 && sync->joined && sync->local.all && sync->reading.again_soon)
		result = outbox_publish(sync);
	if (result < 0 || steady_ms() < pace->due_ms)
		return result;
	pace->due_ms = steady_ms() + TICK_MS;
	follow_registry(sync);
	if (sync->joined)
		return tick(sync);
	return sync->local.all ? join(sync, pace) : 0;
}

/* Tries each member at once, and says so once, and then goes on more calmly. */
static void lose_touch(struct sync *sync, struct pace *pace, int error)
{
	const bool first_round = ++pace->failures <= sync->settings.etcd.endpoints.count;

	if (first_round || steady_ms() > pace->reminded_ms + REMINDER_MS) {
		log_warning("%s; this host goes on alone, and keeps trying", problem_text());
		sd_notify(0, "STATUS=Out of touch with etcd");
		pace->reminded_ms = steady_ms();
	}
	sync->metrics.of[METRIC_OUTAGES] += sync->joined;
	sync->joined = false;
	etcd_turn(sync->etcd);
	pace->due_ms = steady_ms() + (first_round	 ? 0
				      : error == -EACCES ? REFUSED_RETRY_MS
							 : RETRY_MS);
}

static void wait_for_work(struct sync *sync, const struct pace *pace)
{
	struct pollfd sources[] = { { .fd = sync->signal_fd, .events = POLLIN },
				    { .fd = sync->local.bell, .events = POLLIN } };
	const bool listening = sync->joined && sync->local.bell >= 0 && !sync->local.stale;
	int64_t timeout_ms = MIN(pace->due_ms - steady_ms(), TICK_MS);
	struct signalfd_siginfo received;

	if (sync->joined && sync->local.all && sync->reading.again_soon)
		timeout_ms = MIN(timeout_ms, SOON_MS);
	transport_wait(sync->etcd->transport, sources, listening ? 2 : 1, (int)MAX(timeout_ms, 0));
	if (sources[1].revents) {
		local_answer(&sync->local);
		sync->reading.again_soon = true;
	}
	while (sources[0].revents &&
	       read(sync->signal_fd, &received, sizeof received) == sizeof received) {
		if (received.ssi_signo == SIGHUP)
			reload(sync);
		else
			sync->stopping = true;
	}
}

/* Tries each member once more, since a host that does not say goodbye counts as absent. */
static void leave(struct sync *sync)
{
	for (size_t i = 0; i <= sync->settings.etcd.endpoints.count; i++) {
		if ((sync->joined ||
		     (sync->local.all && membership_join(sync) >= 0 && sync->joined)) &&
		    membership_leave(sync) >= 0) {
			log_info("left the cluster; this host will not be failed for it");
			return;
		}
		sync->joined = false;
		etcd_turn(sync->etcd);
	}
	log_warning("could not tell the cluster of this stop, so this host may be failed: %s",
		    problem_text());
}

int sync_serve(struct sync *sync)
{
	struct pace pace = { .begun_ms = steady_ms() };

	while (!sync->stopping) {
		int result = step(sync, &pace);

		/* A request may have brought news of the watch, for which no descriptor wakes. */
		if (result >= 0 && sync->joined)
			result = link_follow(sync);
		if (result == -EADDRINUSE || (result == -EACCES && !sync->has_joined))
			return result;
		if (result < 0)
			lose_touch(sync, &pace, result);
		update_metrics(sync, &pace);
		watchdog_feed();
		wait_for_work(sync, &pace);
	}
	sd_notify(0, "STOPPING=1");
	if (sync->has_joined)
		leave(sync);
	return 0;
}
