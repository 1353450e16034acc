#include "daemon.h"
#include "reports/event_log.h"
#include "service/log.h"
#include "service/watchdog.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

#define RENEWAL_INTERVAL_NS (3600 * SECOND)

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

/* There are years to spare by then, so it looks seldom. */
static int renew_if_due(struct daemon *daemon)
{
	const uint64_t now = time_of(CLOCK_MONOTONIC);

	if (now < daemon->next_renewal_ns)
		return 0;
	daemon->next_renewal_ns = now + RENEWAL_INTERVAL_NS;
	return registry_needs_renewal(daemon->reg) ? daemon_renew(daemon) : 0;
}

static int turn(struct daemon *daemon)
{
	const struct settings *settings = &daemon->settings;

	watchdog_feed();
	if (registry_is_displaced(registry_fd(daemon->reg), settings->registry)) {
		event_log_catch_up(&daemon->events, daemon->reg);
		return daemon_relocate(daemon);
	}

	int result = registry_verify_header(daemon->reg);

	if (result < 0)
		return result;
	/* Before the sweep, which reclaims the sets whose names it logs. */
	event_log_catch_up(&daemon->events, daemon->reg);
	result = sweep(daemon) ?: renew_if_due(daemon);
	return result ?: saver_tick(&daemon->saver, daemon->reg, settings->snapshot_interval_s)
		?: warnings_tick(&daemon->warnings, daemon->reg, settings);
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
	if (result == -EUCLEAN) {
		registry_keep_spare_identity(daemon->reg);
		daemon->found_damage = true;
	}
	return result;
}
