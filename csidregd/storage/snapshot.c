#include "storage/snapshot.h"

#include "service/watchdog.h"
#include "storage/registry_file.h"
#include "upkeep/upkeep.h"

#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <xxhash.h>

#define MAGIC "csidsnap"

struct head {
	char magic[sizeof MAGIC - 1];
	uint64_t format;
	uint64_t taken_ns;
};

struct tail {
	uint64_t connections;
	uint64_t sizes[SIZE_COUNT];
};

struct writer {
	XXH3_state_t *checksum;
	FILE *file;
	const char *name;
};

static int put(const void *bytes, size_t size, void *context)
{
	const struct writer *writer = context;

	watchdog_feed();
	XXH3_64bits_update(writer->checksum, bytes, size);
	if (fwrite(bytes, 1, size, writer->file) != size)
		return fail_errno("cannot write", writer->name);
	return 0;
}

static struct tail tail_of(const struct csidreg *reg, const struct image_needs *needs)
{
	const struct sizes needed = { {
		[SIZE_CONNECTIONS] = needs->connections,
		[SIZE_SETS] = needs->set_capacity,
		[SIZE_DATA] = needs->data_size,
		[SIZE_OWNERS] = needs->owners,
		[SIZE_NEIGHBOURS] = needs->neighbours,
		[SIZE_NODE_IDS] = needs->node_ids,
	} };
	const struct sizes sizes = sizes_larger(needed, registry_sizes(reg));
	struct tail tail = { .connections = htole64(needs->connections) };

	for (enum size_id i = 0; i < SIZE_COUNT; i++)
		tail.sizes[i] = htole64(MIN(sizes.of[i], size_setting(i)->max));
	return tail;
}

static int write_parts(struct csidreg *reg, uint64_t taken_ns, struct writer *writer)
{
	const struct head head = { MAGIC, htole64(SNAPSHOT_FORMAT), htole64(taken_ns) };
	struct image_needs needs = { 0 };
	int result = put(&head, sizeof head, writer) ?: image_capture(reg, put, writer, &needs);

	if (result < 0)
		return result;

	const struct tail tail = tail_of(reg, &needs);

	result = put(&tail, sizeof tail, writer);

	const uint64_t checksum = htole64(XXH3_64bits_digest(writer->checksum));

	return result ?: put(&checksum, sizeof checksum, writer);
}

int snapshot_write(struct csidreg *reg, uint64_t taken_ns, FILE *file, const char *name)
{
	struct writer writer = { XXH3_createState(), file, name };

	if (!writer.checksum)
		return fail_no_memory();
	XXH3_64bits_reset(writer.checksum);

	const int result = write_parts(reg, taken_ns, &writer);

	XXH3_freeState(writer.checksum);
	return result;
}

int snapshot_parse(struct snapshot *snapshot, const void *bytes, size_t size, const char *name)
{
	const char *start = bytes;
	struct head head;
	struct tail tail;
	uint64_t checksum;

	if (size < sizeof head + sizeof tail + sizeof checksum)
		return failf(EBADMSG, "%s is cut short, to %zu bytes", name, size);
	size -= sizeof checksum;
	memcpy(&head, start, sizeof head);
	memcpy(&tail, start + size - sizeof tail, sizeof tail);
	memcpy(&checksum, start + size, sizeof checksum);

	if (memcmp(head.magic, MAGIC, sizeof head.magic) != 0)
		return failf(EBADMSG, "%s is not a snapshot", name);
	if (le64toh(checksum) != XXH3_64bits(bytes, size))
		return failf(EBADMSG, "%s is torn or corrupt: its checksum is wrong", name);
	if (le64toh(head.format) != SNAPSHOT_FORMAT)
		return failf(EPROTONOSUPPORT,
			     "%s has format %" PRIu64
			     ", and this release reads format %d: upgrade csidreg",
			     name, le64toh(head.format), SNAPSHOT_FORMAT);

	snapshot->taken_ns = le64toh(head.taken_ns);
	snapshot->connections = le64toh(tail.connections);
	snapshot->image = start + sizeof head;
	snapshot->image_size = size - sizeof head - sizeof tail;
	for (enum size_id i = 0; i < SIZE_COUNT; i++) {
		snapshot->sizes.of[i] = le64toh(tail.sizes[i]);
		if (!size_is_valid(i, snapshot->sizes.of[i]))
			return failf(EBADMSG, "%s is corrupt: a size in it is out of range", name);
	}
	return 0;
}

static int read_all(struct snapshot *snapshot, FILE *file, const char *path)
{
	struct stat status;

	if (fstat(fileno(file), &status) < 0)
		return fail_errno("cannot examine", path);
	snapshot->bytes = malloc((size_t)status.st_size + 1);
	if (!snapshot->bytes)
		return fail_no_memory();
	snapshot->size = fread(snapshot->bytes, 1, (size_t)status.st_size, file);
	return ferror(file) ? fail_errno("cannot read", path) : 0;
}

int snapshot_read(struct snapshot *snapshot, const char *path)
{
	FILE *file = fopen(path, "rbe");

	*snapshot = (struct snapshot){ 0 };
	if (!file)
		return fail_errno("cannot open", path);

	const int result = read_all(snapshot, file, path);

	fclose(file);
	return result ?: snapshot_parse(snapshot, snapshot->bytes, snapshot->size, path);
}

int snapshot_capture(struct snapshot *snapshot, struct csidreg *reg)
{
	static const char name[] = "the copy in memory";

	*snapshot = (struct snapshot){ 0 };

	FILE *file = open_memstream(&snapshot->bytes, &snapshot->size);

	if (!file)
		return fail_no_memory();

	const int result = snapshot_write(reg, time_of(CLOCK_REALTIME), file, name);

	if (fclose(file) != 0 || !snapshot->bytes)
		return fail_no_memory();
	return result ?: snapshot_parse(snapshot, snapshot->bytes, snapshot->size, name);
}

void snapshot_free(struct snapshot *snapshot)
{
	free(snapshot->bytes);
	*snapshot = (struct snapshot){ 0 };
}
