/* Read, modify and write with one search. */
#include "connections/access.h"

#include "support/connections.h"

static struct csidreg *reg, *other;
static struct access seen;

static void set_up(void)
{
	create_registry(1000);
	reg = open_registry(CSIDREG_PGW, "one");
	other = open_registry(CSIDREG_PGW, "other");
	access_begin(reg, 7, &seen);
}

TestSuite(access, .init = set_up, .fini = fixture_end);

#define MME(csid) fqcsid(CSIDREG_MME, 1, csid)
#define SGW(csid) fqcsid(CSIDREG_SGW, 2, csid)

static int write_sets(const struct csidreg_key *keys, size_t count)
{
	return access_write(reg, &seen,
			    &(struct access_contents){ .sets = keys, .set_count = count });
}

Test(access, registers_rewrites_and_removes)
{
	struct csidreg_connection found;

	assert_result(access_read(reg, &seen), CSIDREG_ABSENT);
	assert_result(write_sets(KEYS(MME(1), SGW(1))), 0);
	assert_result(access_read(reg, &seen), CSIDREG_LIVE);
	cr_assert_eq(seen.set_count, 2);
	assert_result(write_sets(KEYS(SGW(1), MME(1))), ACCESS_UNCHANGED);
	assert_result(write_sets(KEYS(SGW(1), SGW(2))), -ENOTUNIQ);
	assert_result(access_write(reg, &seen,
				   &(struct access_contents){ KEYS(SGW(2)), "other", "ab", 2 }),
		      0);
	assert_result(csidreg_lookup(reg, 7, &found), 0);
	cr_assert(found.set_count == 1 && is_in_set(&found, SGW(2)));
	cr_assert_str_eq(found.owner, "other");
	cr_assert_str_eq((const char *)found.data, "ab");
	assert_result(access_read(reg, &seen), CSIDREG_LIVE);
	assert_result(access_remove(reg, &seen), 0);
	cr_assert_eq(state_of(reg, 7), CSIDREG_ABSENT);
	cr_assert_eq(assert_sound(), 0);
}

Test(access, a_write_after_that_of_another_has_to_read_again)
{
	assert_result(access_read(reg, &seen), CSIDREG_ABSENT);
	assert_result(add_connection(other, 7, KEYS(MME(1))), 0);
	assert_result(write_sets(KEYS(MME(2))), -EAGAIN);
	assert_result(access_read(reg, &seen), CSIDREG_LIVE);
	assert_result(overwrite_sets(other, 7, KEYS(MME(3))), 0);
	assert_result(write_sets(KEYS(MME(2))), -EAGAIN);
	assert_result(access_remove(reg, &seen), -EAGAIN);
	cr_assert_eq(count_members(reg, KEYS(MME(3))), 1);
	cr_assert_eq(assert_sound(), 0);
}

Test(access, a_connection_that_moves_to_another_owner_is_found_by_that_one)
{
	assert_result(add_connection(reg, 7, KEYS(MME(1))), 0);
	assert_result(access_read(reg, &seen), CSIDREG_LIVE);
	assert_result(access_write(reg, &seen, &(struct access_contents){ KEYS(MME(1)), "other" }),
		      0);
	assert_result(csidreg_delete_sets(reg, KEYS(MME(1))), 1);
	assert_result(release_pending(other), 1);
}

Test(access, does_not_let_a_connection_out_of_a_deleted_set)
{
	assert_result(add_connection(reg, 7, KEYS(MME(1))), 0);
	assert_result(access_read(reg, &seen), CSIDREG_LIVE);
	assert_result(csidreg_delete_sets(other, KEYS(MME(1))), 1);
	assert_result(write_sets(KEYS(MME(1), SGW(1))), -EAGAIN);
	assert_result(write_sets(KEYS(MME(2))), -EAGAIN);
	assert_result(access_read(reg, &seen), CSIDREG_PENDING);
	assert_result(write_sets(KEYS(MME(2))), -EBUSY);
	assert_result(access_remove(reg, &seen), -EBUSY);
}
