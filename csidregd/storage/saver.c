#include "storage/saver.h"

#include "service/log.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <sys/param.h>

/* Snapshots for the sake of CSIDs get one part in this many of the daemon's time. */
#define CSID_SHARE 50

#define RETRY_S 30

void saver_begin(struct saver *saver, struct csidreg *reg)
{
	const uint64_t taken_ns = registry_note(reg, NOTE_SNAPSHOT_NS);
	struct csidreg_snapshot_failure earlier;

	/* Or a daemon that is killed more often than the interval would never take one. */
	saver->head_start_ns = seconds_since(taken_ns ?: registry_created_ns(reg)) * SECOND;
	saver->latest_ns = time_of(CLOCK_MONOTONIC);
	saver->rested_ns = saver->latest_ns + SECOND;
	if (!saver->dir.path[0]) {
		saver->head_start_ns = 0;
		registry_note_snapshot_failure(reg, NULL);
	} else if (state_dir_ready(&saver->dir) < 0) {
		log_error("no snapshot can be saved for now: %s", csidreg_error());
		registry_note_snapshot_failure(reg, csidreg_error());
	}
	saver->failing |= csidreg_snapshot_failure(reg, &earlier) > 0;
}

static int write_bytes(FILE *file, const char *path, const void *context)
{
	const struct snapshot *snapshot = context;

	if (fwrite(snapshot->bytes, 1, snapshot->size, file) != snapshot->size)
		return fail_errno("cannot write", path);
	return 0;
}

void saver_keep(struct saver *saver, const struct snapshot *snapshot)
{
	if (!saver->dir.path[0])
		return;
	if (state_dir_save(&saver->dir, write_bytes, snapshot) < 0)
		log_error("no snapshot was saved: %s", csidreg_error());
	else
		log_info("saved the contents as a snapshot");
}

struct job {
	struct csidreg *reg;
	uint64_t taken_ns;
};

static int write_job(FILE *file, const char *path, const void *context)
{
	const struct job *job = context;

	return snapshot_write(job->reg, job->taken_ns, file, path);
}

static int save(struct saver *saver, struct csidreg *reg)
{
	/* Two snapshots of a damaged registry would push out the last good one. */
	int result = registry_verify(reg);
	const struct job job = { reg, time_of(CLOCK_REALTIME) };
	const uint64_t csid_clock = registry_csid_clock(reg);

	if (result == 0)
		result = state_dir_save(&saver->dir, write_job, &job);
	if (result == 0) {
		registry_set_note(reg, NOTE_SNAPSHOT_NS, job.taken_ns);
		saver->csid_clock = csid_clock;
	}
	return result;
}

int saver_save(struct saver *saver, struct csidreg *reg)
{
	if (!saver->dir.path[0])
		return -ENOTSUP;

	const uint64_t started = time_of(CLOCK_MONOTONIC);
	const int result = save(saver, reg);

	saver->latest_ns = time_of(CLOCK_MONOTONIC);
	saver->head_start_ns = 0;
	saver->rested_ns = saver->latest_ns + MAX((result < 0 ? RETRY_S : 1) * SECOND,
						  CSID_SHARE * (saver->latest_ns - started));
	if (result < 0) {
		registry_count(reg, CSIDREG_COUNT_SNAPSHOT_FAILURES);
		log_error("no snapshot was saved: %s", csidreg_error());
	} else if (saver->failing) {
		log_info("snapshots are saved again");
	}
	registry_note_snapshot_failure(reg, result < 0 ? csidreg_error() : NULL);
	saver->failing = result < 0;
	return result;
}

static bool is_due(const struct saver *saver, const struct csidreg *reg, uint64_t interval_s)
{
	const uint64_t now = time_of(CLOCK_MONOTONIC);

	if (interval_s && now - saver->latest_ns + saver->head_start_ns >= interval_s * SECOND)
		return true;
	/* Peers remember a CSID across our power cut, so its use has to be on disk. */
	return saver->dir.path[0] && now >= saver->rested_ns &&
	       (saver->failing || registry_csid_clock(reg) != saver->csid_clock);
}

int saver_tick(struct saver *saver, struct csidreg *reg, uint64_t interval_s)
{
	const uint64_t request = registry_snapshot_request(reg);

	if (!request && !is_due(saver, reg, interval_s))
		return 0;

	int result = saver_save(saver, reg);

	if (result == -ENOTSUP && !request) {
		result = registry_verify(reg);
		saver->latest_ns = time_of(CLOCK_MONOTONIC);
	}
	if (request)
		registry_answer_snapshot_request(reg, request, result);
	return result == -EUCLEAN ? result : 0;
}
