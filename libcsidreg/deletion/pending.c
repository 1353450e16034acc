/*
 * An owner's scan for its pending connections, and the descriptor that says when to scan.
 *
 * No release is lost: a scan forgets the rings so far before it looks at anything, and whoever
 * makes a connection pending rings afterwards. So either the scan finds the connection, or the
 * descriptor is readable again when the scan ends.
 */
#include "connections/scan.h"
#include "deletion/deletion.h"

#include <limits.h>

#define CANDIDATES 256

enum cursor_word {
	CURSOR_BEGUN, /* 0, or the mark of who began the scan */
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
	return writable ? deletion_help_all(reg, BLOCK_CLOSING) : 0;
}

/*
 * Only the descriptor that a scan answered at its start has heard all the rings since. A cursor
 * from before a reopening may even be another file's. So with another mark the scan starts again.
 */
static uint64_t scan_mark(const struct csidreg *reg)
{
	return reg->serial << 1 | (bell_of(reg) != NULL);
}

/* Stops the scan at a slot that names the scan's one set, committed or not. */
static int names_the_set(struct csidreg *reg, place_t place, void *scan)
{
	struct record_head head;

	if (!place_read_head(reg, place, &head))
		return 0;
	FOR_EACH_BIT (position, head_positions(&head))
		if (head_field(&head, position) == ((const struct scan *)scan)->sets[0])
			return 1;
	return 0;
}

/*
 * Whether the owner has no member in a closed set. By the reclaim handshake it then never will, so
 * later scans pass over the set, however long the daemon or another owner keeps it.
 */
static bool probe_drained(struct csidreg *reg, struct entry_ref set)
{
	struct scan scan;

	scan_init(&scan, reg);
	scan.owner_tag = owner_tag(reg->owner.slot);
	scan_add_set(&scan, set.slot);
	if (scan_each(reg, &scan, names_the_set, &scan) != 0)
		return false;
	RAW_STORE(&reg->drained[set.slot], word_version(set.state));
	return true;
}

/* Narrows the scan to the owner's members of closed sets. False if there can be none. */
static bool aim(struct csidreg *reg, struct scan *scan, uint32_t probes)
{
	struct entry_ref ref = { 0 };

	scan->owner_tag = owner_tag(reg->owner.slot);
	while (scan->set_count <= SCAN_SETS && set_next_closed(reg, &ref)) {
		const union packed_key key = {
			.words = { shared_load(directory_entry(&reg->sets, ref.slot)->key) }
		};

		if (key_role(&key) != reg->role ||
		    RAW_LOAD(&reg->drained[ref.slot]) == word_version(ref.state))
			continue;
		if (!probes || !probe_drained(reg, ref))
			scan_add_set(scan, ref.slot);
		probes -= probes > 0;
	}
	return scan->set_count > 0;
}

static int take_pending(struct csidreg *reg, struct scan *scan,
			struct csidreg_connection *connections, size_t room)
{
	place_t places[CANDIDATES];
	size_t count = 0;

	while (count < room && scan->next < scan->end) {
		const int found = scan_next(reg, scan, places,
					    room - count < CANDIDATES ? room - count : CANDIDATES);

		if (found < 0)
			return found;
		for (int i = 0; i < found; i++) {
			scan_look_ahead(reg, places, (size_t)i, (size_t)found);

			struct record_head head;
			const int state =
				record_at(reg, places[i], READ_BINDING, &head, &connections[count]);

			if (unlikely(state < 0))
				return state;
			if (state != CSIDREG_PENDING || head_owner(&head) != reg->owner.slot)
				continue;
			/* The release will want it. */
			__builtin_prefetch(home_of(reg, reg->role, head.id).head);
			count++;
		}
	}
	return (int)count;
}

int csidreg_pending(struct csidreg *reg, struct csidreg_cursor *cursor,
		    struct csidreg_connection *connections, size_t room)
{
	struct scan scan;
	int count = handle_check(reg, CAN_READ);

	if (count < 0)
		return count;
	if (room == 0 || room > INT_MAX)
		return fail(EINVAL, "the room for connections is 0, or too large");

	const uint64_t mark = scan_mark(reg);
	const bool begun = cursor->opaque[CURSOR_BEGUN] == mark;

	if (!begun && (count = begin_scan(reg)) < 0)
		return count;
	scan_init(&scan, reg);
	scan.next = begun ? cursor->opaque[CURSOR_PLACE] : 0;
	if (reg->owner.slot && aim(reg, &scan, begun ? 0 : SCAN_SETS))
		count = take_pending(reg, &scan, connections, room);
	if (count < 0)
		return count;
	*cursor = (struct csidreg_cursor){
		{ [CURSOR_BEGUN] = count ? mark : 0, [CURSOR_PLACE] = count ? scan.next : 0 }
	};
	if (count == 0 && bell_of(reg))
		doorbell_let_go(bell_of(reg));
	return handle_acknowledge(reg, count);
}
