#include "daemon.h"
#include "service/log.h"
#include "service/watchdog.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>

static int install(struct daemon *daemon, const struct snapshot *snapshot,
		   const struct heritage *heritage)
{
	const char *path = daemon->settings.registry;
	int result = registry_make_from(&daemon->reg, &daemon->settings, snapshot, IMAGE_CURRENT);

	if (result < 0)
		return result;
	registry_inherit(daemon->reg, heritage);
	result = registry_announce(daemon->reg) ?: registry_publish(daemon->reg);
	if (result < 0)
		daemon_let_go(daemon);
	if (result == -EEXIST)
		return failf(EEXIST, "another file has taken the place of %s, and is left as it is",
			     path);
	return result;
}

static int write_bytes(FILE *file, const char *path, const void *context)
{
	const struct snapshot *snapshot = context;

	if (fwrite(snapshot->bytes, 1, snapshot->size, file) != snapshot->size)
		return fail_errno("cannot write", path);
	return 0;
}

/* The old file's space is free only when its last client has closed it. */
static int install_patiently(struct daemon *daemon, const struct snapshot *snapshot,
			     const struct heritage *heritage)
{
	const struct state_dir *dir = &daemon->saver.dir;
	int result = install(daemon, snapshot, heritage);

	if (result == 0)
		return 0;
	log_error("%s", csidreg_error());
	if (dir->fd >= 0 && state_dir_save(dir, write_bytes, snapshot) < 0)
		log_error("no snapshot was saved: %s", csidreg_error());
	else if (dir->fd >= 0)
		log_info("saved the contents as a snapshot");

	while (result < 0 && result != -EEXIST && !daemon->stopping) {
		watchdog_feed();
		predecessors_prune(&daemon->predecessors);
		daemon_wait(daemon);
		result = install(daemon, snapshot, heritage);
	}
	return result < 0 ? failf(EIO, "%s could not be put back", daemon->settings.registry) : 0;
}

int daemon_relocate(struct daemon *daemon)
{
	const struct heritage heritage = registry_heritage(daemon->reg);
	struct snapshot snapshot;

	log_warning("%s was removed or replaced; copying its contents to a new file",
		    daemon->settings.registry);
	/* Death from here until the new file has its name is like a power cut. */
	registry_abandon(daemon->reg);

	if (predecessors_add(&daemon->predecessors, registry_fd(daemon->reg)) < 0)
		log_warning("some owners on the old file may seem absent: %s", csidreg_error());

	int result = snapshot_capture(&snapshot, daemon->reg);

	daemon_let_go(daemon);
	/* Not -EUCLEAN: with the file gone, the next start restores a snapshot unasked. */
	if (result < 0)
		result = failf(EIO, "the removed file cannot be copied: %s", csidreg_error());
	else
		result = install_patiently(daemon, &snapshot, &heritage) ?: daemon_take_up(daemon);
	if (result == 0)
		log_info("%s is back, with %" PRIu64 " connections", daemon->settings.registry,
			 snapshot.connections);
	snapshot_free(&snapshot);
	return result;
}
