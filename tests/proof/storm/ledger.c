#include "proof/storm/ledger.h"

#include "proof/effort.h"
#include "support/fixture.h"

#include <sys/mman.h>

#define DATA_WORDS 4

struct ledger *ledger_make(uint64_t capacity, uint64_t final_capacity)
{
	struct ledger *ledger = mmap(NULL, sizeof *ledger + final_capacity * sizeof(struct fact),
				     PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	cr_assert_neq(ledger, MAP_FAILED);
	ledger->capacity = ledger->wanted_capacity = capacity;
	for (uint32_t i = 0; i < WORKERS; i++)
		ledger->accounts[i].random = mix(effort_seed() * WORKERS + i);
	return ledger;
}

struct csidreg_key ledger_key(uint32_t set)
{
	return fqcsid(set < SETS_PER_TYPE ? CSIDREG_MME : CSIDREG_SGW, 1, (uint16_t)set);
}

void ledger_data(uint8_t data[CSIDREG_MAX_DATA], uint64_t id, uint64_t serial)
{
	const uint64_t words[DATA_WORDS] = { serial, id, mix(serial), mix(serial ^ id) };

	memcpy(data, words, sizeof words);
}

static void raise_to(_Atomic uint64_t *word, uint64_t value)
{
	uint64_t old = *word;

	while (old < value && !atomic_compare_exchange_weak(word, &old, value))
		continue;
}

int ledger_delete(struct ledger *ledger, struct csidreg *reg, uint32_t set)
{
	const struct csidreg_key key = ledger_key(set);
	const uint64_t begun = ++ledger->clock;
	const int result = csidreg_delete_sets(reg, &key, 1);

	if (result >= 0) {
		raise_to(&ledger->deletion_ended[set], ++ledger->clock);
		raise_to(&ledger->deletion_begun[set], begun);
	}
	return result;
}

bool ledger_must_be_pending(struct ledger *ledger, const struct fact *fact)
{
	for (size_t i = 0; i < MEMBERSHIPS; i++)
		if (ledger->deletion_begun[fact->sets[i]] > fact->joined[i])
			return true;
	return fact->was_pending;
}

static bool may_be_pending(struct ledger *ledger, const struct fact *fact)
{
	for (size_t i = 0; i < MEMBERSHIPS; i++) {
		for (size_t worker = 0; worker < WORKERS; worker++)
			if (ledger->accounts[worker].deleting == fact->sets[i] + 1U)
				return true;
		if (ledger->deletion_ended[fact->sets[i]] > fact->joining[i])
			return true;
	}
	return ledger->phase == EMPTYING;
}

static bool has_sets(const struct csidreg_connection *connection, const struct fact *fact)
{
	size_t found = 0;

	for (size_t i = 0; i < MEMBERSHIPS; i++) {
		const struct csidreg_key key = ledger_key(fact->sets[i]);

		for (size_t j = 0; j < connection->set_count; j++)
			found += csidreg_key_compare(&connection->sets[j], &key) == 0;
	}
	return found == MEMBERSHIPS && connection->set_count == MEMBERSHIPS;
}

const char *ledger_compare(struct ledger *ledger, const struct csidreg_connection *connection)
{
	struct fact *fact = &ledger->facts[connection->id];
	uint8_t data[CSIDREG_MAX_DATA];

	ledger_data(data, connection->id, fact->serial);
	if (!fact->serial)
		return "a connection that was removed has come back";
	if (memcmp(data, connection->data, DATA_WORDS * sizeof(uint64_t)) != 0)
		return "the data is not that of the last acknowledged write";
	if (!has_sets(connection, fact))
		return "the sets are not those of the last acknowledged write";
	if (connection->state == CSIDREG_LIVE)
		return fact->was_pending ? "a pending connection has come back to life" : NULL;
	fact->was_pending = true;
	return may_be_pending(ledger, fact) ? NULL : "it is pending, and no set of it was deleted";
}
