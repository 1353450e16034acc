#include "daemon.h"
#include "reports/event_log.h"
#include "service/log.h"
#include "service/watchdog.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>
#include <systemd/sd-daemon.h>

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
	watchdog_feed();
	event_log_catch_up(&daemon->events, daemon->reg);
	if (registry_is_displaced(registry_fd(daemon->reg), daemon->settings.registry))
		return daemon_relocate(daemon);

	const int result = registry_verify_stale_word(daemon->reg) ?: sweep(daemon)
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
