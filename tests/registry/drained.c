/* An owner stops looking at a drained set, and must look again when its slot holds another. */
#include "deletion/deletion.h"
#include "support/connections.h"
#include "upkeep/janitor/janitor.h"

static struct csidreg *reg;

static void set_up(void)
{
	create_registry(2000);
	reg = open_registry(CSIDREG_SGW, "worker");
}

TestSuite(drained, .init = set_up, .fini = fixture_end);

static uint32_t start_set(uint16_t csid)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, csid);
	struct set_list sets = { 0 };

	assert_result(add_connection(reg, csid, &key, 1), 0);
	assert_result(sets_select(reg, CSIDREG_SGW, &key, 1, &sets), 0);

	const uint32_t slot = sets.refs->slot;

	set_list_free(&sets);
	return slot;
}

static void delete_set(uint16_t csid)
{
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, csid))), 1);
}

/* Returns the CSID of an open set with one member, in the slot of a set that was drained. */
static uint16_t reuse_a_drained_slot(void)
{
	const uint32_t slot = start_set(1);
	struct janitor *janitor;
	uint16_t csid = 2;

	delete_set(1);
	assert_result(release_pending(reg), 1);
	assert_result(release_pending(reg), 0);
	assert_result(janitor_open(&janitor, open_registry(CSIDREG_ANY, NULL)), 0);
	assert_result(janitor_settle(janitor, &(struct janitor_report){ 0 }), 0);
	janitor_close(janitor);
	while (start_set(csid) != slot)
		assert_result(csidreg_unregister(reg, csid++), 0);
	return csid;
}

Test(drained, a_slot_is_looked_at_again_after_a_deletion_names_it)
{
	delete_set(reuse_a_drained_slot());
	assert_result(release_pending(reg), 1);
}

Test(drained, and_after_one_that_the_journal_has_overwritten)
{
	const struct csidreg_delete_request nothing = { .size = sizeof nothing };

	delete_set(reuse_a_drained_slot());
	for (uint32_t i = 0; i < journal_blocks(reg); i++)
		assert_result(csidreg_delete(reg, &nothing, NULL), 0);
	assert_result(release_pending(reg), 1);
}

Test(drained, and_after_one_that_the_journal_had_no_room_for)
{
	const struct event_head head = { .role = CSIDREG_SGW, .tell = CSIDREG_ALL_TYPES };
	uint64_t state;

	while (event_publish(reg, &head, NULL, NULL, BLOCK_WAITING, &state) == 0)
		continue;
	delete_set(reuse_a_drained_slot());
	assert_result(release_pending(reg), 1);
}
