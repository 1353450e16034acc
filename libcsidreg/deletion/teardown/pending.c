/*
 * An owner's scan for its pending connections, and the descriptor that says when to scan.
 *
 * No release is lost: a scan forgets the rings so far before it looks at anything, and whoever
 * makes a connection pending rings afterwards. So either the scan finds the connection, or the
 * descriptor is readable again when the scan ends.
 */
#include "deletion/deletion.h"
#include "deletion/teardown/pass.h"

#include <limits.h>

enum cursor_word {
	CURSOR_BEGUN, /* 0, or the mark of who began the scan */
	CURSOR_PASS,
	CURSOR_PLACE
};

static struct doorbell *bell_of(const struct csidreg *reg)
{
	return __atomic_load_n(&reg->bell, __ATOMIC_ACQUIRE);
}

int csidreg_fd(struct csidreg *reg)
{
	struct doorbell *bell = bell_of(reg);
	struct doorbell *none = NULL;
	int result = handle_check(reg, CAN_READ);

	/* A stale handle keeps its descriptor, so that its caller can stop polling it. */
	if (bell && reg->epoch == fork_epoch)
		return bell->fd;
	if (result < 0 || (result = doorbell_open(&bell, &reg->segment)) < 0)
		return result;
	if (RAW_CAS(&reg->bell, none, bell) != none)
		doorbell_close(bell);
	return bell_of(reg)->fd;
}

static int begin_scan(struct csidreg *reg)
{
	const struct doorbell *bell = bell_of(reg);
	const bool writable = reg->abilities & CAN_WRITE;

	if (bell)
		doorbell_answer(bell);
	if (!location_verify(&reg->location, &reg->segment))
		return handle_refuse(reg, CAN_READ);
	return writable ? deletion_close_all(reg) : 0;
}

/*
 * Only the descriptor that a scan answered at its start has heard all the rings since. A cursor
 * from before a reopening may even be another file's. So with another mark the scan starts again.
 */
static uint64_t scan_mark(const struct csidreg *reg)
{
	return reg->serial << 1 | (bell_of(reg) != NULL);
}

int csidreg_pending_step(struct csidreg *reg, struct csidreg_cursor *cursor,
			 struct csidreg_connection *connections, size_t room)
{
	int count = handle_check(reg, CAN_READ);

	if (count < 0)
		return count;
	if (room == 0 || room > INT_MAX)
		return fail(EINVAL, "the room for connections is 0, or too large");

	const uint64_t mark = scan_mark(reg);
	struct pass_mark pass = { 0 };

	if (cursor->opaque[CURSOR_BEGUN] == mark)
		pass = (struct pass_mark){ cursor->opaque[CURSOR_PASS],
					   cursor->opaque[CURSOR_PLACE] };
	else if ((count = begin_scan(reg)) < 0)
		return count;
	if (reg->owner.slot)
		count = pass_advance(reg, &pass, connections, room);
	if (count < 0 && count != -EAGAIN)
		return count;
	*cursor = (struct csidreg_cursor){ 0 };
	if (count)
		*cursor = (struct csidreg_cursor){ { mark, pass.number, pass.place } };
	else if (bell_of(reg))
		doorbell_let_go(bell_of(reg));
	return handle_acknowledge(reg, count == -EAGAIN ? fail_unfinished() : count);
}

int csidreg_pending(struct csidreg *reg, struct csidreg_cursor *cursor,
		    struct csidreg_connection *connections, size_t room)
{
	int count;

	do
		count = csidreg_pending_step(reg, cursor, connections, room);
	while (count == -EAGAIN);
	return count;
}
