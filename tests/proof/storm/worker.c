#include "proof/storm/worker.h"

#include "proof/effort.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#define ROOM 32
#define WAKE_UP_LIMIT_MS 60000

static void require(const struct worker *worker, bool condition, uint64_t id, const char *fault)
{
	if (condition)
		return;
	fprintf(stderr, "worker %u, id %" PRIu64 ": %s (latest error: %s)\n", worker->number, id,
		fault, csidreg_error());
	_exit(1);
}

static struct account *account_of(const struct worker *worker)
{
	return &worker->ledger->accounts[worker->number];
}

static uint32_t draw(const struct worker *worker, uint32_t limit)
{
	return random_below(&account_of(worker)->random, limit);
}

static uint64_t own_ids(uint64_t capacity)
{
	return (capacity - FIRST_OWN_ID) / WORKERS;
}

static uint64_t own_id(const struct worker *worker, uint64_t index)
{
	return FIRST_OWN_ID + index * WORKERS + worker->number;
}

static bool is_own(const struct worker *worker, uint64_t id)
{
	return id >= FIRST_OWN_ID && (id - FIRST_OWN_ID) % WORKERS == worker->number;
}

static void compare(const struct worker *worker, const struct csidreg_connection *connection)
{
	const char *fault = ledger_compare(worker->ledger, connection);

	require(worker, !fault, connection->id, fault);
}

static void verify(const struct worker *worker, uint64_t id)
{
	const struct fact *fact = &worker->ledger->facts[id];
	const bool deleted = ledger_must_be_pending(worker->ledger, fact);
	struct csidreg_connection connection;
	const int result = csidreg_lookup(worker->reg, id, &connection);

	if (result < 0) {
		require(worker, result == -ENOENT && !fact->serial, id, "the connection is lost");
		return;
	}
	compare(worker, &connection);
	require(worker, !deleted || fact->was_pending, id, "it has outlived a set of it");
}

static void intend(const struct worker *worker, uint64_t id, const struct fact *intent)
{
	account_of(worker)->intent_id = id;
	account_of(worker)->intent = *intent;
	account_of(worker)->writing = true;
}

static void conclude(const struct worker *worker, bool done)
{
	struct account *account = account_of(worker);

	if (done) {
		for (size_t i = 0; i < MEMBERSHIPS; i++)
			if (account->intent.joined[i] == UINT64_MAX)
				account->intent.joined[i] = ++worker->ledger->clock;
		worker->ledger->facts[account->intent_id] = account->intent;
	}
	account->writing = false;
}

static struct csidreg_key join(const struct worker *worker, struct fact *fact, uint32_t which)
{
	const uint16_t set = (uint16_t)(which * SETS_PER_TYPE + draw(worker, SETS_PER_TYPE));

	if (!fact->serial || fact->sets[which] != set) {
		fact->sets[which] = set;
		fact->joining[which] = ++worker->ledger->clock;
		fact->joined[which] = UINT64_MAX;
	}
	return ledger_key(set);
}

/* The set table may fill while the daemon is down. Nothing else may fail. */
static void after_write(const struct worker *worker, uint64_t id, int result)
{
	struct fact *fact = &worker->ledger->facts[id];

	conclude(worker, result >= 0);
	require(worker, result >= 0 || result == -EBUSY || result == -ENFILE, id, "a write failed");
	if (result == -EBUSY || result == CSIDREG_JOINED_DELETED_SET) {
		verify(worker, id);
		require(worker, fact->was_pending, id, "a write called it pending, and it is not");
	}
}

static void add(const struct worker *worker, uint64_t id)
{
	struct csidreg_connection connection = { .id = id, .set_count = MEMBERSHIPS };
	struct fact fact = { 0 };

	for (uint32_t i = 0; i < MEMBERSHIPS; i++)
		connection.sets[i] = join(worker, &fact, i);
	fact.serial = ++account_of(worker)->serial;
	ledger_data(connection.data, id, fact.serial);
	intend(worker, id, &fact);
	after_write(worker, id, csidreg_register(worker->reg, &connection));
}

/* Changes one set and the data, or unregisters. */
static void change(const struct worker *worker, uint64_t id, bool unregister)
{
	struct csidreg_update update = { .id = id, .set_count = 1, .has_data = true };
	struct fact fact = worker->ledger->facts[id];
	const bool deleted = ledger_must_be_pending(worker->ledger, &fact);

	update.sets[0] = join(worker, &fact, draw(worker, MEMBERSHIPS));
	fact.serial = unregister ? 0 : ++account_of(worker)->serial;
	ledger_data(update.data, id, fact.serial);
	intend(worker, id, &fact);

	const int result = unregister ? csidreg_unregister(worker->reg, id)
				      : csidreg_update(worker->reg, &update);

	require(worker, !deleted || result == -EBUSY, id, "it has escaped from a deleted set");
	after_write(worker, id, result);
}

static void release_pending(const struct worker *worker)
{
	struct csidreg_connection connections[ROOM];
	struct csidreg_cursor cursor = { 0 };
	int count;

	while ((count = csidreg_pending(worker->reg, &cursor, connections, ROOM)) > 0) {
		for (const struct csidreg_connection *each = connections; count--; each++) {
			if (!worker->ownerless && !is_own(worker, each->id))
				continue;
			require(worker, is_own(worker, each->id), each->id, "it is another's");
			compare(worker, each);
			intend(worker, each->id, &(struct fact){ 0 });
			require(worker, csidreg_release(worker->reg, each, 1) == 1, each->id,
				"it cannot be released");
			conclude(worker, true);
			account_of(worker)->released++;
		}
	}
	require(worker, count == 0, 0, "the scan for pending connections failed");
}

/* Threads take each other's wake-ups, so they do not wait for one. */
static bool is_woken(const struct worker *worker, int timeout_ms)
{
	struct pollfd bell = { .fd = csidreg_fd(worker->reg), .events = POLLIN };

	return !worker->ownerless || poll(&bell, 1, timeout_ms) > 0;
}

static void delete_set(const struct worker *worker, uint32_t set)
{
	account_of(worker)->deleting = set + 1;
	require(worker, ledger_delete(worker->ledger, worker->reg, set) >= 0, 0, "cannot delete");
	account_of(worker)->deleting = 0;
}

/* Nobody else changes this worker's connections, so its part of a listing is known exactly. */
static void list_set(const struct worker *worker, uint32_t set, uint64_t capacity)
{
	const struct csidreg_key key = ledger_key(set);
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .sets = &key,
					       .set_count = 1 };
	bool *listed = calloc(capacity, sizeof *listed);
	struct csidreg_connection connection;
	struct csidreg_listing *listing;
	int result = csidreg_list_open(worker->reg, &filter, &listing);

	while (result >= 0 && (result = csidreg_list_next(listing, &connection, 1)) > 0) {
		if (!is_own(worker, connection.id))
			continue;
		compare(worker, &connection);
		require(worker, !listed[connection.id], connection.id, "it is listed twice");
		listed[connection.id] = true;
	}
	require(worker, result == 0, 0, "a listing failed");
	csidreg_list_close(listing);
	for (uint64_t id = own_id(worker, 0); id < capacity; id += WORKERS) {
		const struct fact *fact = &worker->ledger->facts[id];
		const bool member = fact->serial && fact->sets[set / SETS_PER_TYPE] == set;

		if (member == listed[id])
			continue;
		verify(worker, id);
		require(worker, member && fact->was_pending, id, "a listing is wrong about it");
	}
	free(listed);
}

/* All workers count in the data of one connection, each in a word of its own. */
static void count_in_tally(const struct worker *worker)
{
	struct account *account = account_of(worker);
	struct csidreg_update update = { .id = TALLY_ID, .has_data = true };
	struct csidreg_connection tally;
	uint64_t counts[WORKERS];

	require(worker, csidreg_lookup(worker->reg, TALLY_ID, &tally) == 0, TALLY_ID, "it is lost");
	memcpy(counts, tally.data, sizeof counts);
	/* One more is an update whose writer died before it could take note. */
	require(worker, counts[worker->number] - account->tally <= 1, TALLY_ID, "a count is lost");
	account->tally = counts[worker->number]++;
	memcpy(update.data, counts, sizeof counts);
	update.if_token = tally.token;

	const int result = csidreg_update(worker->reg, &update);

	require(worker, result == 0 || result == -EAGAIN, TALLY_ID, "an update failed");
	account->tally += result == 0;
}

/* Work for the daemon, which has to release it. */
static void add_ownerless(const struct worker *worker)
{
	const struct csidreg_connection connection = {
		.id = 1 + draw(worker, FIRST_OWN_ID / 2),
		.set_count = 1,
		.sets = { ledger_key(draw(worker, STORM_SETS)) },
	};
	const int result = csidreg_register(worker->ownerless, &connection);

	require(worker, result >= 0 || result == -EEXIST || result == -EBUSY || result == -ENFILE,
		connection.id, "a write failed");
}

static void take_turn(const struct worker *worker)
{
	struct account *account = account_of(worker);
	const uint64_t capacity = worker->ledger->capacity;
	const uint32_t seldom = (uint32_t)own_ids(capacity) / 2 + 500;
	const uint32_t dice = draw(worker, 100);

	if (account->next_index >= own_ids(capacity)) {
		account->passed_at = capacity;
		account->next_index = 0;
	}

	const uint64_t id = own_id(worker, account->next_index++);

	if (!worker->ledger->facts[id].serial)
		add(worker, id);
	else if (dice < 70)
		change(worker, id, dice < 10);
	else
		verify(worker, id);
	if (dice % 8 == 0)
		count_in_tally(worker);
	if (dice == 1 && worker->ownerless)
		add_ownerless(worker);
	if (draw(worker, seldom) == 0)
		delete_set(worker, draw(worker, STORM_SETS));
	if (draw(worker, seldom) == 0)
		list_set(worker, draw(worker, STORM_SETS), capacity);
	if (draw(worker, seldom) == 0 && is_woken(worker, 0))
		release_pending(worker);
	account->operations++;
}

/* The write that a predecessor died in is wholly done or wholly absent. */
static void resume(const struct worker *worker)
{
	const struct account *account = account_of(worker);

	if (account->writing) {
		struct csidreg_connection connection;
		uint64_t serial = 0;

		if (csidreg_lookup(worker->reg, account->intent_id, &connection) == 0)
			memcpy(&serial, connection.data, sizeof serial);
		conclude(worker, serial == account->intent.serial);
		verify(worker, account->intent_id);
	}
	if (account->deleting)
		delete_set(worker, account->deleting - 1);
}

static bool holds_any(const struct worker *worker)
{
	for (uint64_t i = 0; i < own_ids(worker->ledger->capacity); i++)
		if (worker->ledger->facts[own_id(worker, i)].serial)
			return true;
	return false;
}

void worker_run(const struct worker *worker)
{
	struct ledger *ledger = worker->ledger;

	resume(worker);
	while (ledger->phase == WORKING)
		take_turn(worker);
	for (uint64_t i = 0; i < own_ids(ledger->capacity); i++)
		verify(worker, own_id(worker, i));
	account_of(worker)->verified = true;
	while (ledger->phase == VERIFYING)
		usleep(1000);
	while (holds_any(worker)) {
		require(worker, is_woken(worker, WAKE_UP_LIMIT_MS), 0, "a release was missed");
		release_pending(worker);
	}
}
