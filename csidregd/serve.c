#include "daemon.h"
#include "reports/event_log.h"
#include "storage/registry_file.h"
#include "storage/resize.h"
#include "system/log.h"
#include "system/watchdog.h"
#include "upkeep/clock.h"
#include "upkeep/janitor/janitor.h"

#include <bsd/string.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

/* After a ring, so that a flood of deletions does not take a core from the clients. */
#define REST_US 1000

int daemon_take_up(struct daemon *daemon)
{
	daemon->events = event_log_begin(daemon->reg);
	daemon->warnings = (struct warnings){ 0 };
	saver_begin(&daemon->saver, daemon->reg);
	if (doorbell_open(&daemon->bell, &daemon->reg->segment) < 0)
		log_warning("%s; looking every %d ms instead", csidreg_error(), JANITOR_TICK_MS);
	return janitor_open(&daemon->janitor, daemon->reg);
}

void daemon_let_go(struct daemon *daemon)
{
	if (daemon->janitor)
		janitor_close(daemon->janitor);
	doorbell_close(daemon->bell);
	csidreg_close(daemon->reg);
	daemon->janitor = NULL;
	daemon->bell = NULL;
	daemon->reg = NULL;
}

static void keep_until_restart(const char *name, char fresh[PATH_MAX], const char *current)
{
	if (strcmp(fresh, current) != 0)
		log_warning("a new %s takes effect when csidregd next starts", name);
	strlcpy(fresh, current, PATH_MAX);
}

static void apply(struct daemon *daemon, struct settings *fresh)
{
	log_set_level((enum log_level)fresh->log_level);
	keep_until_restart("registry", fresh->registry, daemon->settings.registry);
	keep_until_restart("state-dir", fresh->state_dir, daemon->settings.state_dir);
	daemon->settings = *fresh;
	daemon->warnings.settled = false;
	if (http_listen(&daemon->http, &fresh->metrics_listen) < 0)
		log_error("%s", csidreg_error());
	if (daemon->reg) {
		resize_in_service(daemon->reg, fresh);
		if (registry_set_access(daemon->reg, fresh) < 0)
			log_error("%s", csidreg_error());
	}
	log_info("reloaded the settings");
}

static void reload(struct daemon *daemon)
{
	struct settings fresh;

	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, time_of(CLOCK_MONOTONIC) / 1000);
	if (arguments_settings(daemon->arguments, &fresh) < 0)
		log_error("%s; the old settings stay", csidreg_error());
	else
		apply(daemon, &fresh);
	sd_notify(0, "READY=1");
}

void daemon_wait(struct daemon *daemon)
{
	struct pollfd sources[] = {
		{ .fd = daemon->bell ? daemon->bell->watch_fd : -1, .events = POLLIN },
		{ .fd = daemon->signal_fd, .events = POLLIN },
	};
	struct signalfd_siginfo received;

	if (poll(sources, sizeof sources / sizeof *sources, JANITOR_TICK_MS) <= 0)
		return;
	if (daemon->bell && sources[0].revents) {
		usleep(REST_US);
		doorbell_answer(daemon->bell);
	}
	while (read(daemon->signal_fd, &received, sizeof received) == sizeof received) {
		if (received.ssi_signo == SIGHUP)
			reload(daemon);
		else
			daemon->stopping = true;
	}
}

static int sweep(struct daemon *daemon)
{
	struct janitor_report report = { 0 };
	const int result = janitor_tick(daemon->janitor, &report);

	if (report.deaths)
		log_info("handles that ended without being closed: %" PRIu32, report.deaths);
	if (report.owners_failed)
		log_warning("owners that were failed after their grace period: %" PRIu32,
			    report.owners_failed);
	/* Anything else may pass, and the next tick tries again. */
	if (result < 0 && result != daemon->sweep_result && result != -ESTALE && result != -EUCLEAN)
		log_error("cleaning up has to wait: %s", csidreg_error());
	daemon->sweep_result = result;
	return result == -EUCLEAN ? result : 0;
}

static int turn(struct daemon *daemon)
{
	struct segment *segment = &daemon->reg->segment;

	watchdog_feed();
	event_log_catch_up(&daemon->events, daemon->reg);
	if (registry_is_displaced(segment->fd, daemon->settings.registry))
		return daemon_relocate(daemon);
	/* Clients set it only in a file that has no name, and that cannot get one again. */
	if (segment_is_stale(segment) && !segment_is_removed(segment))
		return segment_damaged(segment, "it is marked as removed");

	const int result = sweep(daemon)
				   ?: saver_tick(&daemon->saver, daemon->reg,
						 daemon->settings.snapshot_interval_s);

	if (result == 0)
		warnings_tick(&daemon->warnings, daemon->reg, &daemon->settings);
	return result;
}

static int stop(struct daemon *daemon)
{
	sd_notify(0, "STOPPING=1");
	event_log_catch_up(&daemon->events, daemon->reg);

	const int result = saver_save(&daemon->saver, daemon->reg);

	if (result < 0 && result != -ENOTSUP)
		return result == -EUCLEAN ? result : fail(EIO, "stopped without a last snapshot");
	log_info("stopped%s; the registry stays in place", result == 0 ? " after a snapshot" : "");
	return 0;
}

int daemon_serve(struct daemon *daemon)
{
	sd_notify(0, "READY=1");

	int result = turn(daemon);

	while (result == 0 && !daemon->stopping) {
		daemon_wait(daemon);
		result = turn(daemon);
	}
	if (result == 0)
		result = stop(daemon);
	if (result == -EUCLEAN)
		return failf(
			EUCLEAN,
			"%s. csidregd --recover sets it aside and restores the newest snapshot",
			csidreg_error());
	return result;
}
