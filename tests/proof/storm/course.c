#include "proof/storm/course.h"

#include "support/fixture.h"
#include "support/process.h"

#include <inttypes.h>
#include <stdio.h>

struct ledger *course_begin(uint64_t capacity, uint64_t final_capacity)
{
	const struct csidreg_settings settings = { .size = sizeof settings,
						   .capacity = capacity,
						   .set_capacity = 16384,
						   .node_id_capacity = 1 };

	assert_result(csidreg_create(registry_path(), &settings), 0);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	assert_result(csidreg_register(reg, &(struct csidreg_connection){ .id = TALLY_ID }), 0);
	csidreg_close(reg);
	return ledger_make(capacity, final_capacity);
}

bool course_has_filled(const struct ledger *ledger)
{
	for (size_t i = 0; i < WORKERS; i++)
		if (ledger->accounts[i].passed_at != ledger->capacity)
			return false;
	return true;
}

static struct csidreg_status status_of(struct csidreg *reg)
{
	struct csidreg_status status;

	assert_result(csidreg_status(reg, &status), 0);
	return status;
}

void course_wind_down(struct ledger *ledger, struct csidreg *reg)
{
	uint64_t operations = 0, released = 0;

	ledger->phase = VERIFYING;
	for (size_t i = 0; i < WORKERS; i++) {
		assert_eventually(ledger->accounts[i].verified);
		operations += ledger->accounts[i].operations;
		released += ledger->accounts[i].released;
	}
	assert_sound();
	printf("  %" PRIu64 " operations, %" PRIu64 " releases; %" PRIu64
	       " connections verified at a capacity of %" PRIu64 "\n",
	       operations, released, status_of(reg).connections_used, (uint64_t)ledger->capacity);
	ledger->phase = EMPTYING;
	for (uint32_t set = 0; set < STORM_SETS; set++)
		cr_assert_geq(ledger_delete(ledger, reg, set), 0, "%s", csidreg_error());
}

void course_end(const struct ledger *ledger, struct csidreg *reg)
{
	struct csidreg_connection connection = { 0 };

	assert_result(csidreg_unregister(reg, TALLY_ID), 0);
	assert_eventually(status_of(reg).sets_used == 0);
	assert_eventually(assert_sound() == 0);
	cr_assert_eq(status_of(reg).connections_used, 0);
	while (connection.id < ledger->capacity && csidreg_register(reg, &connection) == 0)
		connection.id++;
	cr_assert_eq(connection.id, ledger->capacity, "%s", csidreg_error());
}
