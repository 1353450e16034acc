/* Each kind of damage is named by csidreg_check(), and gives others an error, not a crash. */
#include "connections/record.h"
#include "deletion/journal.h"
#include "support/connections.h"

#include <stdio.h>

static struct csidreg *reg;
static struct table table;
static struct position at;
static struct record *record;
static struct entry_ref set;

static void set_up(void)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 7);

	create_registry(100);
	reg = open_registry(CSIDREG_PGW, "worker");
	assert_result(add_connection(reg, 1, &key, 1), 0);

	struct home home = home_of(reg, CSIDREG_PGW, 1);

	table = shard_table(reg, home.shard);
	assert_result(record_find(&table, &home, &at), 1);
	record = shard_record(&table, at.slot);
	assert_result(
		directory_find(&reg->sets, key_pack(&key, CSIDREG_PGW).words, KEY_WORDS, &set), 1);
	cr_assert_eq(assert_sound(), 0);
}

TestSuite(check, .init = set_up, .fini = fixture_end);

static void collect(const char *fault, void *stream)
{
	fprintf(stream, "%s\n", fault);
}

static void assert_named(const char *fault)
{
	struct csidreg_check_report report;
	char text[4096] = "";
	FILE *stream = fmemopen(text, sizeof text - 1, "w");

	assert_result(csidreg_check(reg, &report, collect, stream), 0);
	fclose(stream);
	cr_assert(report.faults && strstr(text, fault), "it reported: %s", text);
}

Test(check, finds_a_chain_that_loops)
{
	record->link = word_with(record->link, LINK_REMOVED, at.slot);
	assert_named("hash chain is broken");
	assert_result(add_connection(reg, 1, NO_KEYS), -EUCLEAN);
}

Test(check, finds_a_chain_that_leaves_the_table)
{
	*at.anchor = word_with(*at.anchor, LINK_LIVE, PAYLOAD_MAX);
	assert_named("hash chain is broken");
	assert_result(csidreg_unregister(reg, 1), -EUCLEAN);
}

Test(check, finds_a_connection_that_no_chain_reaches)
{
	*at.anchor = 0;
	assert_named("look-up of its id");
}

Test(check, finds_a_set_beyond_the_table)
{
	head_set_field(&record->head, 0, PAYLOAD_MAX);
	assert_named("does not exist");
	assert_result(overwrite_sets(reg, 1, NO_KEYS), -EUCLEAN);
}

Test(check, finds_a_wrong_tag)
{
	++*shard_tag(&table, at.slot, 0);
	assert_named("listing of one of its sets");
}

Test(check, finds_a_wrong_owner_tag)
{
	++*table_tag(&table, at.slot);
	assert_named("listing of its owner");
}

Test(check, finds_a_pending_connection_of_no_deleted_set)
{
	record->link = word_with(record->link, LINK_PENDING, 0);
	assert_named("nothing of it was deleted");
}

Test(check, finds_a_deleted_set_that_owners_would_miss)
{
	entry_close(&reg->sets, set, 0);
	assert_named("would not learn");
}

Test(check, finds_a_corrupt_event)
{
	journal_states(reg)[1] = word_make(1, BLOCK_WAITING, 0);
	assert_named("event is corrupt");
}

Test(check, counts_a_slot_of_the_dead_as_leaked)
{
	struct claim claim;

	cr_assert(table_claim(&table, reg->scanner, 0, UINT32_MAX, reg->attachment.stamp, &claim));
	cr_assert_eq(assert_sound(), 0);
	csidreg_close(reg);
	cr_assert_eq(assert_sound(), 1);
}
