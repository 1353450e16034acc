#include "daemon.h"
#include "reports/event_log.h"
#include "service/log.h"
#include "storage/registry_file.h"
#include "storage/resize.h"
#include "storage/restore.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>
#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

/* A daemon that was killed just now holds its locks until the kernel has torn it down. */
#define ATTEMPTS 20
#define ATTEMPT_PAUSE_US 20000

/* Last of all that can fail, so that whoever sees the daemon running finds it complete. */
static int listen_and_announce(struct daemon *daemon)
{
	return fail_with_problem(http_listen(&daemon->http, &daemon->settings.metrics_listen))
		       ?: registry_announce(daemon->reg);
}

static int serve_existing(struct daemon *daemon)
{
	rebuild_if_possible(&daemon->reg, &daemon->settings);
	resize_in_service(daemon->reg, &daemon->settings);
	if (registry_set_access(daemon->reg, &daemon->settings) < 0)
		log_error("%s", csidreg_error());
	return listen_and_announce(daemon);
}

static int make_new(struct daemon *daemon)
{
	const int result = restore(&daemon->reg, &daemon->settings, &daemon->saver,
				   daemon->arguments->recover);

	if (result < 0)
		return result;
	event_log_skip(daemon->reg);
	return listen_and_announce(daemon);
}

static int publish(const struct daemon *daemon)
{
	const int result = registry_publish(daemon->reg);

	/* Another daemon was faster, and the next attempt meets it. */
	return result == -EEXIST ? -EADDRINUSE : result;
}

static int recover(struct daemon *daemon, int refused)
{
	const char *path = daemon->settings.registry;
	struct stat status;

	/* A mistaken path must not get a directory or a device renamed. */
	if (lstat(path, &status) < 0 || !S_ISREG(status.st_mode))
		return -EUCLEAN;
	if (!daemon->arguments->recover)
		return failf(EUCLEAN,
			     "%s. It is left as it is; csidregd --recover sets it aside and "
			     "restores the newest snapshot",
			     csidreg_error());
	log_error("%s", csidreg_error());
	return make_new(daemon) ?: set_aside(path) ?: registry_evict(refused, path) ?: publish(daemon);
}

static int attempt(struct daemon *daemon)
{
	int refused = -1;
	int result = state_dir_open(&daemon->saver.dir, daemon->settings.state_dir);

	if (result < 0)
		return result;
	result = registry_take_over(&daemon->reg, daemon->settings.registry, &refused);
	if (result == 0)
		result = serve_existing(daemon);
	else if (result == -ENOENT)
		result = make_new(daemon) ?: publish(daemon);
	else if (result == -EUCLEAN)
		result = recover(daemon, refused);
	if (refused >= 0)
		close(refused);
	return result;
}

static void log_start(const struct daemon *daemon)
{
	const struct settings *settings = &daemon->settings;
	const struct sizes sizes = registry_sizes(daemon->reg);
	struct statfs system;

	if (fstatfs(registry_fd(daemon->reg), &system) == 0 && system.f_type != TMPFS_MAGIC)
		log_warning("%s is not on tmpfs: clients may wait for the disk, and a power cut "
			    "may damage it",
			    settings->registry);
	log_info("csidregd %s is serving %s, with room for %" PRIu64 " connections and %" PRIu64
		 " sets; %s%s",
		 csidreg_version(), settings->registry, sizes.of[SIZE_CONNECTIONS],
		 sizes.of[SIZE_SETS],
		 settings->state_dir[0] ? "snapshots go to " : "no state-dir, so no snapshots",
		 settings->state_dir);
}

int daemon_start(struct daemon *daemon)
{
	int result = attempt(daemon);

	for (int tried = 1; result == -EADDRINUSE && tried < ATTEMPTS; tried++) {
		daemon_let_go(daemon);
		state_dir_close(&daemon->saver.dir);
		usleep(ATTEMPT_PAUSE_US);
		result = attempt(daemon);
	}
	if (result == 0 && (result = daemon_take_up(daemon)) == 0)
		log_start(daemon);
	return result;
}
