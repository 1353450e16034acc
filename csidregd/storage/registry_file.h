/* Registry files of the daemon's settings: empty, or from a snapshot. */
#ifndef CSIDREGD_REGISTRY_FILE_H
#define CSIDREGD_REGISTRY_FILE_H

#include "storage/snapshot.h"
#include "upkeep/upkeep.h"

struct csidreg_settings library_settings(const struct settings *settings, struct sizes sizes);
uint64_t registry_bytes_needed(const struct settings *settings, struct sizes sizes);

/* On the file system of a path. UINT64_MAX if it has no limit, or cannot be asked. */
uint64_t free_bytes(const char *path);

/* Makes a claimed, empty registry that has no name yet. Sizes that are 0 take their defaults. */
int registry_make(struct csidreg **reg, const struct settings *settings, struct sizes sizes);

/* The same with a snapshot's contents, and of its sizes where the settings have no larger ones. */
int registry_make_from(struct csidreg **reg, const struct settings *settings,
		       const struct snapshot *snapshot, enum image_age age);

/* What a copy takes over from its original besides the contents. */
struct heritage {
	uid_t user;
	gid_t group;
	mode_t mode;
	uint64_t snapshot_ns, restored_ns, restored_from_ns, event_logged;
	struct registry_counts counts;
};

struct heritage file_heritage(int fd);
struct heritage registry_heritage(const struct csidreg *original);
void registry_inherit(struct csidreg *copy, const struct heritage *heritage);

/* Gives the file the mode and group of the settings, where they have any. */
int registry_set_access(const struct csidreg *reg, const struct settings *settings);

struct sizes registry_sizes(const struct csidreg *reg);

#endif
