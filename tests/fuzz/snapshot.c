/* A snapshot with the right checksum and any contents: it is refused, or gives a sound registry. */
#include "csidregd/storage/registry_file.h"
#include "exercise.h"

#include <bsd/string.h>
#include <endian.h>
#include <xxhash.h>

/* Most of a snapshot is zeros, which would draw most mutations. An input has gaps in their place.
 */
#define GAP_MARK UINT32_C(0xa5c3e1f7)
#define MAX_BYTES (1 << 20)

struct gap {
	uint32_t mark, length;
};

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned int seed)
{
	size_t kept = 0;

	(void)seed;
	for (size_t at = 0; at < size;) {
		struct gap gap = { GAP_MARK, 0 };

		while (at + gap.length < size && !data[at + gap.length])
			gap.length++;
		if (gap.length < 64) {
			data[kept++] = data[at++];
			continue;
		}
		memcpy(data + kept, &gap, sizeof gap);
		kept += sizeof gap;
		at += gap.length;
	}
	return LLVMFuzzerMutate(data, kept, max_size);
}

static size_t fill_gaps(const uint8_t *data, size_t size, uint8_t bytes[MAX_BYTES])
{
	size_t filled = 0;

	for (size_t at = 0; at < size && filled < MAX_BYTES;) {
		struct gap gap = { 0 };

		if (size - at >= sizeof gap)
			memcpy(&gap, data + at, sizeof gap);
		if (gap.mark != GAP_MARK || gap.length > MAX_BYTES - filled) {
			bytes[filled++] = data[at++];
			continue;
		}
		memset(bytes + filled, 0, gap.length);
		filled += gap.length;
		at += sizeof gap;
	}
	return filled;
}

static void restore_and_use(struct snapshot *snapshot, enum image_age age)
{
	static struct settings settings;
	struct snapshot again;
	struct csidreg *reg, *copy;

	/* Larger ones would only cost time. */
	snapshot->sizes = (struct sizes){ { 100, 64, snapshot->sizes.of[SIZE_DATA], 8, 8, 2 } };
	strlcpy(settings.registry, fuzzed_path(), sizeof settings.registry);
	if (registry_make_from(&reg, &settings, snapshot, age) < 0)
		return;
	require(registry_verify(reg) == 0);

	require(snapshot_capture(&again, reg) == 0);
	require(registry_make_from(&copy, &settings, &again, IMAGE_CURRENT) == 0);
	snapshot_free(&again);
	csidreg_close(copy);

	require(registry_publish(reg) == 0);
	exercise(reg);
	require(registry_verify(reg) == 0);
	csidreg_close(reg);
	unlink(fuzzed_path());
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint8_t bytes[MAX_BYTES];
	struct snapshot snapshot;
	uint64_t checksum;

	size = fill_gaps(data, size, bytes);
	data = bytes;
	if (size < sizeof checksum) {
		require(snapshot_parse(&snapshot, data, size, "fuzzed") == -EBADMSG);
		return 0;
	}

	/* Of the exact size, so that a read past it is seen. */
	uint8_t *sealed = memcpy(malloc(size), data, size);

	checksum = htole64(XXH3_64bits(data, size - sizeof checksum));
	memcpy(sealed + size - sizeof checksum, &checksum, sizeof checksum);
	if (snapshot_parse(&snapshot, sealed, size, "fuzzed") == 0)
		restore_and_use(&snapshot, snapshot.taken_ns % 2 ? IMAGE_OLD : IMAGE_CURRENT);
	free(sealed);
	return 0;
}
