/* The scenarios that need csidregd: its own costs, and what background work costs a reader. */
#include "report/figures.h"
#include "sandbox.h"
#include "scenario.h"
#include "systems/registry.h"

#include <errno.h>
#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define SNAPSHOT_PATIENCE_MS 120000

/* The idle daemon is watched this long in each round for each connection, within limits. */
#define IDLE_NS_PER_CONNECTION 200
#define IDLE_MIN_NS (50 * NS_PER_MS)
#define IDLE_MAX_NS (2 * NS_PER_SECOND)

#define READ_STEP 64
#define MAX_READS (1 << 23)

static bool is_served(const char *registry)
{
	const struct csidreg_options options = {
		.size = sizeof(options),
		.path = registry,
		.flags = CSIDREG_OPEN_READ_ONLY | CSIDREG_OPEN_LAZY,
	};
	struct csidreg_info info;
	struct csidreg *reg;
	const int result = csidreg_open(&reg, &options);

	if (result == -ENOENT)
		return false;
	checked(result);
	checked(csidreg_info(reg, &info));
	csidreg_close(reg);
	return info.daemon;
}

/* Starts the csidregd beside this program, and returns how long it took to serve. */
static double start_daemon(struct server *daemon, const char *registry, uint64_t capacity,
			   const char *state_dir)
{
	char program[PATH_MAX], number[24];
	const char *const argv[] = { program,	    "--registry", registry,   "--capacity", number,
				     "--state-dir", state_dir,	  "--config", "/dev/null",  NULL };

	program_beside("csidregd", program);
	snprintf(number, sizeof(number), "%" PRIu64, capacity);
	server_start(daemon, argv);
	while (!is_served(registry))
		server_await(daemon);
	return (double)(now_ns() - daemon->started_ns);
}

static void take_snapshot(struct subject *subject)
{
	checked(csidreg_snapshot(registry_handle(subject->store), SNAPSHOT_PATIENCE_MS));
}

static void measure_restarts(struct subject *subject)
{
	const uint64_t full = subject->shape.connections;
	char registry[PATH_MAX], state_dir[PATH_MAX];
	struct server daemon;

	sandbox_directory(ON_DISK, "state", state_dir);
	sandbox_path(IN_MEMORY, "registry", registry);
	figure_add(subject, "daemon_create", start_daemon(&daemon, registry, full, state_dir));
	server_kill(&daemon);
	remove_tree(registry);
	remove_tree(state_dir);

	sandbox_directory(ON_DISK, "state", state_dir);
	subject_resize(subject, full);
	snprintf(registry, sizeof(registry), "%s", registry_file(subject->store));
	figure_add(subject, "daemon_start", start_daemon(&daemon, registry, full, state_dir));

	const uint64_t start = now_ns();

	take_snapshot(subject);
	figure_add(subject, "snapshot", (double)(now_ns() - start));

	/* As after a power cut. */
	server_kill(&daemon);
	registry_close(subject->store);
	remove_tree(registry);
	figure_add(subject, "restore", start_daemon(&daemon, registry, full, state_dir));
	registry_open(subject->store);
	subject_time(subject, LOOKUP, full, BATCH);
	server_kill(&daemon);
	remove_tree(state_dir);
}

static void measure_idling(struct subject *subject, uint32_t rounds)
{
	const uint64_t full = subject->shape.connections;
	const uint64_t window = MIN(MAX(full * IDLE_NS_PER_CONNECTION, IDLE_MIN_NS), IDLE_MAX_NS);
	char state_dir[PATH_MAX];
	struct server daemon;
	clockid_t processor_time;

	subject_resize(subject, full);
	sandbox_directory(ON_DISK, "state", state_dir);
	start_daemon(&daemon, registry_file(subject->store), full, state_dir);
	errno = clock_getcpuclockid(daemon.pid, &processor_time);
	if (errno)
		err(EXIT_FAILURE, "cannot read the daemon's processor time");
	/* It looks the registry over when it starts. */
	sleep_ns(window);
	for (uint32_t round = 0; round < rounds; round++) {
		const uint64_t start = now_ns(), used = clock_ns(processor_time);

		sleep_ns(window);
		figure_add(subject, "idle_per_second",
			   (double)(clock_ns(processor_time) - used) * (double)NS_PER_SECOND /
				   (double)(now_ns() - start));
	}
	server_kill(&daemon);
	remove_tree(state_dir);
}

void run_daemon(const struct plan *plan, struct lineup *standard)
{
	struct subject tenfold =
		subject_of(CSIDREG, (struct shape){ .connections = 10 * plan->connections });

	for (uint32_t round = 0; round < plan->rounds; round++)
		measure_restarts(&standard->subjects[CSIDREG]);
	tenfold.suffix = "tenfold";
	measure_idling(&tenfold, plan->rounds);
	subject_free(&tenfold);
}

struct reader {
	_Atomic bool reading;
	_Atomic bool stop;
	uint32_t p99_ns;
};

/* Looks up connections that are outside the huge set, again and again, until it is stopped. */
static _Noreturn void read_until_stopped(struct subject *subject, struct reader *reader)
{
	const size_t count = (subject->shape.connections / READ_STEP + 1) * READ_STEP;
	const size_t room = MIN(MAX_READS, 64 * count);
	struct request *requests = allocate(count, sizeof(*requests));
	uint32_t *ns = allocate(room, sizeof(*ns));
	size_t reads = 0, next = 0;

	model_delete(&subject->model, FAMILY_LARGE, HUGE_CSID, HUGE_CSID);
	for (size_t i = 0; i < count; i++)
		model_request(&subject->model, LOOKUP, &requests[i]);
	memset(ns, 0xff, room * sizeof(*ns));
	subject->driver->attach(subject->store, 0);
	reader->reading = true;
	do {
		subject_play_timed(subject, &requests[next], READ_STEP, &ns[reads]);
		reads += READ_STEP;
		next = next + READ_STEP < count ? next + READ_STEP : 0;
	} while (!reader->stop && reads < room);
	sort_times(ns, reads);
	reader->p99_ns = quantile(ns, reads, 990);
	_exit(EXIT_SUCCESS);
}

static void measure_reader(struct subject *subject, const char *name,
			   void (*disturb)(struct subject *subject))
{
	struct reader *reader = map_shared(sizeof(*reader));

	subject_resize(subject, subject->shape.connections);
	if (fork_on_processor(1) == 0)
		read_until_stopped(subject, reader);
	bind_processor(0);
	while (!reader->reading)
		await_children();
	disturb(subject);
	reader->stop = true;
	join_children(1);
	unbind_processor();
	figure_add(subject, name, reader->p99_ns);
	munmap(reader, sizeof(*reader));
}

static void keep_quiet(struct subject *subject)
{
	sleep_ns(subject->shape.connections * 100);
}

static void release_huge_set(struct subject *subject)
{
	const struct tally released = subject->driver->delete_release(
		subject->store, (struct set){ FAMILY_LARGE, HUGE_CSID });

	subject_verify(subject, released.members == subject->model.huge_count, "the size of a set");
}

void run_interference(const struct plan *plan, struct lineup *standard)
{
	struct subject subject = subject_of(
		CSIDREG, (struct shape){ .connections = plan->connections, .huge_percent = 50 });
	char state_dir[PATH_MAX];
	struct server daemon;

	(void)standard;
	for (uint32_t round = 0; round < plan->rounds; round++) {
		subject_renew(&subject, plan->connections);
		sandbox_directory(ON_DISK, "state", state_dir);
		start_daemon(&daemon, registry_file(subject.store), plan->connections, state_dir);
		measure_reader(&subject, "lookup_p99_quiet", keep_quiet);
		measure_reader(&subject, "lookup_p99_snapshot", take_snapshot);
		measure_reader(&subject, "lookup_p99_release", release_huge_set);
		server_kill(&daemon);
		remove_tree(state_dir);
	}
	subject_free(&subject);
}
