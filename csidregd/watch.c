/* Watching over one file at a time: taking it up, waiting for rings and signals, letting it go. */
#include "daemon.h"
#include "service/log.h"
#include "service/watchdog.h"
#include "storage/registry_file.h"
#include "storage/resize.h"

#include <bsd/string.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

/* After a ring, so that a flood of deletions does not take a core from the clients. */
#define REST_US 1000

int daemon_listen(struct daemon *daemon)
{
	return fail_with_problem(http_listen(&daemon->http, &daemon->settings.metrics_listen));
}

void daemon_respect_owners_on(struct daemon *daemon, int fd)
{
	if (predecessors_add(&daemon->predecessors, fd) < 0)
		log_warning("some owners on the old file may seem absent: %s", csidreg_error());
}

int daemon_take_up(struct daemon *daemon)
{
	daemon->events = event_log_begin(daemon->reg);
	daemon->warnings = (struct warnings){ 0 };
	registry_guard(daemon->reg);
	saver_begin(&daemon->saver, daemon->reg);
	if (registry_watch(&daemon->bell, daemon->reg) < 0)
		log_warning("%s; looking every %d ms instead", csidreg_error(), JANITOR_TICK_MS);

	const int result = janitor_open(&daemon->janitor, daemon->reg);

	if (result == 0)
		janitor_respect(daemon->janitor, &daemon->predecessors);
	return result;
}

void daemon_let_go(struct daemon *daemon)
{
	if (daemon->janitor)
		janitor_close(daemon->janitor);
	registry_watch_close(daemon->bell);
	registry_unguard(daemon->reg);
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
		log_error("%s", problem_text());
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
	if (settings_load(daemon->arguments, &fresh) < 0)
		log_error("%s; the old settings stay", problem_text());
	else
		apply(daemon, &fresh);
	sd_notify(0, "READY=1");
}

void daemon_wait(struct daemon *daemon)
{
	struct pollfd sources[] = {
		{ .fd = registry_watch_fd(daemon->bell), .events = POLLIN },
		{ .fd = daemon->signal_fd, .events = POLLIN },
	};
	struct signalfd_siginfo received;

	if (poll(sources, sizeof sources / sizeof *sources, JANITOR_TICK_MS) <= 0)
		return;
	if (daemon->bell && sources[0].revents) {
		usleep(REST_US);
		registry_watch_answer(daemon->bell);
	}
	while (read(daemon->signal_fd, &received, sizeof received) == sizeof received) {
		if (received.ssi_signo == SIGHUP)
			reload(daemon);
		else
			daemon->stopping = true;
	}
}

bool daemon_pause(struct daemon *daemon)
{
	watchdog_feed();
	predecessors_prune(&daemon->predecessors);
	if (!daemon->stopping)
		daemon_wait(daemon);
	return !daemon->stopping;
}
