/* Putting a sound registry in the place of a damaged one. */
#include "daemon.h"
#include "service/log.h"
#include "storage/restore.h"
#include "storage/salvage.h"

#include <sys/stat.h>
#include <unistd.h>

/* They take memory, and with on-damage = recover nobody may be there to remove them. */
#define KEPT_UNASKED 2

struct recovery {
	struct daemon *daemon;
	int fd; /* of the damaged file, or -1 */
	struct stat status;
	bool is_spent; /* it is a registry of ours, and has nothing more to give */
	struct salvage salvage; /* its contents have no bytes if nothing could be rescued */
};

static int build(struct recovery *recovery, const struct settings *settings)
{
	struct daemon *daemon = recovery->daemon;
	const struct salvage *salvage = &recovery->salvage;

	if (!salvage->contents.bytes)
		return restore(&daemon->reg, settings, &daemon->saver, RESTORE_AT_ANY_COST);

	const int result = registry_make_from(&daemon->reg, settings, &salvage->contents,
					      salvage->csids_known ? IMAGE_CURRENT : IMAGE_OLD);

	if (result == 0) {
		registry_inherit(daemon->reg, &salvage->heritage);
		if (registry_set_access(daemon->reg, settings) < 0)
			log_error("%s", csidreg_error());
	}
	return result;
}

/* A second name first, so that the path never is without a file. */
static int replace(const struct recovery *recovery)
{
	struct daemon *daemon = recovery->daemon;
	const char *path = daemon->settings.registry;
	int result = registry_announce(daemon->reg);

	if (result == 0 && recovery->is_spent && !daemon->arguments->recover &&
	    count_set_aside(path) >= KEPT_UNASKED)
		log_warning("the damaged %s is not kept, as %d earlier ones are", path,
			    KEPT_UNASKED);
	else if (result == 0)
		result = set_aside(path, KEEP_NAME);
	return result ?: registry_publish_over(daemon->reg);
}

/* Where the file system has room for one registry, the damaged one has to go first. */
static int replace_in_its_room(struct recovery *recovery)
{
	struct daemon *daemon = recovery->daemon;
	const struct snapshot *contents = &recovery->salvage.contents;
	struct settings modest = daemon->settings;
	const char *path = modest.registry;
	const uint64_t room = free_bytes(path) + (uint64_t)recovery->status.st_blocks * 512;

	if (contents->bytes)
		modest.sizes = contents->sizes;
	if (!recovery->is_spent || recovery->status.st_nlink > 1 ||
	    registry_bytes_needed(&modest, modest.sizes) > room)
		return failf(ENOSPC, "%s; or move the damaged file away, which takes room too",
			     csidreg_error());
	if (contents->bytes)
		saver_keep(&daemon->saver, contents);
	/* Death from here until the new file has its name leaves that snapshot to restore. */
	if (unlink(path) < 0)
		return fail_errno("cannot remove the damaged", path);
	log_warning("removed the damaged %s, as there is no room for two registries", path);
	close(recovery->fd);
	recovery->fd = -1;

	int result;

	for (bool first = true; (result = build(recovery, &modest)) == -ENOSPC; first = false) {
		if (first)
			log_warning("waiting for its clients to close the damaged file");
		if (!daemon_pause(daemon))
			return failf(EIO, "%s could not be put back", path);
	}
	return result ?: registry_announce(daemon->reg) ?: registry_publish(daemon->reg);
}

/* Fails only if the file is none that on-damage may touch. */
static int examine(struct recovery *recovery)
{
	const struct daemon *daemon = recovery->daemon;
	const char *path = daemon->settings.registry;
	/* Before the rescue, which then has every write that was acknowledged. */
	const int evicted = registry_evict(recovery->fd, path);

	if (evicted < 0)
		return evicted;
	if (evicted)
		daemon_respect_owners_on(recovery->daemon, recovery->fd);

	const int result = recovery->fd < 0 ? failf(EMEDIUMTYPE, "%s cannot be read", path)
					    : salvage_take(&recovery->salvage, recovery->fd,
							   &daemon->settings, &daemon->saver.dir);
	const bool is_ours = evicted || recovery->status.st_size == 0 ||
			     (result != -EMEDIUMTYPE && result != -EPROTONOSUPPORT);

	if (!is_ours && !daemon->arguments->recover)
		return failf(EUCLEAN, "%s. It is left as it is; csidregd --recover sets it aside",
			     csidreg_error());
	if (result < 0)
		log_error("nothing was rescued: %s", csidreg_error());
	recovery->is_spent =
		is_ours && (result == 0 || result == -EUCLEAN || result == -EMEDIUMTYPE);
	return 0;
}

static int recover(struct recovery *recovery)
{
	struct daemon *daemon = recovery->daemon;

	/* A mistaken path must not get a directory or a device renamed. */
	if (lstat(daemon->settings.registry, &recovery->status) < 0 ||
	    !S_ISREG(recovery->status.st_mode))
		return -EUCLEAN;
	if (!daemon->arguments->recover && daemon->settings.on_damage == ON_DAMAGE_EXIT)
		return failf(EUCLEAN, "%s. It is left as it is; " RECOVERY_HINT, csidreg_error());
	log_error("%s", csidreg_error());

	int result = examine(recovery) ?: daemon_listen(daemon);

	if (result < 0)
		return result;
	result = build(recovery, &daemon->settings);
	if (result == 0)
		result = replace(recovery);
	else if (result == -ENOSPC)
		result = replace_in_its_room(recovery);
	if (result == 0 && recovery->salvage.contents.bytes)
		saver_save(&daemon->saver, daemon->reg);
	return result;
}

int daemon_recover(struct daemon *daemon, int refused)
{
	struct recovery recovery = { .daemon = daemon, .fd = refused };
	const int result = recover(&recovery);

	snapshot_free(&recovery.salvage.contents);
	if (recovery.fd >= 0)
		close(recovery.fd);
	return result;
}
