#include "segment/layout.h"

#include "error.h"
#include "key.h"
#include "segment/word.h"

#include <bsd/stdlib.h>
#include <inttypes.h>
#include <time.h>

/*
 * Ids fall on shards at random. With this mean, a shard's 4,096 slots less its reserve are 7.3
 * standard deviations away: it overflows at full capacity about once in 10^12 fillings.
 */
#define SHARD_LOAD 3640
#define MAX_CAPACITY 1000000000
#define MAX_SET_CAPACITY 2000000
#define MIN_JOURNAL_BLOCKS 256
#define PAGE_BYTES 4096

_Static_assert(sizeof(struct file_header) <= HEADER_BYTES, "the header fits its page");
_Static_assert(MAX_SET_CAPACITY <= PAYLOAD_MAX, "a link can name every set");

uint64_t wall_clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static uint64_t checksum_of(const struct file_identity *identity)
{
	uint64_t words[offsetof(struct file_identity, checksum) / sizeof(uint64_t)];
	uint64_t sum = 0;

	memcpy(words, identity, sizeof words);
	for (size_t i = 0; i < sizeof words / sizeof words[0]; i++)
		sum = mix(sum + words[i] + i);
	return sum;
}

static int geometry_check(const struct geometry *geometry)
{
	const struct {
		const char *name;
		uint64_t value, least, most;
	} limits[] = {
		{ "capacity", geometry->plane_capacity, 1, MAX_CAPACITY },
		{ "set capacity", geometry->set_capacity, 16, MAX_SET_CAPACITY },
		{ "data size", geometry->data_size, 8, CSIDREG_MAX_DATA },
		{ "owner capacity", geometry->owner_capacity, 1, (1U << OWNER_BITS) - 1 },
		{ "neighbour capacity", geometry->neighbour_capacity, 1, 1000000 },
		{ "node-ID capacity", geometry->node_capacity, 1, MAX_NODE_CAPACITY },
	};

	for (size_t i = 0; i < sizeof limits / sizeof limits[0]; i++)
		if (limits[i].value < limits[i].least || limits[i].value > limits[i].most)
			return failf(EINVAL, "the %s is %" PRIu64 ", not %" PRIu64 " to %" PRIu64,
				     limits[i].name, limits[i].value, limits[i].least,
				     limits[i].most);
	if (geometry->data_size % 8)
		return failf(EINVAL, "the data size is %u, not a multiple of 8",
			     geometry->data_size);
	return 0;
}

int identity_make(struct file_identity *identity, const struct csidreg_settings *settings)
{
	struct geometry *geometry = &identity->geometry;

	*identity = (struct file_identity){ .magic = FORMAT_MAGIC, .format = FORMAT_VERSION };
	geometry->plane_capacity = settings->capacity ?: 1000000;
	geometry->set_capacity = settings->set_capacity ?: 131072;
	geometry->data_size = settings->data_size ?: 32;
	geometry->owner_capacity = settings->owner_capacity ?: 1024;
	geometry->neighbour_capacity = settings->neighbour_capacity ?: 4096;
	geometry->node_capacity = settings->node_id_capacity ?: 16;
	geometry->created_ns = wall_clock_ns();
	arc4random_buf(geometry->hash_key, sizeof geometry->hash_key);
	identity->checksum = checksum_of(identity);
	return geometry_check(geometry);
}

struct file_identity identity_of(const struct geometry *geometry)
{
	struct file_identity identity = { .magic = FORMAT_MAGIC,
					  .format = FORMAT_VERSION,
					  .geometry = *geometry };

	identity.checksum = checksum_of(&identity);
	return identity;
}

int identity_check(const struct file_identity *identity, const char *path)
{
	if (memcmp(identity->magic, FORMAT_MAGIC, sizeof identity->magic) != 0)
		return failf(EMEDIUMTYPE, "%s is not a registry: move it away, or use another path",
			     path);
	if (identity->format > FORMAT_VERSION)
		return failf(EPROTONOSUPPORT,
			     "%s has format %u, and this release reads format %u: upgrade csidreg",
			     path, identity->format, FORMAT_VERSION);
	if (identity->checksum != checksum_of(identity) || geometry_check(&identity->geometry) < 0)
		return failf(EUCLEAN, "%s is damaged: its header is corrupt; restore a snapshot",
			     path);
	return 0;
}

static uint64_t divide_up(uint64_t value, uint64_t unit)
{
	return (value + unit - 1) / unit;
}

static uint32_t whole_blocks(uint64_t slots)
{
	return (uint32_t)divide_up(slots, BLOCK_SLOTS) * BLOCK_SLOTS;
}

static uint32_t log2_up(uint32_t value)
{
	uint32_t shift = 0;

	while (1U << shift < value)
		shift++;
	return shift;
}

/* Takes the next `bytes` of the file, from the start of a cache line. */
static size_t take(size_t *end, size_t bytes)
{
	const size_t start = *end;

	*end += divide_up(bytes, CACHE_LINE) * CACHE_LINE;
	return start;
}

static struct directory_layout directory_derive(size_t *end, uint32_t capacity, uint32_t key_words)
{
	const size_t entry_bytes = sizeof(struct entry) + key_words * sizeof(uint64_t);
	struct directory_layout directory = {
		.capacity = capacity,
		.slots = whole_blocks(capacity + 1),
		.buckets = 1U << log2_up(capacity),
		.stride = (uint32_t)divide_up(entry_bytes, CACHE_LINE) * CACHE_LINE,
		.key_words = key_words,
	};

	directory.heads = take(end, directory.buckets * sizeof(uint64_t));
	directory.tags = take(end, directory.slots * sizeof(uint16_t));
	directory.entries = take(end, (size_t)directory.slots * directory.stride);
	return directory;
}

static uint32_t slots_for(uint64_t capacity, uint32_t shards)
{
	const uint64_t mean = divide_up(capacity, shards);
	uint64_t deviation = 0;

	while (shards > 1 && (deviation + 1) * (deviation + 1) <= mean)
		deviation++;
	/* Slot 0 stands for "none". */
	return whole_blocks(mean + deviation * 73 / 10 + SHARD_RESERVE + 1);
}

void layout_derive(struct layout *layout, const struct geometry *geometry)
{
	struct directory_layout *directories = layout->directories;
	size_t end = HEADER_BYTES;

	layout->shards = (uint32_t)divide_up(geometry->plane_capacity, SHARD_LOAD);
	layout->slots = slots_for(geometry->plane_capacity, layout->shards);
	layout->bucket_shift = log2_up(layout->slots);
	layout->record_bytes = (uint32_t)sizeof(struct record) + geometry->data_size;
	layout->shard_words = (uint32_t)divide_up(layout->shards, 64);
	/* Twice what one deletion of every set needs. */
	layout->journal_blocks = geometry->set_capacity / 32;
	if (layout->journal_blocks < MIN_JOURNAL_BLOCKS)
		layout->journal_blocks = MIN_JOURNAL_BLOCKS;

	layout->attachments = take(&end, MAX_ATTACHMENTS * sizeof(struct attachment_cell));
	directories[SETS] = directory_derive(&end, geometry->set_capacity, KEY_WORDS);
	layout->set_shards =
		take(&end, directories[SETS].slots * sizeof(uint64_t) * layout->shard_words);
	layout->closed_sets = take(&end, directories[SETS].slots / 8);
	directories[OWNERS] =
		directory_derive(&end, geometry->owner_capacity, CSIDREG_OWNER_SIZE / 8);
	directories[NEIGHBOURS] = directory_derive(&end, geometry->neighbour_capacity, KEY_WORDS);
	directories[NODES] = directory_derive(&end, geometry->node_capacity, KEY_WORDS);
	layout->csids = take(&end, geometry->node_capacity * sizeof(uint32_t) * CSIDS_PER_NODE);
	layout->journal_states = take(&end, layout->journal_blocks * sizeof(uint64_t));
	layout->journal = take(&end, layout->journal_blocks * sizeof(struct journal_block));
	layout->shard_headers = take(&end, layout->shards * sizeof(struct shard_header));
	layout->heads = take(&end, layout->shards * sizeof(uint64_t) << layout->bucket_shift);
	layout->planes = divide_up(end, PAGE_BYTES) * PAGE_BYTES;

	const size_t plane_slots = (size_t)layout->shards * layout->slots;

	layout->column_bytes = plane_slots * sizeof(uint16_t);
	layout->plane_bytes = COLUMNS * layout->column_bytes + plane_slots * layout->record_bytes;
}
