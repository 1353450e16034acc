/* The registry file is removed under its clients. */
#include "deletion/journal.h"
#include "harness.h"

#include <poll.h>
#include <sys/mman.h>

TestSuite(removal, .fini = fixture_end);

struct progress {
	_Atomic uint64_t acknowledged;
	_Atomic uint32_t reopenings;
};

/* Registers rising ids, and does as -ESTALE says. Only an error ends it. */
static void write_for_ever(struct progress *progress)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW,
						 .owner = "writer" };

	for (;; usleep(1000)) {
		struct csidreg *reg = NULL;
		int result = csidreg_open(&reg, &options);

		if (result == -ENOENT || result == -ESTALE)
			continue;
		progress->reopenings++;
		for (bool repeated = true; result == 0; repeated = false) {
			const uint64_t id = progress->acknowledged + 1;

			result = add_connections(reg, id, id);
			if (result == -EEXIST && repeated)
				result = 0;
			if (result == 0)
				progress->acknowledged = id;
			if (id % 16 == 0)
				usleep(id < 20000 ? 100 : 10000);
		}
		csidreg_close(reg);
		if (result != -ESTALE)
			_exit(1);
	}
}

Test(removal, nothing_acknowledged_is_lost_while_the_daemon_is_up)
{
	struct progress *progress = mmap(NULL, sizeof *progress, PROT_READ | PROT_WRITE,
					 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	const pid_t daemon = start_daemon(ARGV(SMALL, "--capacity", "200000"));
	const pid_t writer = fork_child();
	struct csidreg_connection found;

	if (!writer)
		write_for_ever(progress);
	for (uint32_t round = 1; round <= 6; round++) {
		assert_eventually(progress->reopenings == round);

		const uint64_t before = progress->acknowledged;

		assert_eventually(progress->acknowledged > before + 100);
		if (round < 6)
			cr_assert_eq(unlink(registry_path()), 0);
	}
	cr_assert_eq(end_child(writer, SIGKILL), 128 + SIGKILL);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	for (uint64_t id = 1; id <= progress->acknowledged; id++)
		assert_result(csidreg_lookup(reg, id, &found), 0);
	csidreg_close(reg);
	assert_sound();
	cr_assert_eq(registry_info().restored_ns, 0, "a copy is no restore");
	stop_daemon(daemon);
}

Test(removal, the_copy_keeps_pending_connections_sizes_and_mode)
{
	const struct csidreg_key doomed = fqcsid(CSIDREG_MME, 1, 3);
	struct stat status;

	create_registry(1000);
	chmod(registry_path(), 0640);
	start_daemon(NULL);
	populate("worker", 1, 100);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	assert_result(csidreg_delete_sets(reg, &doomed, 1), 1);
	assert_result(csidreg_grow(reg, 3000), 0);

	const uint64_t before = contents_digest();

	unlink(registry_path());
	assert_eventually(exists(registry_path()));
	assert_result(add_connections(reg, 101, 101), -ESTALE);
	csidreg_close(reg);
	cr_assert_eq(contents_digest(), before);
	cr_assert_eq(registry_status().pending, 10);
	cr_assert_eq(registry_info().capacity, 3000);
	cr_assert(registry_info().daemon);
	cr_assert(stat(registry_path(), &status) == 0 && (status.st_mode & 0777) == 0640);
}

Test(removal, a_file_that_is_moved_away_counts_as_removed)
{
	start_daemon(ARGV(SMALL));
	populate("worker", 1, 100);
	cr_assert_eq(rename(registry_path(), scratch_path("elsewhere")), 0);
	assert_eventually(exists(registry_path()));
	cr_assert_eq(registry_status().connections, 100);
}

Test(removal, a_file_that_takes_its_place_is_not_overwritten_and_the_data_is_saved)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	write_file(scratch_path("notes"), "notes", 5);
	cr_assert_eq(rename(scratch_path("notes"), registry_path()), 0);
	cr_assert_eq(wait_child(daemon), 1);

	char *text = read_file(registry_path(), NULL);

	cr_assert_str_eq(text, "notes");
	free(text);
	unlink(registry_path());
	start_daemon(ARGV(SAVING));
	cr_assert_eq(registry_status().connections, 100);
}

Test(removal, without_the_daemon_all_clients_learn_of_it_when_one_polls)
{
	stop_daemon(start_daemon(ARGV(SMALL)));

	struct csidreg *poller = open_registry(CSIDREG_PGW, "poller");
	struct csidreg *writer = open_registry(CSIDREG_PGW, "writer");
	struct pollfd readable = { .fd = csidreg_fd(poller), .events = POLLIN };
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_connection pending;

	assert_result(csidreg_pending(poller, &cursor, &pending, 1), 0);
	unlink(registry_path());
	cr_assert_eq(poll(&readable, 1, 30000), 1);
	assert_result(csidreg_pending(poller, &cursor, &pending, 1), -ESTALE);
	assert_result(add_connections(writer, 1, 1), -ESTALE);
	csidreg_close(poller);
	csidreg_close(writer);
}

Test(removal, event_numbers_start_again_in_a_copy_before_they_run_out)
{
	create_registry(1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	const struct csidreg_key set = fqcsid(CSIDREG_MME, 1, 3);

	reg->segment.header->journal_cursor = EVENT_NUMBERS_RENEWED;
	assert_result(add_connections(reg, 1, 100), 0);
	assert_result(csidreg_delete_sets(reg, &set, 1), 1);

	const uint64_t digest = contents_digest();

	spawn(ARGV("csidregd"), NULL, NULL, scratch_path("daemon.log"));
	assert_eventually(exists(scratch_path("daemon.log")));
	assert_logged("event numbers start again");
	assert_result(add_connections(reg, 101, 101), -ESTALE);
	csidreg_close(reg);
	cr_assert_eq(contents_digest(), digest);
	reg = open_registry(CSIDREG_PGW, "worker");
	assert_result(csidreg_delete_sets(reg, &set, 1), 0);
	assert_logged("deletion event=2 ");
	csidreg_close(reg);
}
