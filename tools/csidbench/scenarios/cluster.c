/* A node on several hosts: how soon a deletion reaches the others, and what that costs a reader. */
#include "etcd_members.h"
#include "report/figures.h"
#include "sandbox.h"
#include "scenario.h"
#include "systems/registry.h"

#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define MAX_HOSTS 30
#define PATIENCE_NS (60 * NS_PER_SECOND)

/* Deletions in a round: one for so many connections, within limits. */
#define CONNECTIONS_PER_SAMPLE 10000
#define MIN_SAMPLES 3
#define MAX_SAMPLES 100

/* Between two, so that each finds the machine idle. */
#define REST_NS (20 * NS_PER_MS)

/* Look-ups go on this long for each connection. At full size that spans one of csidsyncd's scans.
 */
#define READING_NS_PER_CONNECTION 4000

/* What each of a group of processes has seen last, and when. */
struct arrivals {
	_Atomic uint32_t ready;
	_Atomic uint64_t count;
	_Atomic uint64_t at_ns[MAX_HOSTS];
};

struct host {
	char registry[PATH_MAX];
	struct server sync;
	pid_t worker, watcher;
};

struct trial {
	const struct etcd_members *etcd;
	uint32_t host_count;
	char cluster[32];
	struct host hosts[MAX_HOSTS];
	struct arrivals *arrivals;
	struct csidreg *deleter;
	struct etcd *putter;
};

static const struct csidreg_key the_set = {
	.kind = CSIDREG_KEY_FQCSID, .node_type = CSIDREG_MME, .csid = 7, .node_id = { 192, 0, 2, 1 }
};

static struct csidreg *open_pgw(const char *path, const char *owner)
{
	const struct csidreg_options options = {
		.size = sizeof options, .path = path, .role = CSIDREG_PGW, .owner = owner
	};
	struct csidreg *reg;

	checked(csidreg_open(&reg, &options));
	return reg;
}

static void arrive(struct arrivals *arrivals, uint32_t host, uint64_t at_ns)
{
	arrivals->at_ns[host] = at_ns;
	arrivals->count++;
}

/* Keeps one connection in the set, and notes when it finds that pending. */
static _Noreturn void work(const struct trial *trial, uint32_t host)
{
	struct csidreg *reg = open_pgw(trial->hosts[host].registry, "worker");
	const struct csidreg_connection connection = { .id = 1,
						       .set_count = 1,
						       .sets = { the_set } };
	struct pollfd bell = { .fd = checked(csidreg_fd(reg)), .events = POLLIN };
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_connection pending;

	checked(csidreg_register(reg, &connection));
	trial->arrivals->ready++;
	for (;;) {
		poll(&bell, 1, -1);
		while (checked(csidreg_pending(reg, &cursor, &pending, 1))) {
			const uint64_t found_ns = now_ns();

			checked(csidreg_release(reg, &pending, 1));
			checked(csidreg_register(reg, &connection));
			arrive(trial->arrivals, host, found_ns);
		}
	}
}

struct watcher {
	struct arrivals *arrivals;
	uint32_t host;
};

static void note_put(void *context)
{
	const struct watcher *watcher = context;

	arrive(watcher->arrivals, watcher->host, now_ns());
}

static void start_sync(struct server *sync, const struct etcd_members *etcd, const char *registry,
		       const char *cluster, uint32_t host)
{
	char program[PATH_MAX], name[16];
	const char *const argv[] = {
		program,     "--registry", registry, "--etcd", etcd_member_url(etcd, host),
		"--cluster", cluster,	   "--host", name,     NULL
	};

	program_beside("csidsyncd", program);
	snprintf(name, sizeof name, "host-%u", host);
	server_start(sync, argv);
	await_log(sync, "has joined");
}

/* Host 0 deletes and puts. Each other one has a worker, and a bare watch on the same member. */
static void set_up(struct trial *trial)
{
	const struct csidreg_settings settings = { .size = sizeof settings,
						   .capacity = 1000,
						   .node_id_capacity = 1 };

	snprintf(trial->cluster, sizeof trial->cluster, "of-%u", trial->host_count);
	trial->arrivals = map_shared(sizeof *trial->arrivals);
	for (uint32_t i = 0; i < trial->host_count; i++) {
		struct host *host = &trial->hosts[i];

		sandbox_path(IN_MEMORY, "registry", host->registry);
		checked(csidreg_create(host->registry, &settings));
		start_sync(&host->sync, trial->etcd, host->registry, trial->cluster, i);
		if (i && (host->worker = fork_on_processor(i)) == 0) {
			unbind_processor();
			work(trial, i);
		}
		if (i && (host->watcher = fork_on_processor(i)) == 0) {
			unbind_processor();
			watch_bare_puts(etcd_member_client(trial->etcd, i), &trial->arrivals->ready,
					note_put, &(struct watcher){ trial->arrivals, i });
		}
	}
	while (trial->arrivals->ready < 2 * (trial->host_count - 1))
		await_children();
	trial->deleter = open_pgw(trial->hosts[0].registry, NULL);
	trial->putter = etcd_member_client(trial->etcd, 0);
}

static void tear_down(struct trial *trial)
{
	etcd_close(trial->putter);
	csidreg_close(trial->deleter);
	for (uint32_t i = 0; i < trial->host_count; i++) {
		const struct host *host = &trial->hosts[i];

		server_kill(&host->sync);
		if (i) {
			server_kill(&(struct server){ .pid = host->worker });
			server_kill(&(struct server){ .pid = host->watcher });
		}
		remove_tree(host->registry);
	}
	munmap(trial->arrivals, sizeof *trial->arrivals);
}

static void delete_the_set(struct trial *trial)
{
	checked(csidreg_delete_sets(trial->deleter, &the_set, 1));
}

static void put_a_value(struct trial *trial)
{
	put_bare(trial->putter);
}

/* From the act to the last of the other hosts, in microseconds. */
static uint32_t time_to_all(struct trial *trial, void (*act)(struct trial *trial))
{
	struct arrivals *arrivals = trial->arrivals;
	const uint64_t wanted = arrivals->count + trial->host_count - 1;
	const uint64_t begun = now_ns();
	uint64_t last = 0;

	act(trial);
	do {
		sleep_ns(REST_NS);
		if (now_ns() - begun > PATIENCE_NS || arrivals->count > wanted)
			errx(EXIT_FAILURE, "a deletion or a put did not reach every host once");
	} while (arrivals->count != wanted);
	for (uint32_t i = 1; i < trial->host_count; i++)
		last = MAX(last, arrivals->at_ns[i]);
	return (uint32_t)((last - begun) / 1000);
}

static void add_times(const struct subject *subject, const char *what, uint32_t hosts, uint32_t *us,
		      size_t count)
{
	char name[FIGURE_NAME_SIZE];

	sort_times(us, count);
	snprintf(name, sizeof name, "%s_%u_hosts", what, hosts);
	figure_add(subject, name, 1000.0 * quantile(us, count, 500));
	snprintf(name, sizeof name, "%s_%u_hosts_p90", what, hosts);
	figure_add(subject, name, 1000.0 * quantile(us, count, 900));
}

static void measure_spreading(const struct plan *plan, const struct subject *subject,
			      const struct etcd_members *etcd, uint32_t hosts)
{
	const size_t samples =
		MIN(MAX(plan->connections / CONNECTIONS_PER_SAMPLE, MIN_SAMPLES), MAX_SAMPLES);
	struct trial *trial = allocate(1, sizeof *trial);
	uint32_t deletions[MAX_SAMPLES], puts[MAX_SAMPLES];

	trial->etcd = etcd;
	trial->host_count = hosts;
	set_up(trial);
	for (uint32_t round = 0; round < plan->rounds; round++) {
		for (size_t i = 0; i < samples; i++) {
			puts[i] = time_to_all(trial, put_a_value);
			deletions[i] = time_to_all(trial, delete_the_set);
		}
		add_times(subject, "spread", hosts, deletions, samples);
		add_times(subject, "etcd_watch", hosts, puts, samples);
	}
	tear_down(trial);
	free(trial);
}

static double time_lookups(struct subject *subject)
{
	const uint64_t count = subject->shape.connections;
	const uint64_t end = now_ns() + count * READING_NS_PER_CONNECTION;
	double total = 0;
	uint32_t passes = 0;

	for (; !passes || now_ns() < end; passes++)
		total += subject_time(subject, LOOKUP, count, 1);
	return total / passes;
}

static void measure_lookups(const struct plan *plan, struct subject *subject,
			    const struct etcd_members *etcd)
{
	struct server sync;

	subject_resize(subject, subject->shape.connections);
	for (uint32_t round = 0; round < plan->rounds; round++) {
		figure_add(subject, "lookup_without_csidsyncd", time_lookups(subject));
		start_sync(&sync, etcd, registry_file(subject->store), "alone", 0);
		figure_add(subject, "lookup_with_csidsyncd", time_lookups(subject));
		server_kill(&sync);
	}
}

void run_cluster(const struct plan *plan, struct lineup *standard)
{
	struct subject *subject = &standard->subjects[CSIDREG];
	struct etcd_members etcd;

	if (!etcd_members_start(&etcd)) {
		warnx("the scenario cluster is left out, since there is no etcd on the PATH");
		return;
	}
	measure_lookups(plan, subject, &etcd);
	measure_spreading(plan, subject, &etcd, 3);
	/* Starting so many would be most of a tiny run. */
	if (plan->connections >= CONNECTIONS_PER_SAMPLE)
		measure_spreading(plan, subject, &etcd, MAX_HOSTS);
	etcd_members_stop(&etcd);
}
