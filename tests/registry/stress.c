/*
 * Processes that fight over the same ids and sets, under a real daemon. Each connection counts its
 * updates in its data, and each worker adds up what it was told, so a lost or doubled write shows.
 */
#include "support/connections.h"
#include "support/process.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define WORKERS 4
#define IDS 64
#define STEPS 150000

/* What one worker was told about one id. */
struct ledger {
	int64_t lives; /* registrations less removals */
	int64_t updates; /* those made, less those that went with a released connection */
};

struct worker {
	struct csidreg *reg;
	struct ledger *ledgers;
	unsigned short seed[3];
};

/* Odd ids are never unregistered, so that their counts of updates are all seen. */
static bool counts_updates(uint64_t id)
{
	return id % 2;
}

static int64_t updates_of(const struct csidreg_connection *connection)
{
	int64_t updates;

	memcpy(&updates, connection->data + 8, sizeof updates);
	return updates;
}

static struct csidreg_key random_set(struct worker *worker, enum csidreg_node_type type)
{
	return fqcsid(type, 1, (uint16_t)(nrand48(worker->seed) % 8));
}

static int increment(struct worker *worker, uint64_t id)
{
	struct csidreg_update update = { .id = id,
					 .has_data = true,
					 .set_count = 1,
					 .sets = { random_set(worker, CSIDREG_SGW) } };
	struct csidreg_connection seen;
	int result = csidreg_lookup(worker->reg, id, &seen);

	if (result < 0)
		return result;
	update.if_token = seen.token;
	memcpy(update.data + 8, &(int64_t){ updates_of(&seen) + 1 }, sizeof(int64_t));
	result = csidreg_update(worker->reg, &update);
	worker->ledgers[id].updates += result >= 0;
	return result;
}

static int release_own(struct worker *worker)
{
	struct csidreg_connection pending;
	struct csidreg_cursor cursor = { 0 };
	int result;

	while ((result = csidreg_pending(worker->reg, &cursor, &pending, 1)) > 0) {
		if (csidreg_release(worker->reg, &pending, 1) != 1)
			return -EPROTO;
		worker->ledgers[pending.id].lives--;
		worker->ledgers[pending.id].updates -= updates_of(&pending);
	}
	return result;
}

static int take_step(struct worker *worker)
{
	const uint64_t id = (uint64_t)nrand48(worker->seed) % IDS;
	const long dice = nrand48(worker->seed) % 1000;
	const struct csidreg_key sets[] = { random_set(worker, CSIDREG_MME),
					    random_set(worker, CSIDREG_SGW) };
	int result;

	if (dice < 300) {
		result = add_connection(worker->reg, id, sets, 2);
		worker->ledgers[id].lives += result >= 0;
	} else if (dice < 500 && !counts_updates(id)) {
		result = csidreg_unregister(worker->reg, id);
		worker->ledgers[id].lives -= result >= 0;
	} else if (dice < 980) {
		result = increment(worker, id);
	} else {
		result = dice < 983 ? csidreg_delete_sets(worker->reg, sets, 2)
				    : release_own(worker);
	}
	return result;
}

static void work(uint16_t number, struct ledger *ledgers)
{
	char name[16];
	const struct csidreg_options options = {
		.size = sizeof options, .path = registry_path(), .role = CSIDREG_PGW, .owner = name
	};
	struct worker worker = { .ledgers = ledgers, .seed = { 0, 0, number } };

	snprintf(name, sizeof name, "worker-%u", number);
	if (csidreg_open(&worker.reg, &options) < 0)
		_exit(1);
	for (int step = 0; step < STEPS; step++) {
		const int result = take_step(&worker);

		if (result < 0 && result != -EEXIST && result != -ENOENT && result != -EBUSY &&
		    result != -EAGAIN) {
			fprintf(stderr, "%s: %d, %s\n", name, result, csidreg_error());
			_exit(1);
		}
	}
	csidreg_close(worker.reg);
	_exit(0);
}

Test(stress, leaves_what_the_workers_were_told, .fini = fixture_end)
{
	struct ledger(*ledgers)[IDS] = mmap(NULL, WORKERS * sizeof *ledgers, PROT_READ | PROT_WRITE,
					    MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pid_t workers[WORKERS];

	start_daemon(ARGV("--capacity", "100"));
	for (uint16_t i = 0; i < WORKERS; i++)
		if ((workers[i] = fork_child()) == 0)
			work(i, ledgers[i]);

	/* While they work, too, there must be nothing to report. */
	for (int i = 0; i < 20; i++)
		assert_sound();
	for (int i = 0; i < WORKERS; i++)
		cr_assert_eq(wait_child(workers[i]), 0);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	for (uint64_t id = 0; id < IDS; id++) {
		struct csidreg_connection found;
		const bool present = csidreg_lookup(reg, id, &found) == 0;
		struct ledger sum = { 0 };

		for (int i = 0; i < WORKERS; i++) {
			sum.lives += ledgers[i][id].lives;
			sum.updates += ledgers[i][id].updates;
		}
		cr_assert_eq(sum.lives, present);
		if (counts_updates(id))
			cr_assert_eq(sum.updates, present ? updates_of(&found) : 0);
	}
	cr_assert_eq(run_program(ARGV("csidctl", "check"), NULL).status, 0);
	assert_eventually(assert_sound() == 0);
	csidreg_close(reg);
}
