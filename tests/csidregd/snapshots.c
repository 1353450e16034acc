/* Snapshots and restoring: reboots, power cuts, full disks and torn files. */
#include "harness.h"

#include <sys/mount.h>
#include <sys/resource.h>

static void unmount_and_end(void)
{
	end_all_children();
	umount2(state_path(), MNT_DETACH);
	fixture_end();
}

TestSuite(snapshots, .fini = unmount_and_end);

static int take_snapshot(void)
{
	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);
	const int result = csidreg_snapshot(reg, 30000);

	csidreg_close(reg);
	return result;
}

Test(snapshots, a_reboot_brings_everything_back)
{
	const pid_t daemon = start_daemon(ARGV(SAVING, "--data-size", "64"));

	fill_with_every_kind();

	const uint64_t saved = contents_digest();

	cr_assert_eq(registry_info().restored_ns, 0);
	reboot_after(daemon, SIGTERM);
	start_daemon(ARGV("--state-dir", state_path()));
	assert_logged("restored");
	cr_assert_eq(contents_digest(), saved);
	assert_every_kind();

	const struct csidreg_info info = registry_info();

	cr_assert(info.capacity == 2000 && info.set_capacity == 1024 && info.data_size == 64);
	cr_assert(info.restored_from_ns > 0 && info.restored_from_ns < info.restored_ns);
}

Test(snapshots, a_power_cut_brings_back_the_latest_one)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	assert_result(take_snapshot(), 0);
	populate("worker", 101, 200);
	assert_result(take_snapshot(), 0);

	const uint64_t taken_ns = registry_info().snapshot_ns;

	populate("worker", 201, 300);
	reboot_after(daemon, SIGKILL);
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 200);
	cr_assert_eq(registry_info().restored_from_ns, taken_ns);
}

Test(snapshots, they_are_periodic_and_two_are_kept)
{
	start_daemon(ARGV(SAVING, "--snapshot-interval", "1s"));
	assert_eventually(registry_info().snapshot_ns);
	assert_result(take_snapshot(), 0);
	assert_result(take_snapshot(), 0);
	cr_assert_not(exists(snapshot_path(1)));
}

Test(snapshots, there_are_none_without_a_state_directory)
{
	unsetenv("STATE_DIRECTORY");

	const pid_t daemon = start_daemon(ARGV(SMALL));

	assert_result(take_snapshot(), -ENOTSUP);
	stop_daemon(daemon);
	assert_result(take_snapshot(), -ENOTCONN);

	setenv("STATE_DIRECTORY", state_path(), 1);
	stop_daemon(start_daemon(NULL));
	cr_assert(exists(snapshot_path(1)));
}

Test(snapshots, a_registry_that_is_there_wins_over_a_snapshot)
{
	stop_daemon(start_daemon(ARGV(SAVING)));
	populate("worker", 1, 10);
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 10);
	cr_assert_eq(registry_info().restored_ns, 0);
}

/* Moves connections between sets for ever, so that each is replaced while it is being saved. */
static void churn(uint64_t count)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW };
	struct csidreg_update update = { .set_count = 1 };
	struct csidreg *reg;

	for (int result = csidreg_open(&reg, &options), n = 0; result == 0; n = (n + 1) % 1000003) {
		update.id = 1 + (uint64_t)n % count;
		update.sets[0] = fqcsid(CSIDREG_MME, 1, n % 13);
		result = csidreg_update(reg, &update);
	}
	_exit(1);
}

Test(snapshots, one_taken_under_writes_has_every_connection_once)
{
	const pid_t daemon = start_daemon(ARGV(SAVING, "--capacity", "20000"));

	populate("worker", 1, 20000);

	const pid_t writer = fork_child();

	if (!writer)
		churn(20000);
	for (int i = 0; i < 3; i++)
		assert_result(take_snapshot(), 0);
	cr_assert_eq(end_child(writer, SIGKILL), 128 + SIGKILL);
	reboot_after(daemon, SIGKILL);
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 20000);
	assert_sound();
}

/* Leaves snapshot 1 with 100 connections, snapshot 2 with 200, and no registry. */
static void make_two_snapshots(void)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	assert_result(take_snapshot(), 0);
	populate("worker", 101, 200);
	reboot_after(daemon, SIGTERM);
}

Test(snapshots, a_torn_one_is_set_aside_and_the_one_before_restored)
{
	size_t size;

	make_two_snapshots();

	char *bytes = read_file(snapshot_path(2), &size);

	write_file(snapshot_path(2), bytes, size / 2);
	write_file(scratch_path("state/snapshot.tmp"), bytes, size / 3);
	free(bytes);
	stop_daemon(start_daemon(ARGV(SAVING)));
	assert_logged("snapshot-000000000002.damaged-1");
	cr_assert_eq(registry_status().connections, 100);
	cr_assert_not(exists(scratch_path("state/snapshot.tmp")));
}

Test(snapshots, with_no_good_one_it_starts_empty_only_on_request)
{
	make_two_snapshots();
	cr_assert(truncate(snapshot_path(1), 200) == 0 && truncate(snapshot_path(2), 0) == 0);
	assert_start_refused(ARGV("csidregd", SAVING), 3, "--recover");
	assert_start_refused(ARGV("csidregd", SAVING), 3, "--recover");
	cr_assert_not(exists(registry_path()));
	start_daemon(ARGV(SAVING, "--recover"));
	cr_assert_eq(registry_status().connections, 0);
	cr_assert(exists(scratch_path("state/snapshot-000000000001.damaged-1")));
}

static void assert_failure_costs_nothing(pid_t daemon, int error)
{
	struct csidreg_counter_value counters[CSIDREG_COUNT_SNAPSHOT_FAILURES + 1];
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	assert_result(add_connections(reg, 101, 2000), 0);
	assert_result(take_snapshot(), error);
	assert_contains(csidreg_error(), state_path());
	assert_logged(strerror(-error));
	assert_contains(run_program(ARGV("csidctl", "status"), NULL).out, "snapshots are failing");
	assert_contains(run_program(ARGV("csidctl", "metrics"), NULL).out, "snapshots_failing 1");
	csidreg_counters(reg, counters, sizeof counters / sizeof *counters);
	cr_assert_geq(counters[CSIDREG_COUNT_SNAPSHOT_FAILURES].value, 1);
	csidreg_close(reg);
	cr_assert_eq(end_child(daemon, SIGTERM), 1, "the last snapshot failed too");
	cr_assert_not(exists(scratch_path("state/snapshot.tmp")));

	unlink(registry_path());
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 100);
}

Test(snapshots, a_full_disk_never_costs_the_one_before)
{
	mount_private_tmpfs(state_path(), "size=32k");

	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	assert_result(take_snapshot(), 0);
	assert_failure_costs_nothing(daemon, -ENOSPC);
}

Test(snapshots, nor_does_a_limit_on_file_size)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	assert_result(take_snapshot(), 0);
	cr_assert_eq(prlimit(daemon, RLIMIT_FSIZE, &(struct rlimit){ 32768, 32768 }, NULL), 0);
	assert_failure_costs_nothing(daemon, -EFBIG);
}

Test(snapshots, a_read_only_directory_is_restored_from_and_stops_nothing_else)
{
	mount_private_tmpfs(state_path(), "size=1m");
	make_two_snapshots();
	cr_assert_eq(truncate(snapshot_path(2), 100), 0);
	cr_assert_eq(mount(NULL, state_path(), NULL, MS_REMOUNT | MS_RDONLY, NULL), 0);
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 100);
	assert_result(take_snapshot(), -EROFS);
	cr_assert_eq(mount(NULL, state_path(), NULL, MS_REMOUNT, NULL), 0);
	assert_result(take_snapshot(), 0);
	cr_assert_null(strstr(run_program(ARGV("csidctl", "status"), NULL).out, "failing"));
}

Test(snapshots, a_missing_directory_stops_them_until_it_can_be_made)
{
	write_file(state_path(), "in the way", 10);
	start_daemon(ARGV(SAVING));
	assert_logged("no snapshot can be saved for now");
	assert_result(take_snapshot(), -ENOTDIR);
	for (int round = 0; round < 2; round++) {
		cr_assert_eq(run_program(ARGV("rm", "-r", state_path()), NULL).status, 0);
		assert_result(take_snapshot(), 0);
		cr_assert(exists(snapshot_path(1)));
	}
}

/* Allocates a CSID and gives it back. */
static uint16_t use_a_csid(void)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	struct csidreg_key key = fqcsid(CSIDREG_PGW, 3, 0);

	assert_result(csidreg_csid_allocate(reg, NULL, &key), 0);
	assert_result(csidreg_csid_retire(reg, &key), 0);
	csidreg_close(reg);
	return key.csid;
}

static void assert_fresh_csids(int count)
{
	static bool used[UINT16_MAX + 1];

	for (int i = 0; i < count; i++) {
		const uint16_t csid = use_a_csid();

		cr_assert_not(used[csid], "CSID %u came again", csid);
		used[csid] = true;
	}
}

Test(snapshots, no_csid_comes_again_after_reboots_and_power_cuts)
{
	static const int endings[] = { SIGTERM, SIGKILL, SIGKILL, SIGTERM, SIGKILL, SIGTERM };

	for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
		const pid_t daemon = start_daemon(ARGV(SAVING));

		/* Those allocated now are in no snapshot. */
		if (endings[i] == SIGKILL)
			kill(daemon, SIGSTOP);
		assert_fresh_csids(20);
		reboot_after(daemon, endings[i]);
	}
}

Test(snapshots, an_allocation_is_saved_soon)
{
	const pid_t daemon = start_daemon(ARGV(SAVING, "--snapshot-interval", "off"));
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	struct csidreg_key key = fqcsid(CSIDREG_PGW, 3, 0), held;

	assert_result(csidreg_csid_allocate(reg, NULL, &key), 0);
	csidreg_close(reg);
	assert_eventually(registry_info().snapshot_ns);
	reboot_after(daemon, SIGKILL);
	start_daemon(ARGV(SAVING));
	reg = open_registry(CSIDREG_PGW, "worker");
	assert_result(csidreg_csid_list(reg, NULL, &held, 1), 1);
	cr_assert_eq(csidreg_key_compare(&key, &held), 0);
	csidreg_close(reg);
}

/* Two of 65,536 are equal by chance now and then; three of four, once in a billion runs. */
Test(snapshots, without_the_state_directory_allocation_starts_anywhere)
{
	uint16_t first[4];
	int equal_pairs = 0;

	for (int i = 0; i < 4; i++) {
		const pid_t daemon = start_daemon(ARGV(SAVING));

		first[i] = use_a_csid();
		reboot_after(daemon, SIGTERM);
		cr_assert_eq(run_program(ARGV("rm", "-r", state_path()), NULL).status, 0);
		for (int j = 0; j < i; j++)
			equal_pairs += first[i] == first[j];
	}
	cr_assert_leq(equal_pairs, 1);
}
