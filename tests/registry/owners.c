#include "support/connections.h"

#include <errno.h>
#include <stdlib.h>

static struct csidreg *reg;

static void set_up(void)
{
	create_registry(1000);
	reg = open_registry(CSIDREG_PGW, "survivor");
}

TestSuite(owners, .init = set_up, .fini = fixture_end);

static struct csidreg_key allocate(struct csidreg *handle, const char *owner)
{
	struct csidreg_key key = fqcsid(CSIDREG_ANY, 9, 0);

	assert_result(csidreg_csid_allocate(handle, owner, &key), 0);
	return key;
}

Test(owners, share_out_all_csids_of_a_node_id_and_reuse_the_oldest)
{
	struct csidreg *sgw = open_registry(CSIDREG_SGW, "other-role");
	static bool taken[65536];
	struct csidreg_key key;

	for (uint32_t i = 0; i < 65536; i++) {
		key = allocate(i % 1000 == 999 ? sgw : reg, NULL);
		if (taken[key.csid])
			cr_assert_fail("CSID %u was allocated twice", key.csid);
		taken[key.csid] = true;
	}
	assert_result(csidreg_csid_allocate(reg, NULL, &key), -EADDRNOTAVAIL);

	struct csidreg_key held[3];

	assert_result(csidreg_csid_list(sgw, NULL, held, 3), 65);
	assert_result(csidreg_csid_retire(reg, &held[0]), -ENOENT);
	for (int i = 1; i < 4; i++)
		assert_result(csidreg_csid_retire(sgw, &held[i % 3]), 0);
	for (int i = 1; i < 4; i++)
		cr_assert_eq(allocate(reg, "absent").csid, held[i % 3].csid);
	csidreg_close(sgw);
}

Test(owners, get_no_csid_that_has_a_set)
{
	struct csidreg_key next = allocate(reg, NULL);

	next.csid++;
	assert_result(add_connection(reg, 1, &next, 1), 0);
	cr_assert_eq(allocate(reg, NULL).csid, (uint16_t)(next.csid + 1));
}

Test(owners, that_fail_lose_connections_and_csids_and_leave_a_notice)
{
	struct csidreg *worker = open_registry(CSIDREG_PGW, "worker");
	const struct csidreg_key own = allocate(worker, NULL);
	struct csidreg_event notice;
	struct csidreg_key failed;

	assert_result(
		add_connection(worker, 1,
			       KEYS(own, fqcsid(CSIDREG_SGW, 2, 1), neighbour(CSIDREG_SGW, 2))),
		0);
	assert_result(add_connection(worker, 2, KEYS(neighbour(CSIDREG_SGW, 3))), 0);
	assert_result(add_connection(reg, 3, KEYS(fqcsid(CSIDREG_SGW, 2, 1))), 0);
	assert_result(csidreg_fail_owner(reg, "worker", NULL), -EADDRINUSE);
	csidreg_close(worker);
	assert_result(csidreg_fail_owner(reg, "worker", "gone"), 2);
	assert_result(csidreg_fail_owner(reg, "worker", NULL), -ESRCH);
	cr_assert_eq(status_of(reg).connections_used, 1);
	assert_result(csidreg_csid_retire(reg, &own), -ENOENT);

	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	cr_assert_str_eq(notice.failed_owner, "worker");
	cr_assert_eq(notice.neighbour_count, 1);
	assert_result(csidreg_event_keys(reg, notice.number, &failed, 1), 1);
	cr_assert_eq(csidreg_key_compare(&failed, &own), 0);

	worker = open_registry(CSIDREG_PGW, "worker");
	assert_result(csidreg_csid_list(worker, NULL, NULL, 0), 0);
	assert_result(add_connection(worker, 1, NO_KEYS), 0);
	cr_assert_eq(assert_sound(), 0);
	csidreg_close(worker);
}

Test(owners, may_fail_some_of_their_csids)
{
	const struct csidreg_key failing = allocate(reg, NULL), sound = allocate(reg, NULL);

	assert_result(add_connection(reg, 1, &failing, 1), 0);
	assert_result(add_connection(reg, 2, &sound, 1), 0);
	assert_result(csidreg_fail_csids(reg, KEYS(sound, fqcsid(CSIDREG_SGW, 2, 1)), NULL),
		      -EINVAL);
	assert_result(csidreg_fail_csids(reg, &failing, 1, NULL), 1);
	assert_result(release_pending(reg), 1);
	cr_assert_eq(state_of(reg, 2), CSIDREG_LIVE);
	assert_result(csidreg_csid_list(reg, NULL, NULL, 0), 1);
	cr_assert_eq(status_of(reg).notices, 1);
}

static int keep_owner(const struct csidreg_owner *owner, void *kept)
{
	*(struct csidreg_owner *)kept = *owner;
	return 0;
}

Test(owners, show_their_backlog)
{
	struct csidreg_owner owner = { 0 };

	for (uint16_t i = 0; i < 3; i++)
		assert_result(add_connection(reg, i, KEYS(fqcsid(CSIDREG_SGW, 2, i % 2))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_SGW, 2, 0))), 1);
	assert_result(csidreg_list_owners(reg, keep_owner, &owner), 0);
	cr_assert_str_eq(owner.name, "survivor");
	cr_assert(owner.attached && owner.connections == 1 && owner.pending == 2 &&
		  owner.behind_since_ns);
}
