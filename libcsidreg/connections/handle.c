#include "connections/handle.h"

#include "connections/owners.h"
#include "connections/shard.h"
#include "segment/file.h"
#include "segment/retirement.h"

#include <bsd/stdlib.h>
#include <bsd/string.h>
#include <unistd.h>

#define KNOWN_FLAGS \
	(CSIDREG_OPEN_READ_ONLY | CSIDREG_OPEN_LAZY | CSIDREG_OPEN_STAND_IN | CSIDREG_OPEN_NO_WAIT)

#define ROOM_WAITS 50
#define ROOM_WAIT_NS 20000000

/* About a quarter of a millisecond. */
#define SLICE 4096

const char *csidreg_version(void)
{
	return CSIDREG_VERSION;
}

int handle_refuse(const struct csidreg *reg, uint32_t needs)
{
	const uint32_t missing = needs & ~reg->abilities;

	if (reg->epoch != fork_epoch)
		return fail(ECHILD,
			    "this handle was opened before fork(): open another in the child");
	if (missing & CAN_WRITE)
		return fail(EROFS, "this handle is read-only");
	if (missing & HAS_ROLE)
		return fail(EINVAL, "this call needs a handle with a role");
	return failf(ESTALE, "%s is stale, as it was removed or replaced: reopen it, and repeat",
		     reg->segment.path);
}

static int check_options(const struct csidreg_options *options)
{
	if ((uint32_t)options->role >= CSIDREG_NODE_TYPES)
		return failf(EINVAL, "%d is no role", (int)options->role);
	if (options->flags & ~(uint32_t)KNOWN_FLAGS)
		return failf(EINVAL, "the flags %#x are unknown",
			     options->flags & ~(uint32_t)KNOWN_FLAGS);
	if (options->owner &&
	    (options->role == CSIDREG_ANY || options->flags & CSIDREG_OPEN_READ_ONLY))
		return fail(EINVAL, "an owner needs a role and a writable handle");
	if (options->fail_after_ms && !options->owner)
		return fail(EINVAL, "fail_after_ms needs an owner");
	if (options->fail_after_ms > ENTRY_VALUE_MAX)
		return fail(EINVAL, "fail_after_ms is over 34 years: use 0 for never");
	return lock_file_watch_forks();
}

bool handle_await_room(const struct csidreg *reg, uint32_t *waits)
{
	if (++*waits > ROOM_WAITS || segment_is_stale(&reg->segment) ||
	    !attachment_daemon_is_running(&reg->segment))
		return false;
	doorbell_ring(&reg->segment);
	if (reg->never_waits)
		return false;
	nanosleep(&(struct timespec){ .tv_nsec = ROOM_WAIT_NS }, NULL);
	return true;
}

/* Handles start at random places, so that processes do not write to the same lines of a column. */
static int scatter_hints(struct csidreg *reg)
{
	const struct layout *layout = &reg->segment.layout;

	reg->hints = reallocarray(NULL, layout->shards, sizeof *reg->hints);
	if (!reg->hints)
		return fail_no_memory();
	for (uint32_t shard = 0; shard < layout->shards; shard++) {
		const uint64_t seed = (uint64_t)reg->attachment.stamp << 32 | shard;

		reg->hints[shard] = (uint16_t)(mix(seed) % layout->slots);
	}
	return 0;
}

static int attach(struct csidreg *reg, const struct csidreg_options *options)
{
	int result = attachment_open(&reg->attachment, &reg->segment);

	if (result < 0)
		return result;
	/* Death before this only makes the owners of this file scan more. */
	shared_increment(&reg->segment.header->noting_attachments);
	reg->abilities |= CAN_WRITE;
	reg->pid = (uint32_t)getpid();
	strlcpy(reg->process, program_invocation_short_name, sizeof reg->process);
	result = scatter_hints(reg);
	if (result < 0 || !options->owner)
		return result;
	reg->drained = calloc(reg->sets.capacity + 1, sizeof *reg->drained);
	if (!reg->drained)
		return fail_no_memory();
	for (uint32_t waits = 0; (result = owner_attach(reg, options)) == -EUSERS;)
		if (!handle_await_room(reg, &waits))
			break;
	return result;
}

int handle_adopt(struct csidreg **reg, int fd, const struct csidreg_options *options)
{
	static uint64_t handles_made;
	const bool writable = !(options->flags & CSIDREG_OPEN_READ_ONLY);
	struct csidreg *made = calloc(1, sizeof *made);
	int result = made ? check_options(options) : fail_no_memory();

	if (result < 0)
		close(fd);
	else
		result = segment_map(&made->segment, fd, options->path, writable);
	if (result < 0) {
		free(made);
		return result;
	}
	made->never_waits = options->flags & CSIDREG_OPEN_NO_WAIT;
	made->epoch = fork_epoch;
	made->serial = RAW_ADD(&handles_made, 1);
	made->role = (uint8_t)options->role;
	made->abilities = options->role == CSIDREG_ANY ? CAN_READ : HAS_ROLE;
	made->shards = shard_bases_of(made);
	made->slice = SLICE;
	made->scanner = columns_best();
	directory_init(&made->sets, &made->segment, SETS);
	directory_init(&made->owners, &made->segment, OWNERS);
	directory_init(&made->neighbours, &made->segment, NEIGHBOURS);
	directory_init(&made->nodes, &made->segment, NODES);
	if (writable && (result = attach(made, options)) < 0) {
		csidreg_close(made);
		return result;
	}
	if (!(options->flags & CSIDREG_OPEN_LAZY))
		segment_prefault(&made->segment);
	*reg = made;
	return 0;
}

static int open_current(struct csidreg **reg, const struct csidreg_options *options)
{
	const bool writable = !(options->flags & CSIDREG_OPEN_READ_ONLY);
	const int fd = file_open(options->path, writable);
	int result = fd < 0 ? fd : handle_adopt(reg, fd, options);

	if (result < 0)
		return result;
	/* After attaching: a daemon that replaces an unused file sees us, or we see that it did. */
	result = location_init(&(*reg)->location, &(*reg)->segment, writable)
			 ?: handle_check(*reg, CAN_READ);
	if (result < 0) {
		csidreg_close(*reg);
		*reg = NULL;
	}
	return result;
}

int csidreg_open(struct csidreg **reg, const struct csidreg_options *options)
{
	struct csidreg_options own;
	int result = options_copy(&own, sizeof own, options);

	*reg = NULL;
	if (result < 0)
		return result;
	own.path = own.path ?: csidreg_default_path();
	result = open_current(reg, &own);
	return result == -ESTALE && retirement_undo(own.path) ? open_current(reg, &own) : result;
}

void csidreg_close(struct csidreg *reg)
{
	if (!reg)
		return;
	/* In a forked child the attachment is the parent's. */
	if (reg->attachment.stamp && reg->epoch == fork_epoch) {
		if (reg->presence)
			lock_file_close(reg->presence);
		if (reg->owner.slot)
			owner_detach(reg, reg->owner);
		attachment_close(&reg->attachment);
	}
	doorbell_close(reg->bell);
	location_free(&reg->location);
	segment_unmap(&reg->segment);
	free(reg->hints);
	free(reg->drained);
	workspace_put(&reg->pass, NULL);
	workspace_put(&reg->collections, NULL);
	free(reg);
}

int csidreg_info(struct csidreg *reg, struct csidreg_info *info)
{
	const struct file_header *header = reg->segment.header;
	const struct geometry *geometry = &reg->segment.geometry;
	const int planes = handle_check(reg, CAN_READ) ?: segment_planes(&reg->segment);

	if (planes < 0)
		return planes;
	*info = (struct csidreg_info){
		.capacity = geometry->plane_capacity * (uint64_t)planes,
		.max_capacity = geometry->plane_capacity * MAX_PLANES,
		.file_bytes = layout_bytes(&reg->segment.layout, (uint64_t)planes),
		.created_ns = geometry->created_ns,
		.restored_ns = shared_load(&header->restored_ns),
		.restored_from_ns = shared_load(&header->restored_from_ns),
		.snapshot_ns = shared_load(&header->snapshot_ns),
		.set_capacity = geometry->set_capacity,
		.data_size = geometry->data_size,
		.format = FORMAT_VERSION,
		.roles_seen = (uint32_t)shared_load(&header->roles_seen),
		.role = reg->role,
		.daemon = attachment_daemon_is_running(&reg->segment),
	};
	return 0;
}
