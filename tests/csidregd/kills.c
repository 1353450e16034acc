/*
 * The shipped daemon is traced while it puts a new file at the path. Others can tell two of its
 * instructions apart only if a system call or a store to a shared page lies between them, so it is
 * stopped at each system call, and single-stepped to each such store. A client then tries to write,
 * and the daemon either goes on or is killed.
 */
#include "deletion/journal.h"
#include "harness.h"
#include "proof/effort.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/user.h>
#include <sys/wait.h>

#define CONNECTIONS 100
#define MAX_POINTS 4096

/* The header and the first attachments: all that these paths store to in a file with a name. */
#define WATCHED_BYTES (2 * HEADER_BYTES)

#ifdef __x86_64__
#define REGISTER(pid, name) ptrace(PTRACE_PEEKUSER, pid, offsetof(struct user, regs.name), 0)
#define SYSCALL_INSTRUCTION 0x050f

enum path {
	REBUILD,
	RENEWAL,
	COPY,
	RESTORE,
	RECOVERY,
};

static const char *const path_names[] = { "rebuild", "renewal", "copy", "restore", "recovery" };

static struct {
	enum path path;
	const char *state, *log; /* paths */
	char *registry, *snapshot; /* contents */
	size_t registry_size, snapshot_size;
	uint64_t digest;
} scene;

/* After so many stops at the entry or exit of a system call, and so many stores after that. */
struct point {
	uint32_t stops, stores;
};

struct tracee {
	pid_t pid;
	uint32_t stops;
	bool is_waiting; /* for clients: its work on the file is over */
};

static void require_support(void)
{
	const pid_t pid = fork_child();

	if (pid == 0)
		_exit(ptrace(PTRACE_TRACEME, 0, 0, 0) < 0);
	if (wait_child(pid) != 0)
		skip_test("tracing the daemon needs ptrace");
	if (effort_is_sanitized())
		skip_test("the daemon is traced only as it ships");
}

TestSuite(kills, .init = require_support, .fini = fixture_end);

static void write_scene(enum path path)
{
	const pid_t daemon = start_daemon(ARGV(SAVING, "--node-id-capacity", "1"));

	populate("worker", 1, CONNECTIONS);
	stop_daemon(daemon);
	scene.path = path;
	scene.state = state_path();
	scene.log = scratch_path("daemon.log");
	scene.digest = contents_digest();

	struct csidreg *reg = open_registry(CSIDREG_ANY, NULL);

	if (path == REBUILD)
		assert_result(csidreg_grow(reg, 4000), 0);
	if (path == RENEWAL)
		reg->segment.header->journal_cursor = EVENT_NUMBERS_RENEWED;
	if (path == RECOVERY)
		memset(journal_states(reg), 0xa5, 64);
	csidreg_close(reg);
	scene.registry = read_file(registry_path(), &scene.registry_size);
	scene.snapshot = read_file(snapshot_path(1), &scene.snapshot_size);
}

static void set_scene(void)
{
	char path[PATH_MAX];

	for (const char *const *end = ARGV("", ".new", ".damaged-1", ".damaged-2"); *end; end++) {
		snprintf(path, sizeof path, "%s%s", registry_path(), *end);
		unlink(path);
	}
	for (unsigned int number = 5; number; number--) {
		snprintf(path, sizeof path, "%s/snapshot-%012u", scene.state, number);
		unlink(path);
	}
	write_file(path, scene.snapshot, scene.snapshot_size);
	if (scene.path != RESTORE)
		write_file(registry_path(), scene.registry, scene.registry_size);
}

static void proceed(const struct tracee *tracee, enum __ptrace_request how)
{
	int status = 0;

	ptrace(how, tracee->pid, 0, 0);
	waitpid(tracee->pid, &status, 0);
	if (!WIFSTOPPED(status) || WSTOPSIG(status) != SIGTRAP)
		cr_assert_fail("the daemon ended with %#x: %s", status, daemon_log());
}

static void to_next_stop(struct tracee *tracee)
{
	proceed(tracee, PTRACE_SYSCALL);
	tracee->stops++;

	const long call = REGISTER(tracee->pid, orig_rax);

	tracee->is_waiting = call == SYS_poll || call == SYS_ppoll;
}

static struct tracee launch(void)
{
	const char *const *argv = ARGV("csidregd", "--registry", registry_path(), "--state-dir",
				       scene.state, "--on-damage", "recover");
	const pid_t pid = fork_child();

	if (pid == 0) {
		dup2(open(scene.log, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600),
		     STDERR_FILENO);
		ptrace(PTRACE_TRACEME, 0, 0, 0);
		execv(BIN_DIR "/csidregd", (char *const *)argv);
		_exit(127);
	}
	waitpid(pid, NULL, 0);
	return (struct tracee){ .pid = pid };
}

/* Sets the scene, and stops a daemon where the path begins. */
static struct tracee start_traced(void)
{
	set_scene();

	struct tracee tracee = launch();

	do
		to_next_stop(&tracee);
	while (scene.path == COPY ? !tracee.is_waiting
				  : REGISTER(tracee.pid, orig_rax) != SYS_signalfd4);
	if (scene.path == COPY)
		unlink(registry_path());
	/* To the exit of that call. */
	proceed(&tracee, PTRACE_SYSCALL);
	return (struct tracee){ .pid = tracee.pid };
}

static uint64_t hash_pages(void)
{
	uint8_t bytes[WATCHED_BYTES] = { 0 };
	const int fd = open(registry_path(), O_RDONLY | O_CLOEXEC);

	if (fd >= 0 && read(fd, bytes, sizeof bytes) > 0)
		close(fd);
	return hash_bytes(0, bytes, sizeof bytes);
}

static uint64_t hash_names(const char *path)
{
	DIR *directory = opendir(path);
	uint64_t hash = 0;

	for (const struct dirent *entry; (entry = readdir(directory));)
		hash += hash_bytes(entry->d_ino, entry->d_name, strlen(entry->d_name));
	closedir(directory);
	return hash;
}

/* False if it comes to a system call first, or computes for long. */
static bool step_to_store(const struct tracee *tracee)
{
	const uint64_t before = hash_pages();

	for (uint32_t left = effort_is_long() ? 20000 : 200; left; left--) {
		if ((uint16_t)ptrace(PTRACE_PEEKTEXT, tracee->pid, REGISTER(tracee->pid, rip), 0) ==
		    SYSCALL_INSTRUCTION)
			return false;
		proceed(tracee, PTRACE_SINGLESTEP);
		if (hash_pages() != before)
			return true;
	}
	return false;
}

static struct tracee run_to(struct point point, bool *reached)
{
	struct tracee tracee = start_traced();

	while (tracee.stops < point.stops && !tracee.is_waiting)
		to_next_stop(&tracee);
	*reached = true;
	for (uint32_t i = 0; i < point.stores && *reached; i++)
		*reached = tracee.stops % 2 == 0 && step_to_store(&tracee);
	return tracee;
}

/* The short form takes only the stops that follow a change of the names or the watched pages. */
static size_t find_points(struct point *points)
{
	const char *top = scratch_path("");
	struct tracee tracee = start_traced();
	uint64_t pages = hash_pages(), names = 0;
	size_t count = 0;

	while (!tracee.is_waiting && count < MAX_POINTS - 2) {
		to_next_stop(&tracee);

		const bool is_entry = tracee.stops % 2;
		const uint64_t pages_now = hash_pages();
		const uint64_t names_now = hash_names(top) + hash_names(scene.state);

		if (is_entry && pages_now != pages)
			points[count++] = (struct point){ tracee.stops - 1, 1 };
		if (pages_now != pages || names_now != names || (effort_is_long() && !is_entry))
			points[count++] = (struct point){ tracee.stops, 0 };
		pages = pages_now;
		names = names_now;
	}
	end_child(tracee.pid, SIGKILL);
	return count;
}

/* Returns the result of the open, and says whether the write was acknowledged. */
static int try_to_write(uint64_t id, bool *acknowledged)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW };
	struct csidreg *reg;
	const int result = csidreg_open(&reg, &options);

	*acknowledged = result == 0 && add_connections(reg, id, id) == 0;
	csidreg_close(reg);
	return result;
}

/* Takes the clients' writes out again, so that the rest can be compared. */
static bool has_everything(const bool acknowledged[2])
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	bool found = true;

	for (uint64_t i = 0; i < 2; i++)
		found &= csidreg_unregister(reg, CONNECTIONS + 1 + i) == 0 || !acknowledged[i];
	csidreg_close(reg);
	return found && contents_digest() == scene.digest;
}

/* Returns false if there is no such point. */
static bool try_point(struct point point, bool writes_first, bool kills)
{
	bool reached, acknowledged[2] = { false, false };
	struct tracee tracee = run_to(point, &reached);
	const bool had_a_file = exists(registry_path());

	if (writes_first)
		try_to_write(CONNECTIONS + 1, &acknowledged[0]);
	if (kills || !reached) {
		end_child(tracee.pid, SIGKILL);

		const int opened = try_to_write(CONNECTIONS + 2, &acknowledged[1]);

		/* Where there was no file to begin with, there may be none yet. */
		cr_assert(acknowledged[1] || (opened == -ENOENT && !had_a_file &&
					      (scene.path == COPY || scene.path == RESTORE)),
			  "%s, killed at stop %u and store %u: %s", path_names[scene.path],
			  point.stops, point.stores, csidreg_error());
		tracee = launch();
	}
	while (!tracee.is_waiting)
		to_next_stop(&tracee);
	end_child(tracee.pid, SIGKILL);
	cr_assert(has_everything(acknowledged), "%s, %s at stop %u and store %u: a loss",
		  path_names[scene.path], kills ? "killed" : "stopped", point.stops, point.stores);
	assert_sound();
	return reached;
}

static void prove(enum path path)
{
	static struct point points[MAX_POINTS];
	uint32_t tried = 0, stores = 0;

	write_scene(path);

	const size_t count = find_points(points);

	cr_assert_gt(count, 1);
	for (size_t i = 0; i < count; i++) {
		for (struct point point = points[i]; try_point(point, false, true);
		     point.stores++) {
			if (effort_is_long())
				try_point(point, true, true);
			if (effort_is_long() || path == REBUILD)
				try_point(point, true, false);
			tried++;
			stores += point.stores != 0;
			if (!point.stores)
				break;
		}
	}
	if (effort_is_long())
		printf("%-8s %4u points, %2u of them after a store\n", path_names[path], tried,
		       stores);
	free(scene.registry);
	free(scene.snapshot);
}

Test(kills, in_a_rebuild)
{
	prove(REBUILD);
}

Test(kills, in_a_renewal_of_the_event_numbers)
{
	if (!effort_is_long())
		cr_skip_test("its steps are those of a rebuild");
	prove(RENEWAL);
}

Test(kills, in_the_copy_of_a_removed_file)
{
	prove(COPY);
}

Test(kills, in_a_restore)
{
	prove(RESTORE);
}

Test(kills, in_a_recovery)
{
	prove(RECOVERY);
}

#else

Test(kills, of_the_daemon)
{
	skip_test("single-stepping needs ptrace on x86-64");
}

#endif
