/* Faults that other shared-memory systems have met with their clients. */
#include "connections/handle.h"
#include "proof/effort.h"
#include "support/fixture.h"
#include "support/process.h"
#include "upkeep/janitor/janitor.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CAPACITY 100

/* What children tell the test. */
static struct {
	_Atomic uint64_t progress;
	_Atomic bool may_end;
} * shared;

static void set_up(void)
{
	shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	create_registry(CAPACITY);
}

TestSuite(faults, .init = set_up, .fini = fixture_end);

static int try_open(struct csidreg **reg, const char *owner, uint64_t fail_after_ms)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW,
						 .owner = owner,
						 .flags = CSIDREG_OPEN_LAZY,
						 .fail_after_ms = fail_after_ms };

	return csidreg_open(reg, &options);
}

/* For children, which cannot assert. */
static void require(bool condition)
{
	if (!condition)
		_exit(1);
}

static struct csidreg *open_in_child(const char *owner, uint64_t fail_after_ms)
{
	struct csidreg *reg;

	require(try_open(&reg, owner, fail_after_ms) == 0);
	return reg;
}

static int add(struct csidreg *reg, uint64_t id)
{
	const struct csidreg_connection connection = { .id = id,
						       .set_count = 1,
						       .sets = { fqcsid(CSIDREG_MME, 1, 1) } };

	return csidreg_register(reg, &connection);
}

static int find(struct csidreg *reg, uint64_t id)
{
	struct csidreg_connection connection;

	return csidreg_lookup(reg, id, &connection) ?: connection.state;
}

static int note_attached(const struct csidreg_owner *owner, void *name)
{
	return owner->attached && strcmp(owner->name, name) == 0;
}

static bool is_attached(struct csidreg *reg, const char *owner)
{
	return csidreg_list_owners(reg, note_attached, (void *)owner) == 1;
}

static void assert_capacity_returns(struct csidreg *reg)
{
	start_daemon(NULL);
	assert_eventually(assert_sound() == 0);
	for (uint64_t id = 0; id < CAPACITY; id++)
		cr_assert(add(reg, id) == 0 || find(reg, id) == CSIDREG_LIVE, "%s",
			  csidreg_error());
}

/* The child only makes the namespace. Its own child is PID 1 there, and dies with it. */
static pid_t start_as_pid_1(const char *owner, uint64_t id)
{
	const uint64_t before = shared->progress;
	const pid_t pid = fork_child();

	if (pid == 0) {
		require(unshare(CLONE_NEWPID) == 0 || unshare(CLONE_NEWUSER | CLONE_NEWPID) == 0);
		if (fork() == 0) {
			prctl(PR_SET_PDEATHSIG, SIGKILL);
			require(getpid() == 1 && add(open_in_child(owner, 1), id) == 0);
			shared->progress++;
		}
		pause();
	}
	assert_eventually(shared->progress > before);
	return pid;
}

Test(faults, two_clients_are_each_pid_1)
{
	const pid_t probe = fork_child();

	if (probe == 0)
		_exit(unshare(CLONE_NEWPID) < 0 && unshare(CLONE_NEWUSER | CLONE_NEWPID) < 0);
	if (wait_child(probe) != 0)
		skip_test("PID namespaces are not available");

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const pid_t first = start_as_pid_1("first", 1);

	start_as_pid_1("second", 2);
	start_daemon(NULL);
	cr_assert(is_attached(reg, "first") && is_attached(reg, "second"));
	end_child(first, SIGKILL);
	assert_eventually(find(reg, 1) == -ENOENT);
	cr_assert(is_attached(reg, "second"));
	assert_result(find(reg, 2), CSIDREG_LIVE);
	csidreg_close(reg);
}

Test(faults, a_forked_child_cannot_harm_its_parent)
{
	enum {
		EXITS,
		CLOSES,
		CALLS,
		WAYS
	};
	struct csidreg *reg = open_registry(CSIDREG_PGW, "parent");
	struct csidreg *observer = open_registry(CSIDREG_PGW, NULL);

	for (uint64_t way = 0; way < WAYS; way++) {
		const pid_t child = fork_child();

		if (child == 0) {
			if (way == CALLS) {
				require(add(reg, 50) == -ECHILD && strstr(csidreg_error(), "fork"));
				require(find(reg, 0) == -ECHILD && csidreg_fd(reg) == -ECHILD);
				require(add(open_in_child("child", 0), 51) == 0);
			}
			if (way != EXITS)
				csidreg_close(reg);
			_exit(0);
		}
		assert_result(wait_child(child), 0);
		cr_assert(is_attached(observer, "parent"));
		assert_result(add(reg, way), 0);
	}
	assert_result(find(reg, 50), -ENOENT);
	assert_result(find(reg, 51), CSIDREG_LIVE);
	csidreg_close(observer);
	csidreg_close(reg);
}

Test(faults, a_death_is_seen_although_a_child_lives_on)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const pid_t client = fork_child();

	if (client == 0) {
		open_in_child("client", 0);
		if (fork() == 0) {
			/* Nobody else would end it if the test failed. */
			for (alarm(60); !shared->may_end; usleep(1000))
				shared->progress++;
			_exit(0);
		}
		pause();
	}
	assert_eventually(shared->progress > 0);
	cr_assert(is_attached(reg, "client"));
	end_child(client, SIGKILL);

	const bool seems_alive = is_attached(reg, "client");
	const uint64_t progress = shared->progress;

	assert_eventually(shared->progress > progress);
	shared->may_end = true;
	cr_assert_not(seems_alive);
	csidreg_close(reg);
}

Test(faults, closing_the_file_elsewhere_is_no_death)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, "client");
	struct csidreg *second = open_registry(CSIDREG_PGW, "second");

	close(open(registry_path(), O_RDWR));
	csidreg_close(second);

	const pid_t rival = fork_child();

	if (rival == 0)
		_exit(try_open(&second, "client", 0) != -EADDRINUSE ||
		      try_open(&second, "second", 0));
	assert_result(wait_child(rival), 0);
	assert_result(add(reg, 1), 0);
	csidreg_close(reg);
}

/* Each victim has several handles, since a fork costs more than all the rest. */
Test(faults, ten_times_more_deaths_than_attachments)
{
	const uint32_t handles = effort_is_long() ? 1 : 64;
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg_status status;

	for (uint32_t deaths = 0; deaths < 10 * MAX_ATTACHMENTS; deaths += handles) {
		const pid_t victim = fork_child();

		if (victim == 0) {
			for (uint32_t i = 0; i < handles; i++)
				open_in_child(i ? NULL : "victim", 0);
			raise(SIGKILL);
		}
		assert_result(wait_child(victim), 128 + SIGKILL);
	}
	assert_result(csidreg_status(reg, &status), 0);
	cr_assert_eq(status.attachments, 1);
	assert_capacity_returns(reg);
	csidreg_close(reg);
}

/* Does nothing but write, and counts its writes. Each data byte of connection 1 is the same. */
static pid_t start_writer(uint64_t fail_after_ms)
{
	const uint64_t before = shared->progress;
	const pid_t pid = fork_child();

	if (pid == 0) {
		struct csidreg *reg = open_in_child("writer", fail_after_ms);
		struct csidreg_update update = { .id = 1, .has_data = true };

		for (; !shared->may_end; shared->progress++) {
			memset(update.data, (int)shared->progress, 32);
			require(csidreg_update(reg, &update) == 0);
			require(add(reg, 2) == 0 || find(reg, 2) == CSIDREG_LIVE);
			require(csidreg_unregister(reg, 2) == 0);
		}
		_exit(0);
	}
	for (uint32_t naps = 0; shared->progress == before; naps++) {
		cr_assert_lt(naps, 300000, "the writer is blocked");
		usleep(50);
	}
	return pid;
}

static void assert_whole(struct csidreg *reg)
{
	struct csidreg_connection connection;

	assert_result(csidreg_lookup(reg, 1, &connection), 0);
	cr_assert_arr_eq(connection.data, connection.data + 1, 31);
	assert_result(csidreg_update(reg, &(struct csidreg_update){ .id = 1 }), 0);
}

Test(faults, a_client_dies_inside_a_write)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	const pid_t daemon = start_daemon(NULL);

	assert_result(csidreg_grow(reg, 16 * CAPACITY), 0);
	assert_result(add(reg, 1), 0);
	for (int trial = 0; trial < (effort_is_long() ? 5000 : 200); trial++) {
		assert_result(end_child(start_writer(0), SIGKILL), 128 + SIGKILL);
		assert_whole(reg);
	}
	end_child(daemon, SIGKILL);
	assert_capacity_returns(reg);
	csidreg_close(reg);
}

static time_t clock_step_s;

int __real_clock_gettime(clockid_t clock, struct timespec *now);

int __wrap_clock_gettime(clockid_t clock, struct timespec *now)
{
	const int result = __real_clock_gettime(clock, now);

	now->tv_sec += clock_step_s;
	return result;
}

static uint32_t owners_failed_after_a_day(struct janitor *janitor)
{
	struct janitor_report first, second;

	assert_result(janitor_settle(janitor, &first), 0);
	clock_step_s += 86400;
	assert_result(janitor_settle(janitor, &second), 0);
	return first.owners_failed + second.owners_failed;
}

/* The writer's grace period is a millisecond, and the janitor's clocks leap while it is stopped. */
Test(faults, a_stopped_client_is_never_taken_for_dead)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg *daemon = open_registry(CSIDREG_ANY, NULL);
	struct janitor *janitor;

	assert_result(janitor_open(&janitor, daemon), 0);
	assert_result(add(reg, 1), 0);

	const pid_t writer = start_writer(1);

	for (uint64_t id = 10; id < CAPACITY; id++) {
		const uint64_t progress = shared->progress;

		kill(writer, SIGSTOP);
		waitpid(writer, NULL, WUNTRACED);
		assert_result(owners_failed_after_a_day(janitor), 0);
		assert_whole(reg);
		assert_result(add(reg, id), 0);
		kill(writer, SIGCONT);
		assert_eventually(shared->progress > progress + 100);
	}
	shared->may_end = true;
	assert_result(wait_child(writer), 0);
	assert_result(owners_failed_after_a_day(janitor), 1);
	for (uint64_t id = 10; id < CAPACITY; id++)
		assert_result(find(reg, id), CSIDREG_LIVE);
	cr_assert_eq(assert_sound(), 0);
	janitor_close(janitor);
	csidreg_close(daemon);
	csidreg_close(reg);
}

Test(faults, each_client_maps_at_another_address)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 1);
	struct csidreg *writer = open_registry(CSIDREG_PGW, "writer");
	struct csidreg *reader = open_registry(CSIDREG_PGW, NULL);

	cr_assert_neq(writer->segment.base, reader->segment.base);
	assert_result(add(writer, 1), 0);
	/* Any address that the writer had stored would now lead nowhere. */
	csidreg_close(writer);
	assert_result(find(reader, 1), CSIDREG_LIVE);
	assert_result(csidreg_delete_sets(reader, &key, 1), 1);
	assert_result(find(reader, 1), CSIDREG_PENDING);
	csidreg_close(reader);
}

Test(faults, unused_bytes_of_a_key_do_not_count)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	struct csidreg_connection connection = { .set_count = 1 };
	struct csidreg_key *key = connection.sets;

	for (connection.id = 0; connection.id < 3; connection.id++) {
		memset(key, (int[]){ 0x00, 0xff, 0x5a }[connection.id], sizeof *key);
		key->kind = CSIDREG_KEY_FQCSID;
		key->node_type = CSIDREG_MME;
		key->id_type = CSIDREG_ID_IPV4;
		key->csid = 7;
		memcpy(key->node_id, (uint8_t[]){ 192, 0, 2, 1 }, 4);
		if (connection.id < 2)
			assert_result(csidreg_register(reg, &connection), 0);
	}
	assert_result(csidreg_delete_sets(reg, key, 1), 1);
	assert_result(find(reg, 0), CSIDREG_PENDING);
	assert_result(find(reg, 1), CSIDREG_PENDING);
	csidreg_close(reg);
}
