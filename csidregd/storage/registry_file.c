#include "storage/registry_file.h"

#include "segment/file.h"
#include "system/log.h"

#include <bsd/string.h>
#include <csidreg/admin.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#define FAULT_SIZE 256

static int fail_claimed(const char *path)
{
	return failf(EADDRINUSE, "another csidregd is already running on %s", path);
}

/* Passes on the descriptor or the error that it is given. */
static int claim(int fd, const char *path)
{
	if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) == 0)
		return fd;

	const int result =
		errno == EWOULDBLOCK ? fail_claimed(path) : fail_errno("cannot lock", path);

	close(fd);
	return result;
}

int registry_claim(const char *path)
{
	const int fd = claim(file_open(path, true), path);

	/* A daemon lets go of a file when it has put another in its place. */
	if (fd < 0 || !registry_is_displaced(fd, path))
		return fd;
	close(fd);
	return fail_claimed(path);
}

int registry_adopt(struct csidreg **reg, int fd, const char *path, enum csidreg_open_flag flags)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .flags = flags };
	const int own = fcntl(fd, F_DUPFD_CLOEXEC, 0);

	*reg = NULL;
	return own < 0 ? fail_errno("cannot open", path) : handle_adopt(reg, own, &options);
}

int registry_make(struct csidreg **reg, const struct settings *settings, struct sizes sizes)
{
	const struct csidreg_settings wanted = {
		.size = sizeof wanted,
		.capacity = sizes.of[SIZE_CONNECTIONS],
		.set_capacity = (uint32_t)sizes.of[SIZE_SETS],
		.data_size = (uint32_t)sizes.of[SIZE_DATA],
		.owner_capacity = (uint32_t)sizes.of[SIZE_OWNERS],
		.neighbour_capacity = (uint32_t)sizes.of[SIZE_NEIGHBOURS],
		.node_id_capacity = (uint32_t)sizes.of[SIZE_NODE_IDS],
		.mode = (uint32_t)settings->mode,
		.group = settings->group[0] ? settings->group : NULL,
	};
	const int fd = claim(file_create(settings->registry, &wanted), settings->registry);

	*reg = NULL;
	if (fd < 0)
		return fd;

	const int result = registry_adopt(reg, fd, settings->registry, 0);

	close(fd);
	return result;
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

struct heritage registry_heritage(const struct csidreg *original)
{
	const struct file_header *header = original->segment.header;
	struct stat status = { 0 };

	fstat(original->segment.fd, &status);
	return (struct heritage){
		.user = status.st_uid,
		.group = status.st_gid,
		.mode = status.st_mode & 0666,
		.snapshot_ns = shared_load(&header->snapshot_ns),
		.restored_ns = shared_load(&header->restored_ns),
		.restored_from_ns = shared_load(&header->restored_from_ns),
		.event_logged = shared_load(&header->event_logged),
	};
}

void registry_inherit(struct csidreg *copy, const struct heritage *heritage)
{
	struct file_header *header = copy->segment.header;
	const int fd = copy->segment.fd;

	/* Only root can give a file away. */
	if (fchown(fd, geteuid() == 0 ? heritage->user : (uid_t)-1, heritage->group) < 0 ||
	    fchmod(fd, heritage->mode) < 0)
		log_warning("cannot give the new %s the old one's group and mode: %m",
			    copy->segment.path);
	shared_store(&header->snapshot_ns, heritage->snapshot_ns);
	shared_store(&header->restored_ns, heritage->restored_ns);
	shared_store(&header->restored_from_ns, heritage->restored_from_ns);
	shared_store(&header->event_logged, heritage->event_logged);
}

int registry_announce(struct csidreg *reg)
{
	return attachment_become_daemon(&reg->attachment, &reg->segment);
}

int registry_set_access(const struct csidreg *reg, const struct settings *settings)
{
	const int fd = reg->segment.fd;
	const int result = settings->group[0] ? file_set_group(fd, settings->group) : 0;

	if (result == 0 && settings->mode && fchmod(fd, (mode_t)settings->mode) < 0)
		return fail_errno("cannot set the mode of", reg->segment.path);
	return result;
}

struct sizes registry_sizes(const struct csidreg *reg)
{
	const struct geometry *geometry = &reg->segment.geometry;
	const uint64_t planes = shared_load(&reg->segment.header->planes);

	return (struct sizes){ {
		[SIZE_CONNECTIONS] = geometry->plane_capacity * planes,
		[SIZE_SETS] = geometry->set_capacity,
		[SIZE_DATA] = geometry->data_size,
		[SIZE_OWNERS] = geometry->owner_capacity,
		[SIZE_NEIGHBOURS] = geometry->neighbour_capacity,
		[SIZE_NODE_IDS] = geometry->node_capacity,
	} };
}

bool registry_is_displaced(int fd, const char *path)
{
	struct stat named, ours;

	if (lstat(path, &named) < 0)
		return errno == ENOENT || errno == ENOTDIR;
	return fstat(fd, &ours) == 0 &&
	       (named.st_dev != ours.st_dev || named.st_ino != ours.st_ino);
}

static void keep_first(const char *fault, void *first)
{
	if (!*(char *)first)
		strlcpy(first, fault, FAULT_SIZE);
}

int registry_verify(struct csidreg *reg)
{
	struct csidreg_check_report report;
	char first[FAULT_SIZE] = "";
	const int result = csidreg_check(reg, &report, keep_first, first);

	if (result < 0 || !report.faults)
		return MIN(result, 0);
	return segment_damaged(&reg->segment, first);
}
