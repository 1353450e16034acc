/* Growth, and asking the daemon for a snapshot. */
#include "connections/handle.h"

#include <csidreg/admin.h>
#include <time.h>

#define POLL_MS 5

int csidreg_grow(struct csidreg *reg, uint64_t capacity)
{
	return handle_check(reg, CAN_WRITE) ?: segment_grow(&reg->segment, capacity) ?: handle_acknowledge(reg, 0);
}

int csidreg_snapshot_failure(struct csidreg *reg, struct csidreg_snapshot_failure *failure)
{
	const struct file_header *header = reg->segment.header;
	const int result = handle_check(reg, CAN_READ);
	const uint64_t failed_ns = result < 0 ? 0 : shared_acquire(&header->snapshot_failed_ns);

	_Static_assert(sizeof failure->cause == sizeof header->snapshot_failure, "the cause fits");
	*failure = (struct csidreg_snapshot_failure){ 0 };
	if (failed_ns <= shared_load(&header->snapshot_ns))
		return result;
	failure->time_ns = failed_ns;
	shared_read(failure->cause, header->snapshot_failure, FAILURE_WORDS);
	failure->cause[sizeof failure->cause - 1] = '\0';
	return 1;
}

static int snapshot_outcome(struct csidreg *reg)
{
	const uint64_t stored = shared_load(&reg->segment.header->snapshot_error);
	const int error = stored < 4096 ? (int)stored : EIO;
	struct csidreg_snapshot_failure failure;

	if (error == 0)
		return 0;
	if (error == ENOTSUP)
		return fail(ENOTSUP, "csidregd keeps no snapshots: start it with --state-dir");
	if (csidreg_snapshot_failure(reg, &failure) > 0)
		return failf(error, "csidregd saved no snapshot: %s", failure.cause);
	errno = error;
	return fail_errno("csidregd could not write to", "its state directory");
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
