/*
 * Churn that must never be refused: each worker has a new name, a new node-ID and new neighbours,
 * and its peers delete a set every millisecond. With PROVE_LONG the tables have their default
 * sizes.
 */
#include "clock.h"
#include "deletion/journal.h"
#include "proof/effort.h"
#include "upkeep/janitor/janitor.h"
#include "workers.h"

#include <dirent.h>
#include <inttypes.h>

#define RESOURCES (CSIDREG_RESOURCE_EVENT_NUMBERS + 1)
#define GRACE_MS 50
#define KEPT_CONNECTIONS 8

enum ending {
	DRAINS,
	IS_KILLED,
	OUTSTAYS_ITS_GRACE,
	IS_FAILED_BY_AN_OPERATOR,
	ENDINGS
};

static struct {
	struct csidreg *reg; /* of a process that stays, and tells the neighbours */
	struct janitor *janitor; /* NULL if time is real, and the daemon too */
	uint32_t workers, neighbours;
	uint64_t deletions, notices, clock_ms, started_ns;
} soak;

TestSuite(soak, .fini = fixture_end);

static void make_registry(void)
{
	const struct csidreg_settings small = { .size = sizeof small,
						.capacity = 1000,
						.set_capacity = 1024,
						.owner_capacity = 32,
						.neighbour_capacity = 256,
						.node_id_capacity = 8 };
	const struct csidreg_settings usual = { .size = sizeof usual, .capacity = 20000 };

	assert_result(csidreg_create(registry_path(), effort_is_long() ? &usual : &small), 0);
	soak.reg = open_registry(CSIDREG_PGW, NULL);
}

static void tell_neighbours(void)
{
	struct csidreg_neighbour told;
	struct csidreg_event notice;

	while (csidreg_notice_take(soak.reg, 0, &notice) > 0) {
		assert_result(csidreg_notice_neighbours(soak.reg, notice.number, &told, 1), 1);
		cr_assert_eq(told.protocol, CSIDREG_GTPV2, "the neighbour has been forgotten");
		assert_result(csidreg_notice_acknowledge(soak.reg, notice.number), 0);
		soak.notices++;
	}
}

static void tick(void)
{
	struct janitor_report report;

	if (soak.janitor)
		assert_result(janitor_tick(soak.janitor, &report), 0);
	tell_neighbours();
}

static void pass_a_millisecond(void)
{
	const uint64_t due_ns = soak.started_ns + ++soak.clock_ms * MILLISECOND;

	if (soak.janitor)
		clock_skip(MILLISECOND);
	else
		clock_nanosleep(
			CLOCK_MONOTONIC, TIMER_ABSTIME,
			&(struct timespec){ (time_t)(due_ns / SECOND), (long)(due_ns % SECOND) },
			NULL);
	if (soak.clock_ms % JANITOR_TICK_MS == 0)
		tick();
}

static struct csidreg_key new_neighbour(struct csidreg *worker)
{
	const struct csidreg_key sgw = sgw_number(soak.neighbours++);

	assert_result(csidreg_neighbour_set(worker, &sgw, CSIDREG_GTPV2, 0), 0);
	return sgw;
}

/* One in 16 has to be passed on. */
static void serve_a_deletion(struct csidreg *worker, struct csidreg_key own, struct csidreg_key sgw)
{
	const uint64_t id = ++soak.deletions;
	const struct csidreg_key set = fqcsid(CSIDREG_MME, 1, (uint16_t)id);
	const struct csidreg_key sender = neighbour(CSIDREG_MME, 1);
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = &set,
		.count = 1,
		.sender = &sender,
		.protocol = CSIDREG_GTPV2,
		.sequence = (uint32_t)id,
		.cause = CSIDREG_CAUSE_PEER_FAILURE,
		.tell = id % 16 ? 0 : CSIDREG_TYPE_BIT(CSIDREG_SGW),
	};
	struct csidreg_delete_result result;

	if (add_connection(worker, id, KEYS(set, own, fqcsid(CSIDREG_SGW, 2, 1), sgw)) != 0 ||
	    csidreg_delete(worker, &request, &result) != 0 || !result.number ||
	    release_pending(worker) != 1)
		cr_assert_fail("deletion %" PRIu64 ": %s", id, csidreg_error());
}

static void die_as(const char *name)
{
	const pid_t child = fork_child();
	struct csidreg *reg;

	if (child == 0) {
		if (open_worker(&reg, name, GRACE_MS) == 0)
			raise(SIGKILL);
		_exit(1);
	}
	cr_assert_eq(wait_child(child), 128 + SIGKILL);
}

static void live_one_life(uint32_t deletions)
{
	const uint32_t pod = soak.workers++;
	const enum ending ending = pod % ENDINGS;
	struct csidreg_key own = pod_node(pod);
	struct csidreg *worker;

	assert_result(
		open_worker(&worker, pod_name(pod), ending == OUTSTAYS_ITS_GRACE ? GRACE_MS : 0),
		0);
	assert_result(csidreg_csid_allocate(worker, NULL, &own), 0);

	struct csidreg_key sgw = new_neighbour(worker);

	for (uint64_t i = 0; i < KEPT_CONNECTIONS && ending != DRAINS; i++)
		assert_result(add_connection(worker, ~(pod * KEPT_CONNECTIONS + i),
					     KEYS(own, fqcsid(CSIDREG_SGW, 2, 1), sgw)),
			      0);
	for (uint32_t i = 0; i < deletions; i++) {
		if (i % 16 == 15)
			sgw = new_neighbour(worker);
		serve_a_deletion(worker, own, sgw);
		pass_a_millisecond();
	}
	if (ending == DRAINS)
		assert_result(csidreg_csid_retire(worker, &own), 0);
	csidreg_close(worker);
	if (ending == IS_KILLED)
		die_as(pod_name(pod));
	if (ending == IS_FAILED_BY_AN_OPERATOR)
		assert_result(csidreg_fail_owner(soak.reg, pod_name(pod), NULL), KEPT_CONNECTIONS);
}

static int count_descriptors(void)
{
	DIR *directory = opendir("/proc/self/fd");
	int count = 0;

	cr_assert_not_null(directory);
	while (readdir(directory))
		count++;
	closedir(directory);
	return count;
}

/* The event numbers advance as if the time that is skipped had been as busy as the rest. */
static void skip_ahead(uint64_t ns)
{
	const uint64_t latest = journal_latest(soak.reg);
	static uint64_t invented;
	const double per_ms = (double)(latest - invented) / (double)soak.clock_ms;
	const uint64_t more = (uint64_t)(per_ms * (double)ns / (double)MILLISECOND);

	shared_store(&soak.reg->segment.header->journal_cursor, latest + more);
	invented += more;
	clock_skip(ns);
	tick();
}

/* Each spell has 12 lives. One day in the year has a crash loop besides. */
Test(soak, of_a_year_in_accelerated_time_leaves_every_table_as_free_as_it_began)
{
	const uint32_t spells = effort_is_long() ? 365 : 4;
	struct csidreg_usage before[RESOURCES], after[RESOURCES];

	make_registry();

	struct csidreg *daemon_handle = open_registry(CSIDREG_ANY, NULL);
	const int descriptors = count_descriptors();

	assert_result(janitor_open(&soak.janitor, daemon_handle), 0);
	assert_result(csidreg_usage(soak.reg, before, RESOURCES), RESOURCES);
	for (uint32_t spell = 0; spell < spells; spell++) {
		for (int life = 0; life < 12; life++)
			live_one_life(effort_is_long() ? 1000 : 100);
		for (uint64_t life = 0;
		     spell == 1 && life < 2 * before[CSIDREG_RESOURCE_OWNERS].capacity; life++)
			live_one_life(100);
		skip_ahead(DAYS(365) / spells);
	}
	for (int day = 0; day < 10; day++) {
		clock_skip(DAYS(1));
		tick();
	}
	assert_result(csidreg_usage(soak.reg, after, RESOURCES), RESOURCES);
	for (size_t i = 0; i < CSIDREG_RESOURCE_EVENT_NUMBERS; i++)
		cr_assert_eq(after[i].used, before[i].used, "%s: %" PRIu64 " are in use",
			     after[i].name, after[i].used);
	cr_assert_eq(status_of(soak.reg).connections_used, 0);
	cr_assert_eq(assert_sound(), 0);
	cr_assert_eq(count_descriptors(), descriptors);

	const struct csidreg_usage numbers = after[CSIDREG_RESOURCE_EVENT_NUMBERS];

	cr_assert_lt(numbers.used, numbers.capacity / 10);
	fprintf(stderr,
		"%u workers, %u neighbours, %" PRIu64 " deletions, %" PRIu64
		" notices; %.1f %% of the event numbers\n",
		soak.workers, soak.neighbours, soak.deletions, soak.notices,
		100.0 * (double)numbers.used / (double)numbers.capacity);
	janitor_close(soak.janitor);
	csidreg_close(daemon_handle);
}

static bool is_cleared_up(void)
{
	tell_neighbours();
	return !status_of(soak.reg).connections_used &&
	       !usage_of(soak.reg, CSIDREG_RESOURCE_SETS).used &&
	       !usage_of(soak.reg, CSIDREG_RESOURCE_CSIDS).used &&
	       !usage_of(soak.reg, CSIDREG_RESOURCE_NOTICES).used;
}

Test(soak, in_real_time_beside_the_daemon_is_never_refused)
{
	const uint64_t deletions = effort_is_long() ? 150000 : 500;

	make_registry();
	start_daemon(ARGV("--log-level", "warning"));
	soak.started_ns = time_of(CLOCK_MONOTONIC);
	while (soak.deletions < deletions)
		live_one_life(50);

	const uint64_t spent_ns = time_of(CLOCK_MONOTONIC) - soak.started_ns;

	assert_eventually(is_cleared_up());
	assert_eventually(assert_sound() == 0);
	fprintf(stderr, "%u workers, %u neighbours, %" PRIu64 " deletions in %.1f s\n",
		soak.workers, soak.neighbours, soak.deletions, (double)spent_ns / (double)SECOND);
}
