/* The mix of operations: the percentiles of each, and the throughput of several processes. */
#include "report/figures.h"
#include "sandbox.h"
#include "scenario.h"

#include <pthread.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#define MAX_WORKERS 8

struct race {
	pthread_barrier_t start;
	uint64_t began_ns[MAX_WORKERS];
	uint64_t ended_ns[MAX_WORKERS];
};

/* The store is left a tenth empty, as one worker may register before another unregisters. */
static struct request *prepare_mix(struct subject *subject, size_t *count)
{
	const uint64_t full = subject->shape.connections;

	*count = subject->sample ? MIN(2 * subject->sample, full) : full;
	subject_resize(subject, full - full / 10);
	return model_mix(&subject->model, *count);
}

static void record_percentiles(const struct subject *subject, const char *name, uint32_t *ns,
			       size_t count)
{
	static const struct {
		const char *name;
		uint32_t per_mille;
	} marks[] = { { "p50", 500 }, { "p99", 990 }, { "p999", 999 } };
	char figure[FIGURE_NAME_SIZE];

	sort_times(ns, count);
	for (size_t i = 0; i < COUNT_OF(marks); i++) {
		snprintf(figure, sizeof(figure), "%s_%s", name, marks[i].name);
		figure_add(subject, figure, quantile(ns, count, marks[i].per_mille));
	}
}

static void measure_latency(struct subject *subject)
{
	size_t count;
	struct request *requests = prepare_mix(subject, &count);
	uint32_t *ns = allocate(count, sizeof(*ns));
	uint32_t *selected = allocate(count, sizeof(*selected));

	subject_play_timed(subject, requests, count, ns);
	for (enum operation_id id = 0; id < OPERATIONS; id++) {
		size_t found = 0;

		if (!(SINGLE_OPERATIONS & BIT(id)))
			continue;
		for (size_t i = 0; i < count; i++)
			if (requests[i].action == operations[id].action)
				selected[found++] = ns[i];
		record_percentiles(subject, operations[id].name, selected, found);
	}
	free(selected);
	free(ns);
	free(requests);
}

static void measure_mix(struct subject *subject)
{
	size_t count;
	struct request *requests = prepare_mix(subject, &count);
	const uint64_t start = now_ns();

	subject_play(subject, requests, count);
	figure_add(subject, "mix", (double)(now_ns() - start) / (double)count);
	free(requests);
}

void run_latency(const struct plan *plan, struct lineup *standard)
{
	for (uint32_t round = 0; round < plan->rounds; round++) {
		for (size_t turn = 0; turn < standard->count; turn++) {
			measure_mix(lineup_turn(standard, round, turn));
			measure_latency(lineup_turn(standard, round, turn));
		}
	}
}

/* All requests for one id go to one worker, in order, so the model's answers still hold. */
static _Noreturn void work(const struct subject *subject, const struct request *requests,
			   size_t count, uint32_t worker, uint32_t workers, struct race *race)
{
	struct request *share = allocate(count, sizeof(*share));
	size_t mine = 0;

	for (size_t i = 0; i < count; i++)
		if (requests[i].record.id % workers == worker)
			share[mine++] = requests[i];
	subject->driver->attach(subject->store, worker);
	pthread_barrier_wait(&race->start);
	race->began_ns[worker] = now_ns();
	subject_play(subject, share, mine);
	race->ended_ns[worker] = now_ns();
	/* Unmapping a store takes long, and would take a processor from those still at work. */
	pthread_barrier_wait(&race->start);
	_exit(EXIT_SUCCESS);
}

static void measure_race(struct subject *subject, uint32_t workers)
{
	struct race *race = map_shared(sizeof(*race));
	uint64_t began = UINT64_MAX, ended = 0;
	pthread_barrierattr_t shared;
	char name[FIGURE_NAME_SIZE];
	size_t count;
	struct request *requests = prepare_mix(subject, &count);

	pthread_barrierattr_init(&shared);
	pthread_barrierattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
	pthread_barrier_init(&race->start, &shared, workers);
	for (uint32_t worker = 0; worker < workers; worker++)
		if (fork_on_processor(worker) == 0)
			work(subject, requests, count, worker, workers, race);
	join_children(workers);

	for (uint32_t worker = 0; worker < workers; worker++) {
		began = MIN(began, race->began_ns[worker]);
		ended = MAX(ended, race->ended_ns[worker]);
	}
	snprintf(name, sizeof(name), "mix_%u", workers);
	figure_add(subject, name, (double)(ended - began) / (double)count);
	munmap(race, sizeof(*race));
	free(requests);
}

static void race_lineup(struct lineup *lineup, uint32_t round)
{
	static const uint32_t workers[] = { 1, 2, MAX_WORKERS };

	for (size_t turn = 0; turn < lineup->count; turn++) {
		struct subject *subject = lineup_turn(lineup, round, turn);

		for (size_t i = 0; subject->driver->attach && i < COUNT_OF(workers); i++)
			measure_race(subject, workers[(round + i) % COUNT_OF(workers)]);
	}
}

void run_processes(const struct plan *plan, struct lineup *standard)
{
	const struct shape shape = { .connections = plan->connections, .huge_percent = 100 };
	struct lineup one_set = { 0 };

	lineup_add(&one_set, plan->systems & BIT(CSIDREG), shape, "one_set", 0);
	for (uint32_t round = 0; round < plan->rounds; round++) {
		race_lineup(standard, round);
		race_lineup(&one_set, round);
	}
	lineup_free(&one_set);
}
