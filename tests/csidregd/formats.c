/* Files that an earlier build wrote, which every later one has to read. See formats/regenerate. */
#include "harness.h"

#include <endian.h>
#include <xxhash.h>

#define KEPT SOURCE_DIR "/tests/csidregd/formats/"

TestSuite(formats, .fini = fixture_end);

static void unpack(const char *packed, const char *path)
{
	cr_assert_eq(wait_child(spawn(ARGV("gzip", "-d"), packed, path, NULL)), 0,
		     "cannot unpack %s", packed);
}

static void pack(const char *path, const char *packed)
{
	cr_assert_eq(wait_child(spawn(ARGV("gzip", "-9n"), path, packed, NULL)), 0,
		     "cannot write %s", packed);
}

static void plant_snapshot(void)
{
	mkdir(state_path(), 0700);
	unpack(KEPT "snapshot-1.gz", snapshot_path(1));
}

Test(formats, a_registry_of_format_1_is_served)
{
	if (BYTE_ORDER != LITTLE_ENDIAN)
		skip_test("a registry file has the byte order of its host");
	unpack(KEPT "registry-1.gz", registry_path());
	start_daemon(NULL);
	cr_assert_eq(registry_info().format, 1);
	assert_every_kind();
}

Test(formats, a_snapshot_of_format_1_is_restored)
{
	plant_snapshot();
	start_daemon(ARGV("--state-dir", state_path()));
	assert_every_kind();
}

/* See tests/upgrade: a full journal, an owner of 8,000 CSIDs, and event numbers past 2^38. */
Test(formats, a_snapshot_that_release_1_0_wrote_and_cannot_read_is_restored)
{
	struct csidreg_event notice;

	mkdir(state_path(), 0700);
	unpack(KEPT "snapshot-1-extremes.gz", snapshot_path(1));
	start_daemon(ARGV("--state-dir", state_path()));
	cr_assert_eq(registry_status().connections_used, 300);
	cr_assert_eq(registry_status().notices, 127);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	cr_assert(notice.key_count == 8000 && notice.number == (UINT64_C(1) << 38) + 1);
	csidreg_close(reg);
	assert_sound();
}

Test(formats, a_snapshot_of_a_newer_format_is_not_passed_over_unasked)
{
	size_t size;

	plant_snapshot();

	char *bytes = read_file(snapshot_path(1), &size);

	bytes[8]++;
	memcpy(bytes + size - 8, &(uint64_t){ htole64(XXH3_64bits(bytes, size - 8)) }, 8);
	write_file(snapshot_path(2), bytes, size);
	free(bytes);
	assert_start_refused(ARGV("csidregd", SAVING), 3, "upgrade csidreg");
	cr_assert(exists(snapshot_path(2)));
	start_daemon(ARGV(SAVING, "--recover"));
	assert_every_kind();
}

/* With $KEEP_FORMATS set, it writes the files that the tests above read. */
Test(formats, todays_files_hold_the_same)
{
	const bool keep = getenv("KEEP_FORMATS");

	create_registry(100);
	fill_with_every_kind();
	stop_daemon(start_daemon(ARGV("--state-dir", state_path())));
	if (keep) {
		pack(registry_path(), KEPT "registry-1.gz");
		pack(snapshot_path(1), KEPT "snapshot-1.gz");
	}
	assert_every_kind();
}
