/* Damage costs what was damaged: export, --recover and on-damage. */
#include "connections/record.h"
#include "deletion/csids.h"
#include "harness.h"

#include <fcntl.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define RECOVERING SAVING, "--on-damage", "recover"

static void unmount_and_end(void)
{
	end_all_children();
	umount2(scratch_path("memory"), MNT_DETACH);
	fixture_end();
}

TestSuite(recovery, .fini = unmount_and_end);

static struct record *record_of(struct csidreg *reg, uint64_t id)
{
	struct home home = home_of(reg, CSIDREG_PGW, id);
	const struct table table = shard_table(reg, home.shard);
	struct position at;

	assert_result(record_find(&table, &home, &at), 1);
	return (struct record *)at.node;
}

/* Leaves its link, so that its neighbours in the file are beyond suspicion. */
static void spoil_connection(uint64_t id)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	memset(&record_of(reg, id)->head, 0xa5, sizeof(struct record_head));
	csidreg_close(reg);
}

static void spoil_header(size_t size)
{
	const int fd = open(registry_path(), O_WRONLY | O_CLOEXEC);
	char noise[HEADER_BYTES];

	cr_assert_eq(pwrite(fd, memset(noise, 'x', size), size, 0), (ssize_t)size);
	close(fd);
}

static size_t count_lines(const char *text)
{
	size_t count = 0;

	for (; (text = strchr(text, '\n')); text++)
		count++;
	return count;
}

static bool serves_a_sound_registry(void)
{
	return strstr(strstr(daemon_log(), "rescued") ?: "", "is serving");
}

Test(recovery, export_gives_the_rest_and_counts_the_loss)
{
	create_registry(1000);
	populate("worker", 1, 1000);
	spoil_connection(500);

	const struct run run = run_program(ARGV("csidctl", "export"), NULL);

	cr_assert_eq(run.status, 3);
	cr_assert_eq(count_lines(run.out), 1 + 999);
	assert_contains(run.out, "\npgw,0x1f5,worker,mme/192.0.2.1/1 sgw@192.0.2.2,0afeffffffff");
	assert_contains(run.err, "rescued 999 connections, and could not read 1\n");
}

Test(recovery, export_finds_what_damage_hides_from_a_listing)
{
	stop_daemon(start_daemon(ARGV(SMALL)));
	populate("worker", 1, 100);

	char *sound = strdup(run_program(ARGV("csidctl", "export"), NULL).out);
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	memset(shard_column(reg, 0, OWNER_COLUMN), 0, reg->segment.layout.column_bytes);
	csidreg_close(reg);
	for (int round = 0; round < 2; round++) {
		const struct run run = run_program(ARGV("csidctl", "export"), NULL);

		cr_assert_eq(run.status, 0, "%s", run.err);
		cr_assert_str_eq(run.out, sound);
		assert_contains(run.err, "could not read 0");
		spoil_header(200);
	}
	free(sound);
}

Test(recovery, prefers_the_file_and_asks_the_snapshot_only_for_what_is_lost)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	stop_daemon(daemon);
	populate("worker", 101, 200);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const uint64_t *broken = home_of(reg, CSIDREG_PGW, 7).head;

	/* An id in the chain that breaks would be in doubt, and so come back. */
	for (uint64_t id = 50; id <= 100; id++)
		if (home_of(reg, CSIDREG_PGW, id).head != broken)
			assert_result(csidreg_unregister(reg, id), 0);

	const uint64_t digest = contents_digest();

	spoil_connection(7);
	start_daemon(ARGV(SAVING, "--recover"));
	assert_logged("; 1 could not be read");
	assert_logged("restored 1 connections, and completed 0");
	cr_assert_eq(contents_digest(), digest);
	assert_result(add_connections(reg, 201, 201), -ESTALE);
	csidreg_close(reg);
	assert_sound();
}

Test(recovery, lost_sets_owners_and_csids_come_from_the_snapshot)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	const struct csidreg_key sgw = neighbour(CSIDREG_SGW, 2);
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 3, 0), held;
	struct csidreg_neighbour known;

	assert_result(add_connections(reg, 1, 100), 0);
	assert_result(csidreg_csid_allocate(reg, NULL, &own), 0);
	assert_result(csidreg_neighbour_set(reg, &sgw, CSIDREG_GTPV2, 3123), 0);
	stop_daemon(daemon);

	const uint64_t digest = contents_digest();
	const struct layout *layout = &reg->segment.layout;
	const size_t start = layout->directories[SETS].heads;

	memset(reg->segment.base + start, 0x5a, layout->journal_states - start);
	start_daemon(ARGV(SAVING, "--recover"));
	csidreg_close(reg);
	assert_logged("100 of them without a set or their owner");
	cr_assert_eq(contents_digest(), digest);
	reg = open_registry(CSIDREG_PGW, "worker");
	assert_result(csidreg_csid_list(reg, NULL, &held, 1), 1);
	cr_assert_eq(csidreg_key_compare(&held, &own), 0);
	assert_result(csidreg_neighbour_get(reg, &sgw, &known), 0);
	cr_assert_eq(known.port, 3123);
	csidreg_close(reg);
}

Test(recovery, finds_the_layout_of_a_file_without_its_first_page)
{
	stop_daemon(start_daemon(ARGV(SMALL, "--capacity", "9000")));
	fill_with_every_kind();
	spoil_header(HEADER_BYTES);
	start_daemon(ARGV(SMALL, "--capacity", "9000", "--on-damage", "recover"));
	assert_every_kind();
}

Test(recovery, needs_no_operator_while_it_serves)
{
	const pid_t daemon = start_daemon(ARGV(RECOVERING));

	populate("worker", 1, 100);

	const uint64_t digest = contents_digest();

	spoil_header(100);
	assert_eventually(serves_a_sound_registry());
	cr_assert_eq(contents_digest(), digest);
	cr_assert(exists(scratch_path("registry.damaged-1")));
	stop_daemon(daemon);
}

Test(recovery, of_a_file_that_is_cut_short_while_it_serves)
{
	const pid_t daemon = start_daemon(ARGV(RECOVERING));
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");

	assert_result(add_connections(reg, 1, 100), 0);
	assert_result(csidreg_snapshot(reg, 30000), 0);
	csidreg_close(reg);

	const uint64_t digest = contents_digest();

	cr_assert_eq(truncate(registry_path(), 0), 0);
	assert_eventually(strstr(strstr(daemon_log(), "restored") ?: "", "is serving"));
	cr_assert_eq(contents_digest(), digest);
	stop_daemon(daemon);
}

Test(recovery, unasked_keeps_two_damaged_files_and_touches_no_foreign_or_newer_one)
{
	write_file(registry_path(), "notes", 5);
	assert_start_refused(ARGV("csidregd", RECOVERING), 3, "left as it is");
	unlink(registry_path());
	create_registry(1000);

	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);

	reg->segment.header->identity.format++;
	csidreg_close(reg);
	assert_start_refused(ARGV("csidregd", RECOVERING), 3, "upgrade csidreg");
	unlink(registry_path());

	for (int round = 0; round < 4; round++) {
		stop_daemon(start_daemon(ARGV(RECOVERING)));
		spoil_header(8);
	}
	cr_assert(exists(scratch_path("registry.damaged-2")));
	cr_assert_not(exists(scratch_path("registry.damaged-3")));
}

/* Stopped in the middle of a sweep, it would meet the damage before it looked at the path. */
static bool stops_between_turns(pid_t daemon)
{
	char path[64], line[32];

	kill(daemon, SIGSTOP);
	cr_assert_eq(waitpid(daemon, NULL, WUNTRACED), daemon);
	snprintf(path, sizeof path, "/proc/%d/syscall", daemon);

	FILE *file = fopen(path, "r");

	if (!file || !fgets(line, sizeof line, file))
		skip_test("%s cannot be read here", path);
	fclose(file);

	const long call = strtol(line, NULL, 10);

#ifdef SYS_poll
	if (call == SYS_poll)
		return true;
#endif
	if (call == SYS_ppoll || call == SYS_restart_syscall)
		return true;
	kill(daemon, SIGCONT);
	return false;
}

Test(recovery, of_a_file_that_is_damaged_and_then_removed)
{
	const pid_t daemon = start_daemon(ARGV(SMALL));

	populate("worker", 1, 100);
	assert_eventually(stops_between_turns(daemon));
	spoil_connection(7);
	unlink(registry_path());
	kill(daemon, SIGCONT);
	assert_logged("is back, with 99 connections");
}

Test(recovery, works_where_there_is_room_for_one_registry)
{
	const char *path = scratch_path("memory/registry");
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .role = CSIDREG_PGW };
	const char *const *argv = ARGV("csidregd", RECOVERING, "--registry", path);
	struct csidreg_status status;
	struct csidreg *reg;

	mount_private_tmpfs(scratch_path("memory"), "size=2400k");

	const pid_t daemon = spawn(argv, NULL, NULL, scratch_path("daemon.log"));

	assert_eventually(csidreg_open(&reg, &options) == 0);
	assert_result(add_connections(reg, 1, 100), 0);
	memset(&record_of(reg, 7)->head, 0xa5, sizeof(struct record_head));
	csidreg_snapshot(reg, 30000);
	assert_logged("waiting for its clients to close the damaged file");
	assert_result(add_connections(reg, 101, 101), -ESTALE);
	csidreg_close(reg);
	assert_eventually(csidreg_open(&reg, &options) == 0);
	assert_result(csidreg_status(reg, &status), 0);
	cr_assert_eq(status.connections, 99);
	csidreg_close(reg);
	stop_daemon(daemon);
}
