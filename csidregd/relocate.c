/* Moving the contents to a new file while clients are attached. */
#include "daemon.h"
#include "service/log.h"
#include "storage/registry_file.h"
#include "storage/resize.h"
#include "storage/salvage.h"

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

/* The old file's space is free only when its last client has closed it. */
static int install_patiently(struct daemon *daemon, const struct snapshot *snapshot,
			     const struct heritage *heritage)
{
	int result = install(daemon, snapshot, heritage);

	if (result == 0)
		return 0;
	log_error("%s", csidreg_error());
	saver_keep(&daemon->saver, snapshot);
	while (result < 0 && result != -EEXIST && daemon_pause(daemon))
		result = install(daemon, snapshot, heritage);
	return result < 0 ? failf(EIO, "%s could not be put back", daemon->settings.registry) : 0;
}

/* The file has no name for a later daemon to rescue it by, so damage cannot wait for one. */
static int capture(struct daemon *daemon, struct snapshot *snapshot)
{
	struct salvage salvage = { 0 };

	if (registry_verify(daemon->reg) == 0 && snapshot_capture(snapshot, daemon->reg) == 0)
		return 0;
	log_error("%s", csidreg_error());
	snapshot_free(snapshot);

	const int result = salvage_take(&salvage, registry_fd(daemon->reg), &daemon->settings,
					&daemon->saver.dir);

	*snapshot = salvage.contents;
	return result;
}

int daemon_relocate(struct daemon *daemon)
{
	struct snapshot snapshot = { 0 };

	log_warning("%s was removed or replaced; copying its contents to a new file",
		    daemon->settings.registry);
	/* Death from here until the new file has its name is like a power cut. */
	registry_abandon(daemon->reg);
	daemon_respect_owners_on(daemon, registry_fd(daemon->reg));

	const struct heritage heritage = registry_heritage(daemon->reg);
	int result = capture(daemon, &snapshot);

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

int daemon_renew(struct daemon *daemon)
{
	struct csidreg *copy = NULL;
	int result = registry_verify(daemon->reg);

	if (result < 0)
		return result;
	result = registry_retire(daemon->reg) ?: make_copy(&copy, daemon->reg, &daemon->settings)
		?: registry_announce(copy) ?: registry_publish_over(copy);
	if (result < 0) {
		log_error("the event numbers cannot start again yet: %s", csidreg_error());
		csidreg_close(copy);
		return registry_reinstate(daemon->reg);
	}
	daemon_respect_owners_on(daemon, registry_fd(daemon->reg));
	daemon_let_go(daemon);
	daemon->reg = copy;
	log_info("copied %s to a new file, in which event numbers start again",
		 daemon->settings.registry);
	return daemon_take_up(daemon);
}
