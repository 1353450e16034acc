/* When snapshots are taken: on request, periodically, and soon after CSIDs change hands. */
#ifndef CSIDREGD_SAVER_H
#define CSIDREGD_SAVER_H

#include "storage/snapshot.h"
#include "storage/state_dir.h"

#include <csidreg/handle.h>

/* Times are on the monotonic clock. */
struct saver {
	struct state_dir dir;
	uint64_t latest_ns; /* the latest attempt, or the start */
	uint64_t head_start_ns; /* the age of the latest snapshot at the start */
	uint64_t rested_ns; /* until then only a request causes a snapshot */
	uint64_t csid_clock; /* as of the latest snapshot */
	bool failing;
};

/* Call it whenever the daemon takes up a file. */
void saver_begin(struct saver *saver, struct csidreg *reg);

/*
 * Saves a registry that it finds sound, and logs a failure. -ENOTSUP, in silence, without a state
 * directory.
 */
int saver_save(struct saver *saver, struct csidreg *reg);

/* Saves contents that are in no registry for now, if there is a directory. Logs the outcome. */
void saver_keep(struct saver *saver, const struct snapshot *snapshot);

/*
 * Saves if it is time or a client has asked. Without a directory it only checks the registry as
 * often. Fails only with -EUCLEAN.
 */
int saver_tick(struct saver *saver, struct csidreg *reg, uint64_t interval_s);

#endif
