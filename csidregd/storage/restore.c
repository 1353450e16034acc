#include "storage/restore.h"

#include "service/log.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <inttypes.h>

static int restore_file(struct csidreg **reg, const struct settings *settings, const char *path)
{
	struct snapshot snapshot;
	int result = snapshot_read(&snapshot, path);

	if (result == 0 && (result = registry_make_from(reg, settings, &snapshot, IMAGE_OLD)) < 0)
		result = failf(-result, "cannot restore %s: %s", path, csidreg_error());
	if (result == 0) {
		registry_set_note(*reg, NOTE_RESTORED_NS, time_of(CLOCK_REALTIME));
		registry_set_note(*reg, NOTE_RESTORED_FROM_NS, snapshot.taken_ns);
		registry_set_note(*reg, NOTE_SNAPSHOT_NS, snapshot.taken_ns);
		/* Its events were logged in their time. */
		registry_set_note(*reg, NOTE_EVENT_LOGGED, registry_latest_event(*reg));
		log_warning("restored %" PRIu64 " connections from %s of %s, which is %" PRIu64
			    " s old",
			    snapshot.connections, path, time_text(snapshot.taken_ns).text,
			    seconds_since(snapshot.taken_ns));
	}
	snapshot_free(&snapshot);
	return result;
}

/* Leaves in `number` the snapshot that it restored, or 0. */
static int restore_newest_good(struct csidreg **reg, const struct settings *settings,
			       const struct state_dir *dir, enum restore_resolve resolve,
			       uint64_t *number)
{
	char path[PATH_MAX];
	bool found_bad = false;
	int result;

	for (*number = UINT64_MAX;
	     (result = state_dir_newest(dir, *number, number)) == 0 && *number;) {
		result = restore_file(reg, settings, state_dir_file(dir, *number, path));
		if (result == -EPROTONOSUPPORT && resolve != RESTORE_AT_ANY_COST)
			return failf(EUCLEAN, "%s, or pass it over with --recover",
				     csidreg_error());
		if (result != -EBADMSG && result != -EPROTONOSUPPORT)
			return result;
		log_error("%s", csidreg_error());
		found_bad = true;
	}
	if (result == 0 && found_bad && resolve == RESTORE_CAUTIOUSLY)
		return failf(EUCLEAN,
			     "no snapshot in %s is good; to set them aside and start empty, run "
			     "csidregd with --recover",
			     dir->path);
	return result ?: registry_make(reg, settings, settings->sizes);
}

/* Or they would count among the two that are kept. */
static void set_aside_newer(const struct state_dir *dir, uint64_t good)
{
	char path[PATH_MAX];

	for (uint64_t number = UINT64_MAX;
	     state_dir_newest(dir, number, &number) == 0 && number > good;)
		if (set_aside(state_dir_file(dir, number, path), GIVE_UP_NAME) < 0)
			log_error("%s", csidreg_error());
}

int restore(struct csidreg **reg, const struct settings *settings, struct saver *saver,
	    enum restore_resolve resolve)
{
	uint64_t number;
	const int result = restore_newest_good(reg, settings, &saver->dir, resolve, &number);

	if (result < 0)
		return result;
	set_aside_newer(&saver->dir, number);
	/*
	 * Restoring has passed over the CSIDs that may have been allocated since the snapshot. That
	 * goes to disk before anyone allocates, or another power cut would give out the same again.
	 */
	if (number)
		saver_save(saver, *reg);
	return 0;
}
