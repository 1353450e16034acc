/* Growth, and asking the daemon for a snapshot. */
#include "connections/handle.h"

#include <csidreg/admin.h>
#include <time.h>

#define POLL_MS 5

int csidreg_grow(struct csidreg *reg, uint64_t capacity)
{
	return handle_check(reg, CAN_WRITE) ?: segment_grow(&reg->segment, capacity) ?: handle_acknowledge(reg, 0);
}

static int snapshot_outcome(const struct csidreg *reg)
{
	const uint64_t error = shared_load(&reg->segment.header->snapshot_error);

	if (error == 0)
		return 0;
	if (error == ENOTSUP)
		return fail(ENOTSUP, "csidregd keeps no snapshots: start it with --state-dir");
	errno = error < 4096 ? (int)error : EIO;
	return fail_errno("csidregd could not write a snapshot of", reg->segment.path);
}

int csidreg_snapshot(struct csidreg *reg, uint32_t timeout_ms)
{
	struct file_header *header = reg->segment.header;
	int result = handle_check(reg, CAN_WRITE);

	if (result < 0)
		return result;

	const uint64_t request = shared_increment(&header->snapshots_requested);

	doorbell_ring(&reg->segment);
	for (uint64_t waited_ms = 0; result == 0; waited_ms += POLL_MS) {
		if (shared_acquire(&header->snapshots_served) >= request)
			return snapshot_outcome(reg);
		if (!attachment_daemon_is_running(&reg->segment))
			return failf(ENOTCONN,
				     "no csidregd is running on %s, and only it takes snapshots",
				     reg->segment.path);
		if (waited_ms >= timeout_ms)
			return failf(ETIMEDOUT,
				     "csidregd has not finished the snapshot after %u ms",
				     timeout_ms);
		nanosleep(&(struct timespec){ .tv_nsec = POLL_MS * 1000000L }, NULL);
		result = handle_check(reg, CAN_WRITE);
	}
	return result;
}
