#include "storage/registry_file.h"

#include "service/log.h"

#include <inttypes.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

struct csidreg_settings library_settings(const struct settings *settings, struct sizes sizes)
{
	return (struct csidreg_settings){
		.size = sizeof(struct csidreg_settings),
		.capacity = sizes.of[SIZE_CONNECTIONS],
		.set_capacity = (uint32_t)sizes.of[SIZE_SETS],
		.data_size = (uint32_t)sizes.of[SIZE_DATA],
		.owner_capacity = (uint32_t)sizes.of[SIZE_OWNERS],
		.neighbour_capacity = (uint32_t)sizes.of[SIZE_NEIGHBOURS],
		.node_id_capacity = (uint32_t)sizes.of[SIZE_NODE_IDS],
		.mode = (uint32_t)settings->mode,
		.group = settings->group[0] ? settings->group : NULL,
	};
}

uint64_t registry_bytes_needed(const struct settings *settings, struct sizes sizes)
{
	const struct csidreg_settings wanted = library_settings(settings, sizes);

	return registry_file_bytes(&wanted);
}

uint64_t free_bytes(const char *path)
{
	struct statvfs system;

	if (statvfs(path, &system) < 0 || !system.f_blocks)
		return UINT64_MAX;
	return (uint64_t)system.f_bavail * system.f_frsize;
}

int registry_make(struct csidreg **reg, const struct settings *settings, struct sizes sizes)
{
	const struct csidreg_settings wanted = library_settings(settings, sizes);

	return registry_create(reg, settings->registry, &wanted);
}

int registry_make_from(struct csidreg **reg, const struct settings *settings,
		       const struct snapshot *snapshot, enum image_age age)
{
	const uint64_t asked = settings->sizes.of[SIZE_CONNECTIONS];
	const uint64_t least = MAX(asked, snapshot->connections);
	struct sizes sizes = sizes_larger(snapshot->sizes, settings->sizes);
	int result = registry_make(reg, settings, sizes);

	/* The message of -ENOSPC says to lower the capacity, so that has to work. */
	if (result == -ENOSPC && age == IMAGE_OLD && asked && least < sizes.of[SIZE_CONNECTIONS]) {
		log_warning("there is no space for the snapshot's capacity of %" PRIu64
			    "; trying %" PRIu64,
			    sizes.of[SIZE_CONNECTIONS], least);
		sizes.of[SIZE_CONNECTIONS] = least;
		result = registry_make(reg, settings, sizes);
	}
	if (result == 0)
		result = image_load(*reg, snapshot->image, snapshot->image_size, age);
	if (result < 0) {
		csidreg_close(*reg);
		*reg = NULL;
	}
	return result;
}

struct heritage file_heritage(int fd)
{
	struct stat status = { 0 };

	fstat(fd, &status);
	return (struct heritage){ .user = status.st_uid,
				  .group = status.st_gid,
				  .mode = status.st_mode & 0666 };
}

struct heritage registry_heritage(const struct csidreg *original)
{
	struct heritage heritage = file_heritage(registry_fd(original));

	heritage.snapshot_ns = registry_note(original, NOTE_SNAPSHOT_NS);
	heritage.restored_ns = registry_note(original, NOTE_RESTORED_NS);
	heritage.restored_from_ns = registry_note(original, NOTE_RESTORED_FROM_NS);
	heritage.event_logged = registry_note(original, NOTE_EVENT_LOGGED);
	heritage.counts = registry_counts(original);
	return heritage;
}

void registry_inherit(struct csidreg *copy, const struct heritage *heritage)
{
	const int fd = registry_fd(copy);

	/* Only root can give a file away. */
	if (fchown(fd, geteuid() == 0 ? heritage->user : (uid_t)-1, heritage->group) < 0 ||
	    fchmod(fd, heritage->mode) < 0)
		log_warning("cannot give the new %s the old one's group and mode: %m",
			    registry_name(copy));
	registry_set_note(copy, NOTE_SNAPSHOT_NS, heritage->snapshot_ns);
	registry_set_note(copy, NOTE_RESTORED_NS, heritage->restored_ns);
	registry_set_note(copy, NOTE_RESTORED_FROM_NS, heritage->restored_from_ns);
	/* It is the higher if the copy's event numbers have started again. */
	registry_set_note(copy, NOTE_EVENT_LOGGED,
			  MIN(heritage->event_logged, registry_latest_event(copy)));
	registry_set_counts(copy, &heritage->counts);
}

int registry_set_access(const struct csidreg *reg, const struct settings *settings)
{
	const int fd = registry_fd(reg);
	const int result = settings->group[0] ? registry_set_group(reg, settings->group) : 0;

	if (result == 0 && settings->mode && fchmod(fd, (mode_t)settings->mode) < 0)
		return fail_errno("cannot set the mode of", registry_name(reg));
	return result;
}

struct sizes registry_sizes(const struct csidreg *reg)
{
	const struct csidreg_settings built = registry_settings(reg);

	return (struct sizes){ {
		[SIZE_CONNECTIONS] = built.capacity,
		[SIZE_SETS] = built.set_capacity,
		[SIZE_DATA] = built.data_size,
		[SIZE_OWNERS] = built.owner_capacity,
		[SIZE_NEIGHBOURS] = built.neighbour_capacity,
		[SIZE_NODE_IDS] = built.node_id_capacity,
	} };
}
