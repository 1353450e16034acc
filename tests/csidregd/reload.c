/* Changed settings: on SIGHUP, and at the next start. */
#include "connections/handle.h"
#include "harness.h"

#include <sys/mman.h>

TestSuite(reload, .fini = fixture_end);

static void reload_with(pid_t daemon, const char *text)
{
	config_file(text);
	kill(daemon, SIGHUP);
}

static ino_t registry_inode(void)
{
	struct stat status;

	cr_assert_eq(stat(registry_path(), &status), 0);
	return status.st_ino;
}

Test(reload, a_larger_capacity_grows_the_registry_under_its_clients)
{
	const pid_t daemon =
		start_daemon(ARGV(SMALL_TABLES, "--config", config_file("capacity = 1000")));
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");

	assert_result(add_connections(reg, 1, 1000), 0);
	reload_with(daemon, "capacity = 5000");
	assert_eventually(registry_info().capacity == 5000);
	assert_result(add_connections(reg, 1001, 5000), 0);

	reload_with(daemon, "capacity = 17000");
	assert_logged("16000 connections at most");
	reload_with(daemon, "capacity = 10\nset-capacity = 16\nstate-dir = /nowhere");
	assert_logged("state-dir takes effect");
	cr_assert_geq(registry_info().capacity, 5000);
	csidreg_close(reg);
	stop_daemon(daemon);
}

Test(reload, a_bad_file_is_refused_by_line_and_none_of_it_applies)
{
	const pid_t daemon =
		start_daemon(ARGV(SMALL_TABLES, "--config", config_file("capacity = 1000")));

	reload_with(daemon, "capacity = 2000\nlog-level = error\nmode = rw\n");
	assert_logged("line 3: mode: 'rw'");
	stop_daemon(daemon);
	assert_logged("stopped");
	cr_assert_eq(registry_info().capacity, 1000);
}

Test(reload, a_grown_file_is_rebuilt_at_a_start_without_clients)
{
	stop_daemon(start_daemon(ARGV(SMALL)));

	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	const ino_t first = registry_inode();

	stop_daemon(start_daemon(ARGV("--capacity", "8000", "--set-capacity", "4096")));
	assert_logged("while no client is attached");
	cr_assert_eq(registry_inode(), first);
	cr_assert_eq(registry_info().max_capacity, 16 * 2000);
	assert_result(add_connections(reg, 1, 8000), 0);
	csidreg_close(reg);

	const uint64_t before = contents_digest();

	stop_daemon(start_daemon(NULL));
	cr_assert_eq(registry_info().capacity, 8000);
	cr_assert_eq(registry_info().max_capacity, 16 * 8000);
	cr_assert_eq(contents_digest(), before);
	cr_assert_eq(assert_sound(), 0);

	const ino_t second = registry_inode();

	stop_daemon(start_daemon(ARGV(SMALL)));
	cr_assert_eq(registry_inode(), second, "there was nothing to rebuild");
}

Test(reload, a_file_that_a_killed_rebuild_left_stale_is_served_again)
{
	create_registry(1000);
	populate("worker", 1, 100);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	segment_make_stale(&reg->segment);
	csidreg_close(reg);
	start_daemon(NULL);
	cr_assert_eq(registry_status().connections, 100);
}

/* Registers as csidctl does, with a handle for each id. */
static void visit_now_and_then(_Atomic uint64_t *acknowledged)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW,
						 .flags = CSIDREG_OPEN_LAZY };

	for (uint64_t id = 1;; usleep(id % 8 * 3000)) {
		struct csidreg *reg;
		const int result = csidreg_open(&reg, &options) ?: add_connections(reg, id, id);

		csidreg_close(reg);
		if (result == 0 || result == -EEXIST)
			*acknowledged = id++;
		else if (result != -ESTALE)
			_exit(1);
	}
}

Test(reload, rebuilds_lose_nothing_of_a_client_that_comes_and_goes)
{
	_Atomic uint64_t *acknowledged = mmap(NULL, sizeof *acknowledged, PROT_READ | PROT_WRITE,
					      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	struct csidreg_connection found;
	int given_up = 0;
	char sets[16];

	create_registry(20000);

	const pid_t visitor = fork_child();

	if (!visitor)
		visit_now_and_then(acknowledged);
	for (int round = 1; round <= 20 || given_up < 3; round++) {
		cr_assert_lt(round, 1000, "the client never came during a rebuild");
		snprintf(sets, sizeof sets, "%d", 1024 + round);
		stop_daemon(start_daemon(ARGV("--set-capacity", sets)));
		given_up += strstr(daemon_log(), "a client has attached") != NULL;
	}
	cr_assert_eq(end_child(visitor, SIGKILL), 128 + SIGKILL);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	for (uint64_t id = 1; id <= *acknowledged; id++)
		assert_result(csidreg_lookup(reg, id, &found), 0);
	csidreg_close(reg);
}

Test(reload, larger_tables_come_with_a_start_without_clients)
{
	stop_daemon(start_daemon(ARGV(SMALL)));
	populate("worker", 1, 500);

	const uint64_t before = contents_digest();

	start_daemon(ARGV("--capacity", "40000", "--set-capacity", "4096", "--data-size", "64"));
	assert_logged("serving");

	const struct csidreg_info info = registry_info();

	cr_assert(info.capacity == 40000 && info.set_capacity == 4096 && info.data_size == 64);
	cr_assert_eq(contents_digest(), before);
}
