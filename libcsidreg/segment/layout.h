/*
 * Format 1 of the registry file. It holds indices only, in the byte order of the host:
 *
 *   header | attachments | sets | owners | neighbours | own nodes | CSIDs | journal | chain heads
 *   plane 0 | plane 1 | ...
 *
 * A plane gives every shard the same number of slots: first nine columns of tags, then the records.
 * Growth appends planes. All zeros is the empty state of everything but the header.
 */
#ifndef CSIDREG_LAYOUT_H
#define CSIDREG_LAYOUT_H

#include "segment/atomics.h"

#include <csidreg/admin.h>
#include <csidreg/connection.h>

#define FORMAT_VERSION 1
#define FORMAT_MAGIC "csidreg"
#define HEADER_BYTES 4096

#define MAX_ATTACHMENTS 1024
#define MAX_PLANES 16
#define PLANE_SHIFT 12 /* a slot's number is its plane and its place in the plane */
#define PLANE_SLOTS (1U << PLANE_SHIFT)
#define BLOCK_SLOTS 64 /* columns are scanned in blocks of this many tags */
#define SHARD_RESERVE 16 /* slots of a shard that registrations leave for updates */
#define OWNER_COLUMN CSIDREG_MAX_SETS
#define COLUMNS (CSIDREG_MAX_SETS + 1)
#define OWNER_BITS 13
#define MAX_NODE_CAPACITY 255
#define CSIDS_PER_NODE 65536
#define JOURNAL_BLOCK_WORDS 62
#define COUNTER_ROOM 31
#define COUNTER_STRIPES 8
#define FAILURE_WORDS 48

/* Fixed when the file is made. */
struct geometry {
	uint64_t plane_capacity;
	uint64_t hash_key[3];
	uint64_t created_ns;
	uint32_t data_size;
	uint32_t set_capacity;
	uint32_t owner_capacity;
	uint32_t neighbour_capacity;
	uint32_t node_capacity;
	uint32_t reserved[5];
};

struct file_identity {
	char magic[8];
	uint32_t format;
	uint32_t reserved;
	struct geometry geometry;
	uint64_t checksum;
};

struct file_header {
	struct file_identity identity;

	/* Read by every operation, and almost never written. */
	_Alignas(2 * CACHE_LINE) uint64_t stale;
	uint64_t planes;
	uint64_t roles_seen;
	uint32_t guard; /* see location.h */

	_Alignas(2 * CACHE_LINE) uint64_t journal_cursor; /* the latest ticket */
	uint64_t csid_clock; /* ticks at each allocation and retirement */
	uint64_t deaths; /* tells the daemon to look for what the dead left */
	uint64_t shortages; /* tells the daemon that a table was found full */
	uint64_t vouched_ns; /* when a daemon last saw the file at its path */
	uint64_t next_attachment; /* the cell that the next handle tries first */
	uint64_t noting_attachments; /* see sets_note_every_owner() */
	uint64_t unrecorded_deletions; /* counts up before one closes a set; see drained.h */

	/* Whoever wants a snapshot increments the first, rings, and waits for the second. */
	_Alignas(2 * CACHE_LINE) uint64_t snapshots_requested;
	uint64_t snapshots_served;
	uint64_t snapshot_error; /* a positive errno or 0, stored before snapshots_served */
	uint64_t snapshot_ns;
	uint64_t restored_ns;
	uint64_t restored_from_ns;
	uint64_t event_logged; /* the number of the latest event in a daemon's log */

	/* Written with pwrite(), for inotify to report, and never read. */
	_Alignas(2 * CACHE_LINE) uint8_t doorbell;

	/* Why the latest snapshot failed. Void unless the time is later than snapshot_ns. */
	_Alignas(1024) uint64_t snapshot_failed_ns;
	uint64_t snapshot_failure[FAILURE_WORDS];

	/* What threads count on a handle that another thread counted on first. */
	_Alignas(512) uint64_t shared_counters[COUNTER_STRIPES][COUNTER_ROOM + 1];

	/* For a rescue. The daemon writes it, so it is zeros in a file that never had one. */
	struct file_identity spare_identity;
};

struct attachment_cell {
	uint64_t word;
	uint64_t counters[COUNTER_ROOM];
};

/* An entry of a directory: a set, an owner, a neighbour or an own node. */
struct entry {
	uint64_t link;
	uint64_t state;
	uint64_t writer;
	uint64_t values[2];
	uint64_t key[];
};

struct record_head {
	uint64_t id;
	uint64_t meta; /* birth : 40, owner : 13, role : 3, positions in use : 8 */
	uint64_t fields[3]; /* nine of 21 bits: the set at each position, then the writer */
};

/* One version of one connection. Only its link changes while it is reachable. */
struct record {
	uint64_t link;
	struct record_head head;
	uint64_t data[];
};

struct journal_block {
	uint64_t next; /* the ticket of the block that continues this one */
	uint64_t annex;
	uint64_t words[JOURNAL_BLOCK_WORDS];
};

struct shard_header {
	_Alignas(CACHE_LINE) uint64_t moves; /* replaced records that have been freed */
};

enum directory_id {
	SETS,
	OWNERS,
	NEIGHBOURS,
	NODES,
	DIRECTORIES
};

struct directory_layout {
	size_t heads, tags, entries;
	uint32_t capacity; /* slots 1 to capacity are usable */
	uint32_t slots, buckets, stride, key_words;
};

/* Sizes and offsets, derived from the geometry and kept in each process. */
struct layout {
	uint32_t shards;
	uint32_t slots; /* of one shard in one plane */
	uint32_t bucket_shift; /* a shard has 1 << bucket_shift chains */
	uint32_t record_bytes;
	uint32_t shard_words; /* of a set's bitmap of shards */
	uint32_t journal_blocks;
	size_t column_bytes, plane_bytes;
	size_t attachments, set_shards, closed_sets, csids, journal_states, journal;
	size_t shard_headers, heads, planes;
	struct directory_layout directories[DIRECTORIES];
};

/* Fills in the defaults, a random hash key and the checksum. -EINVAL names a bad setting. */
int identity_make(struct file_identity *identity, const struct csidreg_settings *settings);

/* Of a file of this format that has that geometry. */
struct file_identity identity_of(const struct geometry *geometry);

/* Refuses what this release cannot map, and says why. */
int identity_check(const struct file_identity *identity, const char *path);

void layout_derive(struct layout *layout, const struct geometry *geometry);

static inline size_t layout_bytes(const struct layout *layout, uint64_t planes)
{
	return layout->planes + planes * layout->plane_bytes;
}

/* Nanoseconds since 1970. */
uint64_t wall_clock_ns(void);

/* A bijection in which each bit of the result depends on all of the argument. */
static inline uint64_t mix(uint64_t value)
{
	value = (value ^ value >> 32) * 0xd6e8feb86659fd93;
	value = (value ^ value >> 32) * 0xd6e8feb86659fd93;
	return value ^ value >> 32;
}

#endif
