#include "storage/salvage.h"

#include "service/log.h"
#include "service/watchdog.h"

#include <inttypes.h>

/* Leaves it without bytes if there is none. */
static void read_newest_good(struct snapshot *snapshot, const struct state_dir *dir,
			     char path[PATH_MAX])
{
	for (uint64_t number = UINT64_MAX; state_dir_newest(dir, number, &number) == 0 && number;) {
		if (snapshot_read(snapshot, state_dir_file(dir, number, path)) == 0)
			return;
		log_error("%s", csidreg_error());
		snapshot_free(snapshot);
	}
}

static void log_rescue(const struct csidreg_rescue_report *report, const char *path)
{
	log_warning("rescued %" PRIu64 " connections from %s, %" PRIu64
		    " of them without a set or their owner; %" PRIu64 " could not be read",
		    report->connections, path, report->incomplete, report->lost);
	if (report->unknown)
		log_warning("of %" PRIu64 " more slots it is not known whether they held one",
			    report->unknown);
	if (report->others_lost)
		log_warning("%" PRIu64
			    " sets, owners, neighbours, CSIDs or events could not be read",
			    report->others_lost);
}

static void fill_gaps(struct salvage *salvage, struct rescue *rescue, const struct snapshot *older,
		      const struct settings *settings, const char *path)
{
	const struct csidreg_settings sizes = library_settings(settings, older->sizes);
	struct supplement supplement;

	if (registry_supplement(rescue, &sizes, older->image, older->image_size, &supplement) < 0) {
		log_error("cannot fill the gaps from %s: %s", path, csidreg_error());
	} else if (supplement.added || supplement.completed) {
		log_warning("restored %" PRIu64 " connections, and completed %" PRIu64
			    ", from %s, which is %" PRIu64 " s old",
			    supplement.added, supplement.completed, path,
			    seconds_since(older->taken_ns));
		salvage->heritage.restored_ns = time_of(CLOCK_REALTIME);
		salvage->heritage.restored_from_ns = older->taken_ns;
	}
}

int salvage_take(struct salvage *salvage, int fd, const struct settings *settings,
		 const struct state_dir *dir)
{
	struct csidreg_rescue_report report;
	struct snapshot older = { 0 };
	struct rescue *rescue;
	char path[PATH_MAX];

	read_newest_good(&older, dir, path);

	const struct csidreg_settings guesses[] = {
		library_settings(settings, older.sizes),
		library_settings(settings, settings->sizes),
		library_settings(settings, sizes_larger(older.sizes, settings->sizes)),
	};
	int result = registry_rescue(&rescue, fd, settings->registry, guesses,
				     sizeof guesses / sizeof *guesses);

	if (result == 0) {
		struct csidreg *rescued = registry_rescued(rescue, &report);

		watchdog_feed();
		log_rescue(&report, settings->registry);
		salvage->heritage = file_heritage(fd);
		salvage->heritage.event_logged = registry_note(rescued, NOTE_EVENT_LOGGED);
		salvage->csids_known = !report.others_lost && !report.unknown;
		if (older.bytes)
			fill_gaps(salvage, rescue, &older, settings, path);
		result = snapshot_capture(&salvage->contents, rescued);
	}
	if (result < 0)
		snapshot_free(&salvage->contents);
	registry_rescue_close(rescue);
	snapshot_free(&older);
	return result;
}
