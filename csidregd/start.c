#include "daemon.h"
#include "service/log.h"
#include "storage/registry_file.h"
#include "storage/resize.h"
#include "storage/restore.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

/* A daemon that was killed just now holds its locks until the kernel has torn it down. */
#define ATTEMPTS 20
#define ATTEMPT_PAUSE_US 20000

/* Last of all that can fail, so that whoever sees the daemon running finds it complete. */
static int listen_and_announce(struct daemon *daemon)
{
	return daemon_listen(daemon) ?: registry_announce(daemon->reg);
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
	enum restore_resolve resolve = RESTORE_CAUTIOUSLY;

	if (daemon->arguments->recover)
		resolve = RESTORE_AT_ANY_COST;
	else if (daemon->settings.on_damage == ON_DAMAGE_RECOVER)
		resolve = RESTORE_DESPITE_DAMAGE;
	return restore(&daemon->reg, &daemon->settings, &daemon->saver, resolve)
		       ?: listen_and_announce(daemon);
}

static int publish(const struct daemon *daemon)
{
	const int result = registry_publish(daemon->reg);

	/* Another daemon was faster, and the next attempt meets it. */
	return result == -EEXIST ? -EADDRINUSE : result;
}

/* Damage that the daemon has met counts even if a check would pass. */
static int take_over(struct daemon *daemon, int *refused)
{
	const char *path = daemon->settings.registry;

	if (daemon->found_damage && (*refused = registry_claim(path)) >= 0)
		return failf(EUCLEAN, "recovering %s", path);
	return registry_take_over(&daemon->reg, path, refused);
}

static int attempt(struct daemon *daemon)
{
	int refused = -1;
	int result = state_dir_open(&daemon->saver.dir, daemon->settings.state_dir);

	/* Any other fault of the directory stops only the snapshots, and the saver reports it. */
	if (result == -EADDRINUSE)
		return result;
	result = take_over(daemon, &refused);
	daemon->found_damage = false;
	if (result == 0)
		return serve_existing(daemon);
	if (result == -ENOENT)
		return make_new(daemon) ?: publish(daemon);
	return result == -EUCLEAN ? daemon_recover(daemon, refused) : result;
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
