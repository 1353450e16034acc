/*
 * The storm's load as threads on one mapping, where ThreadSanitizer can see every access.
 * Criterion's runner cannot start under it, so this program has a main() of its own.
 */
#include "proof/effort.h"
#include "proof/storm/course.h"
#include "proof/storm/worker.h"
#include "support/fixture.h"
#include "support/process.h"
#include "upkeep/janitor/janitor.h"

#include <pthread.h>
#include <unistd.h>

#define PLANE_CAPACITY 4000

static _Atomic bool janitor_may_go;

static void *work(void *worker)
{
	worker_run(worker);
	return NULL;
}

/* Returns NULL unless a tick failed. */
static void *sweep(void *janitor)
{
	struct janitor_report report;

	for (; !janitor_may_go; usleep(5000))
		if (janitor_settle(janitor, &report) < 0)
			return janitor;
	return NULL;
}

/* The calls that the workers do not make, and that the workers' results do not depend on. */
static void look_after(struct csidreg *reg, uint32_t round)
{
	const struct csidreg_key peer = neighbour(CSIDREG_MME, 9);
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 9, 0);
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_check_report report;
	struct csidreg_event event;

	assert_result(csidreg_csid_allocate(reg, NULL, &own), 0);
	cr_assert_geq(csidreg_fail_csids(reg, &own, 1, NULL), 0, "%s", csidreg_error());
	cr_assert_geq(csidreg_neighbour_recovery(reg, &peer, CSIDREG_PFCP, round), 0);
	assert_result(csidreg_event_next(reg, &cursor, &event), 1);
	assert_result(csidreg_check(reg, &report, NULL, NULL), 0);
	cr_assert_eq(report.faults, 0);
}

int main(void)
{
	const uint64_t final_capacity = (effort_is_long() ? 16 : 4) * PLANE_CAPACITY;
	struct ledger *ledger = course_begin(PLANE_CAPACITY, final_capacity);
	struct csidreg *reg = open_registry(CSIDREG_PGW, "threads");
	struct csidreg *daemon = open_registry(CSIDREG_ANY, NULL);
	struct worker workers[WORKERS];
	pthread_t threads[WORKERS], sweeper;
	struct janitor *janitor;
	void *failure;

	assert_result(janitor_open(&janitor, daemon), 0);
	cr_assert_eq(pthread_create(&sweeper, NULL, sweep, janitor), 0);
	for (uint32_t i = 0; i < WORKERS; i++) {
		workers[i] = (struct worker){ .ledger = ledger, .number = i, .reg = reg };
		cr_assert_eq(pthread_create(&threads[i], NULL, work, &workers[i]), 0);
	}
	cr_assert_geq(csidreg_fd(reg), 0);
	for (uint32_t round = 1; ledger->capacity < final_capacity; round++) {
		look_after(reg, round);
		assert_result(csidreg_grow(reg, ledger->capacity + PLANE_CAPACITY), 0);
		ledger->capacity += PLANE_CAPACITY;
		assert_eventually(course_has_filled(ledger));
	}
	course_wind_down(ledger, reg);
	for (uint32_t i = 0; i < WORKERS; i++)
		pthread_join(threads[i], NULL);
	course_end(ledger, reg);
	janitor_may_go = true;
	pthread_join(sweeper, &failure);
	cr_assert_null(failure);
	janitor_close(janitor);
	csidreg_close(daemon);
	csidreg_close(reg);
	fixture_end();
	return 0;
}
