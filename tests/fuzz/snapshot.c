/* A snapshot with the right checksum and any contents: it is refused, or gives a sound registry. */
#include "csidregd/registry_file.h"
#include "exercise.h"
#include "segment/file.h"

#include <bsd/string.h>
#include <endian.h>
#include <xxhash.h>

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

	require(file_publish(reg->segment.fd, fuzzed_path(), false) == 0);
	exercise(reg);
	require(registry_verify(reg) == 0);
	csidreg_close(reg);
	unlink(fuzzed_path());
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct snapshot snapshot;
	uint64_t checksum;

	if (size < sizeof checksum) {
		require(snapshot_parse(&snapshot, data, size, "fuzzed") == -EBADMSG);
		return 0;
	}

	uint8_t *sealed = memcpy(malloc(size), data, size);

	checksum = htole64(XXH3_64bits(data, size - sizeof checksum));
	memcpy(sealed + size - sizeof checksum, &checksum, sizeof checksum);
	if (snapshot_parse(&snapshot, sealed, size, "fuzzed") == 0)
		restore_and_use(&snapshot, snapshot.taken_ns % 2 ? IMAGE_OLD : IMAGE_CURRENT);
	free(sealed);
	return 0;
}
