/*
 * The registry files that the daemon holds. It claims a file with flock() before anything else, so
 * that no other daemon touches even one that cannot be mapped. Clients are told that the daemon is
 * running only when it is ready, by registry_announce().
 */
#ifndef CSIDREGD_REGISTRY_FILE_H
#define CSIDREGD_REGISTRY_FILE_H

#include "connections/handle.h"
#include "storage/snapshot.h"
#include "upkeep/image/image.h"

/* Returns a descriptor of the file at the path. -EADDRINUSE: another daemon has claimed it. */
int registry_claim(const char *path);

/* A handle that spans all roles. The descriptor stays the caller's. */
int registry_adopt(struct csidreg **reg, int fd, const char *path, enum csidreg_open_flag flags);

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
};

struct heritage registry_heritage(const struct csidreg *original);
void registry_inherit(struct csidreg *copy, const struct heritage *heritage);

int registry_announce(struct csidreg *reg);

/* Gives the file the mode and group of the settings, where they have any. */
int registry_set_access(const struct csidreg *reg, const struct settings *settings);

struct sizes registry_sizes(const struct csidreg *reg);

/* Whether the path has stopped naming the file, which was removed, moved or replaced. */
bool registry_is_displaced(int fd, const char *path);

/* -EUCLEAN, with the first fault, unless every invariant holds. */
int registry_verify(struct csidreg *reg);

#endif
