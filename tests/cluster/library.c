/* The library's part in a cluster. */
#include "support/fixture.h"

#include <errno.h>

static void small_registry(void)
{
	create_registry(100);
}

TestSuite(cluster, .init = small_registry, .fini = fixture_end);

Test(cluster, an_origin_marks_events_until_it_is_cleared)
{
	const char *longest = "a1234567890123456789012345678901234567890123456789012345678901";
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg *worker = open_registry(CSIDREG_PGW, "worker");
	const struct csidreg_key set = fqcsid(CSIDREG_MME, 1, 7);
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;

	assert_result(csidreg_set_origin(worker, "a"), -EINVAL);
	assert_result(csidreg_set_origin(reg, "a/b"), -EINVAL);
	assert_result(csidreg_set_origin(reg, longest), 0);
	assert_result(csidreg_delete_sets(reg, &set, 1), 0);
	assert_result(csidreg_set_origin(reg, NULL), 0);
	assert_result(csidreg_delete_sets(reg, &set, 1), 0);

	assert_result(csidreg_event_next(reg, &cursor, &event), 1);
	cr_assert_str_eq(csidreg_event_origin(&event), longest);
	assert_result(csidreg_event_next(reg, &cursor, &event), 1);
	cr_assert_null(csidreg_event_origin(&event));
	assert_sound();
	csidreg_close(worker);
	csidreg_close(reg);
}

Test(cluster, a_lost_hosts_notice_reaches_neighbours_that_are_unknown_here)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg_key csid = fqcsid(CSIDREG_SGW, 32, 7);
	const struct csidreg_neighbour sgw = { .key = neighbour(CSIDREG_SGW, 2),
					       .protocol = CSIDREG_PMIP,
					       .port = 15436 };
	const struct csidreg_lost_host lost = { .size = sizeof lost,
						.name = "b",
						.csids = &csid,
						.csid_count = 1,
						.neighbours = &sgw,
						.neighbour_count = 1 };
	struct csidreg_neighbour told[2];
	struct csidreg_event notice;

	assert_result(csidreg_announce_host(reg, &lost), -EINVAL);
	csid.node_type = CSIDREG_PGW;
	assert_result(csidreg_announce_host(reg, &lost), 0);
	assert_sound();

	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	cr_assert_str_eq(csidreg_event_lost_host(&notice), "b");
	assert_result(csidreg_notice_neighbours(reg, notice.number, told, 2), 1);
	cr_assert(told[0].protocol == CSIDREG_PMIP && told[0].port == 15436);
	assert_result(csidreg_notice_acknowledge(reg, notice.number), 0);
	assert_result(csidreg_notice_take(reg, 0, &notice), 0);
	csidreg_close(reg);
}

Test(cluster, all_csids_of_a_role_are_listed_and_none_of_another)
{
	struct csidreg *pgw = open_registry(CSIDREG_PGW, NULL);
	struct csidreg *sgw = open_registry(CSIDREG_SGW, NULL);
	struct csidreg_key key = fqcsid(CSIDREG_PGW, 31, 0), listed[2];

	assert_result(csidreg_csid_allocate(pgw, "one", &key), 0);
	assert_result(csidreg_csid_allocate(pgw, "two", &key), 0);
	assert_result(csidreg_csid_allocate(sgw, "one", &key), 0);
	assert_result(csidreg_csid_list_all(pgw, NULL, 0), 2);
	assert_result(csidreg_csid_list_all(sgw, listed, 2), 1);
	assert_result(csidreg_key_compare(&listed[0], &key), 0);
	csidreg_close(pgw);
	csidreg_close(sgw);
}
