#include "storage/saver.h"

#include "service/log.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <sys/param.h>

/* Snapshots for the sake of CSIDs get one part in this many of the daemon's time. */
#define CSID_SHARE 50

#define RETRY_S 30

void saver_begin(struct saver *saver, const struct csidreg *reg)
{
	const uint64_t taken_ns = registry_note(reg, NOTE_SNAPSHOT_NS);

	/* Or a daemon that is killed more often than the interval would never take one. */
	saver->head_start_ns = seconds_since(taken_ns ?: registry_created_ns(reg)) * SECOND;
	saver->latest_ns = time_of(CLOCK_MONOTONIC);
	saver->rested_ns = saver->latest_ns + SECOND;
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
	if (saver->dir.fd < 0)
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
	saver->failing = result < 0;
	return result;
}

static bool is_due(const struct saver *saver, const struct csidreg *reg, uint64_t interval_s)
{
	const uint64_t now = time_of(CLOCK_MONOTONIC);

	if (interval_s && now - saver->latest_ns + saver->head_start_ns >= interval_s * SECOND)
		return true;
	/* Peers remember a CSID across our power cut, so its use has to be on disk. */
	return now >= saver->rested_ns && registry_csid_clock(reg) != saver->csid_clock;
}

int saver_tick(struct saver *saver, struct csidreg *reg, uint64_t interval_s)
{
	const uint64_t request = registry_snapshot_request(reg);

	if (!request && !is_due(saver, reg, interval_s))
		return 0;

	const int result = saver_save(saver, reg);

	if (request)
		registry_answer_snapshot_request(reg, request, result);
	return result == -EUCLEAN ? result : 0;
}
