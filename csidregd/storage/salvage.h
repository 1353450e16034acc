/* What can be read in a damaged registry, with the gaps filled from the newest good snapshot. */
#ifndef CSIDREGD_SALVAGE_H
#define CSIDREGD_SALVAGE_H

#include "storage/registry_file.h"
#include "storage/state_dir.h"

struct salvage {
	struct snapshot contents; /* to be freed */
	struct heritage heritage;
	bool csids_known; /* nothing is lost that tells which CSIDs have been in use */
};

/* Logs what it rescued and what it could not. After a failure the contents are empty. */
int salvage_take(struct salvage *salvage, int fd, const struct settings *settings,
		 const struct state_dir *dir);

#endif
