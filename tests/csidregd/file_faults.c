/* A registry file that does not fit, is not ours, is damaged or is closed to strangers. */
#include "harness.h"
#include "segment/layout.h"

#include <fcntl.h>
#include <grp.h>
#include <sys/mount.h>

#define A_GROUP 54321
#define A_USER 54322

static void unmount_and_end(void)
{
	end_all_children();
	umount2(scratch_path(""), MNT_DETACH);
	fixture_end();
}

TestSuite(small_tmpfs, .fini = unmount_and_end);
TestSuite(file_faults, .fini = fixture_end);

Test(small_tmpfs, a_registry_that_does_not_fit_is_refused_with_both_sizes)
{
	mount_private_tmpfs(scratch_path(""), "size=64m");

	const struct run run = run_program(ARGV("csidregd"), NULL);

	cr_assert_eq(run.status, 1);
	assert_contains(run.err, "it needs 1");
	assert_contains(run.err, "of 64.0 MiB");
	assert_start_refused(ARGV("csidregd", "--check-config"), 2, "MiB free");
	cr_assert_not(exists(registry_path()));
}

Test(small_tmpfs, a_tmpfs_that_fills_later_harms_nobody)
{
	mount_private_tmpfs(scratch_path(""), "size=16m");

	const pid_t daemon = start_daemon(ARGV(SMALL, "--capacity", "50000"));
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 3, 0);

	fill_file_system(scratch_path("ballast"));
	assert_result(csidreg_grow(reg, 100000), -ENOSPC);
	assert_result(add_connections(reg, 1, 50000), 0);
	assert_result(csidreg_csid_allocate(reg, NULL, &own), 0);
	assert_result(csidreg_fail_csids(reg, &own, 1, NULL), 0);
	csidreg_close(reg);
	assert_sound();
	stop_daemon(daemon);
}

Test(small_tmpfs, a_removed_file_comes_back_where_there_is_room_for_only_one)
{
	mount_private_tmpfs(scratch_path(""), "size=10m");
	start_daemon(ARGV(SMALL, "--capacity", "50000"));
	populate("worker", 1, 1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const uint64_t before = contents_digest();

	unlink(registry_path());
	assert_logged("no space");
	assert_result(add_connections(reg, 1001, 1001), -ESTALE);
	csidreg_close(reg);
	assert_eventually(exists(registry_path()));
	cr_assert_eq(contents_digest(), before);
}

Test(small_tmpfs, a_snapshot_that_no_longer_fits_is_restored_with_a_lower_capacity)
{
	mount_private_tmpfs(scratch_path(""), "size=16m");

	const pid_t daemon = start_daemon(ARGV(SAVING, "--capacity", "80000"));

	populate("worker", 1, 100);
	reboot_after(daemon, SIGTERM);
	cr_assert_eq(mount(NULL, scratch_path(""), NULL, MS_REMOUNT, "size=4m"), 0);
	assert_start_refused(ARGV("csidregd", "--state-dir", state_path()), 1,
			     "lower the capacity");
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 100);
}

Test(small_tmpfs, a_rebuild_that_does_not_fit_leaves_the_registry_in_service)
{
	mount_private_tmpfs(scratch_path(""), "size=10m");
	stop_daemon(start_daemon(ARGV(SMALL, "--capacity", "50000")));
	start_daemon(ARGV("--set-capacity", "2048"));
	assert_logged("was not rebuilt: no space");
	populate("worker", 1, 100);
}

/* The daemon refuses what is at the path, and leaves its bytes as they are. */
static void assert_left_alone(const char *message)
{
	size_t size, size_after;
	char *before = read_file(registry_path(), &size);

	assert_start_refused(ARGV("csidregd", SAVING), 3, message);

	char *after = read_file(registry_path(), &size_after);

	cr_assert(size == size_after && memcmp(before, after, size) == 0);
	free(before);
	free(after);
	unlink(registry_path());
}

static void overwrite(size_t offset, size_t size, int byte)
{
	const int fd = open(registry_path(), O_WRONLY | O_CLOEXEC);
	char *bytes = memset(malloc(size), byte, size);

	cr_assert_eq(pwrite(fd, bytes, size, (off_t)offset), (ssize_t)size);
	free(bytes);
	close(fd);
}

static void overwrite_the_second_half(void)
{
	const size_t size = registry_info().file_bytes;

	overwrite(size / 2, size / 2, 0x5a);
}

Test(file_faults, what_is_no_sound_registry_is_refused_and_left_as_it_is)
{
	write_file(registry_path(), "", 0);
	assert_left_alone("is empty");

	write_file(registry_path(), "notes\n", 6);
	assert_left_alone("is not a registry");

	create_registry(1000);
	cr_assert_eq(truncate(registry_path(), 100000), 0);
	assert_left_alone("cut short");

	create_registry(1000);
	overwrite(offsetof(struct file_identity, format), sizeof(uint32_t), 2);
	assert_left_alone("upgrade csidreg");

	create_registry(1000);
	overwrite(offsetof(struct file_identity, geometry), 1, 0x77);
	assert_left_alone("--recover");

	assert_result(csidreg_create(scratch_path("target"), NULL), 0);
	cr_assert_eq(symlink(scratch_path("target"), registry_path()), 0);
	assert_start_refused(ARGV("csidregd"), 3, "symbolic link");
	unlink(registry_path());

	mkdir(registry_path(), 0700);
	assert_start_refused(ARGV("csidregd"), 3, "is a directory");
}

Test(file_faults, damage_within_is_refused_and_spoils_no_snapshot)
{
	create_registry(1000);
	populate("worker", 1, 1000);
	overwrite_the_second_half();
	assert_left_alone("damaged");
	cr_assert_not(exists(snapshot_path(1)));
}

Test(file_faults, recover_sets_the_file_aside_and_restores_the_snapshot)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const uint64_t saved = contents_digest();

	stop_daemon(daemon);
	overwrite(0, 8, 'x');
	stop_daemon(start_daemon(ARGV(SAVING, "--recover")));
	cr_assert_eq(contents_digest(), saved);
	cr_assert(exists(scratch_path("registry.damaged-1")));
	assert_result(add_connections(reg, 1001, 1001), -ESTALE);
	csidreg_close(reg);

	overwrite_the_second_half();
	stop_daemon(start_daemon(ARGV(SAVING, "--recover")));
	cr_assert_eq(contents_digest(), saved);
	cr_assert(exists(scratch_path("registry.damaged-2")));
}

Test(file_faults, recover_leaves_a_sound_registry_alone)
{
	stop_daemon(start_daemon(ARGV(SAVING)));
	populate("worker", 1, 10);
	start_daemon(ARGV(SAVING, "--recover"));
	cr_assert_eq(registry_status().connections, 10);
	cr_assert_not(exists(scratch_path("registry.damaged-1")));
}

Test(file_faults, damage_under_a_running_daemon_spoils_no_snapshot)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const uint64_t saved = contents_digest();

	assert_result(csidreg_snapshot(reg, 30000), 0);
	overwrite_the_second_half();
	cr_assert_lt(csidreg_snapshot(reg, 30000), 0);
	csidreg_close(reg);
	cr_assert_eq(wait_child(daemon), 3, "%s", daemon_log());
	assert_logged("--recover");
	cr_assert_not(exists(snapshot_path(2)));
	start_daemon(ARGV(SAVING, "--recover"));
	cr_assert_eq(contents_digest(), saved);
}

Test(file_faults, a_file_that_is_cut_short_under_the_daemon_ends_it_with_a_message)
{
	const pid_t daemon = start_daemon(ARGV(SMALL));

	cr_assert_eq(truncate(registry_path(), 0), 0);
	cr_assert_eq(wait_child(daemon), 3);
	assert_logged("cut short");
}

Test(file_faults, recover_renames_nothing_but_a_file_and_writes_to_no_foreign_one)
{
	static const char notes[8192] = "notes";

	mkdir(registry_path(), 0700);
	assert_start_refused(ARGV("csidregd", SMALL, "--recover"), 3, "is a directory");
	cr_assert_eq(rmdir(registry_path()), 0);

	write_file(registry_path(), notes, sizeof notes);
	stop_daemon(start_daemon(ARGV(SMALL, "--recover")));

	char *kept = read_file(scratch_path("registry.damaged-1"), NULL);

	cr_assert_arr_eq(kept, notes, sizeof notes);
	free(kept);
}

static void need_other_users(void)
{
	if (geteuid() != 0 || chown(scratch_path(""), A_USER, A_GROUP) < 0)
		skip_test("a test with other users needs root");
	chmod(scratch_path(""), 0755);
}

/* Returns the errno of opening the registry as another user. Its message must have the path. */
static int open_as_member_of(gid_t group)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW };
	const pid_t child = fork_child();
	struct csidreg *reg;

	if (child)
		return wait_child(child);
	if (setgroups(1, &group) < 0 || setgid(A_USER) < 0 || setuid(A_USER) < 0)
		_exit(255);

	const int result = csidreg_open(&reg, &options);

	_exit(result < 0 && !strstr(csidreg_error(), options.path) ? 255 : -result);
}

Test(file_faults, the_mode_holds_under_any_umask)
{
	struct stat status;

	umask(077);
	stop_daemon(start_daemon(ARGV(SMALL, "--mode", "0664")));
	cr_assert(stat(registry_path(), &status) == 0 && (status.st_mode & 0777) == 0664);
	stop_daemon(start_daemon(ARGV("--mode", "0640")));
	cr_assert(stat(registry_path(), &status) == 0 && (status.st_mode & 0777) == 0640);
}

Test(file_faults, the_group_gets_in_and_an_outsider_does_not)
{
	need_other_users();
	umask(077);
	start_daemon(ARGV(SMALL, "--group", "54321"));
	cr_assert_eq(open_as_member_of(A_GROUP), 0);
	cr_assert_eq(open_as_member_of(A_GROUP + 1), EACCES);
}

Test(file_faults, a_strangers_file_is_refused)
{
	need_other_users();
	create_registry(1000);
	cr_assert_eq(chown(registry_path(), A_USER, A_GROUP), 0);
	chmod(registry_path(), 0666);
	assert_left_alone("belongs to user 54322");
}
