/* What a process keeps for one open registry. */
#ifndef CSIDREG_PRIVATE_HANDLE_H
#define CSIDREG_PRIVATE_HANDLE_H

#include "connections/workspace.h"
#include "segment/attachment.h"
#include "segment/doorbell.h"
#include "segment/location.h"
#include "table/directory.h"

#include <csidreg/handle.h>

/* What a call needs of its handle. */
enum ability {
	CAN_READ = 0,
	CAN_WRITE = 1 << 0,
	HAS_ROLE = 1 << 1,
};

/* Worked out once, since every operation needs them. */
struct shard_bases {
	uint64_t salt; /* of the hash, for the handle's role */
	uint64_t *heads;
	uint8_t *records;
	uint16_t *owner_tags;
	size_t shard_bytes; /* of one shard's records in one plane */
	uint32_t bucket_mask;
};

struct csidreg {
	uint32_t abilities;
	uint32_t epoch;
	uint8_t role;
	bool never_waits;
	struct location location;
	const struct column_scanner *scanner;
	uint16_t *hints; /* for each shard, where this handle looks for a free slot */
	struct shard_bases shards;
	struct entry_ref owner;
	uintptr_t counting_thread; /* see counters.h; 0 until one has counted */
	struct attachment attachment; /* all zeros if read-only */
	struct segment segment;
	struct directory sets, owners, neighbours, nodes;
	uint64_t *drained; /* by slot: the version of a closed set in which the owner has nothing */
	uint64_t passes, released_hashes; /* see deletion/teardown/pass.h */
	uint64_t closed_ticket; /* no deletion up to this one has sets left to close */
	struct workspace *pass, *collections;
	uint32_t slice; /* of long work in one call, in records' worth */
	struct doorbell *bell; /* made on first use: inotify instances are scarce */
	struct lock_file *presence; /* of the owner; may be NULL */
	uint64_t serial; /* tells this handle from the process's others, past and present */
	uint32_t pid;
	char process[16];
	char owner_name[CSIDREG_OWNER_SIZE];
	char origin[CSIDREG_OWNER_SIZE]; /* the host that it acts for, as events name it */
};

/*
 * Opens the file behind `fd`, and takes over `fd` also when it fails. Unlike csidreg_open() it
 * accepts a stale file, which the daemon still has to copy.
 */
int handle_adopt(struct csidreg **reg, int fd, const struct csidreg_options *options);

int handle_refuse(const struct csidreg *reg, uint32_t needs) __attribute__((cold));

ALWAYS_INLINE bool handle_is_current(const struct csidreg *reg)
{
	/* What a handle remembers of its path is no part of what `const` promises. */
	struct csidreg *own = (struct csidreg *)reg;

	return location_is_current(&own->location, &own->segment) && reg->epoch == fork_epoch &&
	       !segment_is_stale(&reg->segment);
}

/* The same without the clock, for look-ups. If not, handle_is_current() has to decide. */
ALWAYS_INLINE bool handle_is_guarded(const struct csidreg *reg)
{
	return location_is_guarded(&reg->segment) && reg->epoch == fork_epoch &&
	       !segment_is_stale(&reg->segment);
}

/* The start of every public call. */
ALWAYS_INLINE int handle_check(const struct csidreg *reg, uint32_t needs)
{
	if (likely((reg->abilities & needs) == needs && handle_is_current(reg)))
		return 0;
	return handle_refuse(reg, needs);
}

/* The end of every call that commits: a write to a stale file may have missed the daemon's copy. */
ALWAYS_INLINE int handle_acknowledge(const struct csidreg *reg, int result)
{
	return unlikely(segment_is_stale(&reg->segment)) ? handle_refuse(reg, CAN_READ) : result;
}

static inline bool handle_sees(const struct csidreg *reg, uint32_t role)
{
	return reg->role == CSIDREG_ANY || reg->role == role;
}

/*
 * After -EUSERS, in a call that is off the data path: gives a daemon a moment to reclaim what is
 * unused. False if there is none, or after a second. `waits` starts at 0.
 */
bool handle_await_room(const struct csidreg *reg, uint32_t *waits);

/* For entries that may take any slot of their directory. */
static inline struct entry_maker handle_maker(const struct csidreg *reg)
{
	return (struct entry_maker){ reg->scanner, reg->attachment.stamp, UINT32_MAX, false };
}

#endif
