#include "upkeep/janitor/janitor.h"

#include "deletion/journal.h"
#include "support/connections.h"
#include "support/process.h"

#include <errno.h>
#include <stdio.h>

static struct csidreg *daemon_handle, *reg;
static struct janitor *janitor;

static void set_up(void)
{
	create_registry(2000);
	daemon_handle = open_registry(CSIDREG_ANY, NULL);
	assert_result(janitor_open(&janitor, daemon_handle), 0);
	reg = open_registry(CSIDREG_PGW, "worker");
}

TestSuite(janitor, .init = set_up, .fini = fixture_end);

static struct janitor_report settle(void)
{
	struct janitor_report report;

	assert_result(janitor_settle(janitor, &report), 0);
	return report;
}

Test(janitor, reclaims_a_set_once_it_is_empty)
{
	for (uint16_t id = 0; id < 3; id++)
		assert_result(add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, id))), 0);
	assert_result(csidreg_unregister(reg, 0), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 1);
	cr_assert_eq(settle().sets_reclaimed, 1);
	assert_result(release_pending(reg), 1);
	cr_assert_eq(settle().sets_reclaimed, 1);
	cr_assert_eq(status_of(reg).sets_used, 1);
	cr_assert_eq(assert_sound(), 0);
}

Test(janitor, releases_only_connections_without_an_owner)
{
	struct csidreg *ownerless = open_registry(CSIDREG_PGW, NULL);

	assert_result(add_connection(ownerless, 1, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 0);
	assert_result(add_connection(reg, 2, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 1);
	cr_assert_eq(settle().released, 1);
	cr_assert_eq(state_of(reg, 2), CSIDREG_PENDING);
	csidreg_close(ownerless);
}

Test(janitor, rings_once_for_what_is_pending)
{
	struct csidreg_connection kept[2];
	struct csidreg_cursor cursor = { 0 };

	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 1);
	for (int round = 0; round < 2; round++) {
		cr_assert(is_woken(reg));
		while (csidreg_pending(reg, &cursor, kept, 2) > 0)
			continue;
		cr_assert_not(is_woken(reg));
		settle();
	}
	cr_assert_not(is_woken(reg));
}

Test(janitor, fails_an_owner_only_after_its_grace_period)
{
	const char *const names[] = { "soon", "late", "never" };
	const uint64_t periods[] = { 1, 3600000, 0 };
	struct csidreg_event notice;

	for (uint64_t i = 0; i < 3; i++) {
		const struct csidreg_options options = { .size = sizeof options,
							 .path = registry_path(),
							 .role = CSIDREG_PGW,
							 .owner = names[i],
							 .fail_after_ms = periods[i] };
		struct csidreg_key own = fqcsid(CSIDREG_PGW, 9, 0);
		struct csidreg *worker;

		assert_result(csidreg_open(&worker, &options), 0);
		assert_result(csidreg_csid_allocate(worker, NULL, &own), 0);
		assert_result(add_connection(worker, i, &own, 1), 0);
		csidreg_close(worker);
	}
	assert_eventually(settle().owners_failed == 1);
	cr_assert_eq(state_of(reg, 0), CSIDREG_ABSENT);
	cr_assert_eq(status_of(reg).connections, 2);
	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	cr_assert_str_eq(notice.failed_owner, "soon");
	cr_assert_eq(assert_sound(), 0);
}

Test(janitor, offers_an_abandoned_notice_again)
{
	struct csidreg *taker = open_registry(CSIDREG_PGW, NULL);
	struct csidreg_event notice;

	assert_result(csidreg_fail_csids(reg, KEYS(fqcsid(CSIDREG_PGW, 9, 1)), NULL), 0);
	assert_result(csidreg_notice_take(taker, 0, &notice), 1);
	settle();
	cr_assert(is_woken(reg));
	assert_result(release_pending(reg), 0);
	csidreg_close(taker);
	settle();
	cr_assert(is_woken(reg));
}

Test(janitor, forgets_idle_owners_when_their_table_is_full)
{
	struct csidreg_connection connection = { 0 };
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 9, 0);

	assert_result(csidreg_csid_allocate(reg, "has-a-csid", &own), 0);
	for (connection.id = 0; connection.id < 62; connection.id++) {
		snprintf(connection.owner, sizeof connection.owner, "owner-%d", (int)connection.id);
		assert_result(csidreg_register(reg, &connection), 0);
		assert_result(connection.id ? csidreg_unregister(reg, connection.id) : 0, 0);
	}
	assert_result(csidreg_csid_allocate(reg, "one-more", &own), -EUSERS);
	settle();
	cr_assert_eq(status_of(reg).owners, 3);
	assert_result(csidreg_csid_allocate(reg, "one-more", &own), 0);
}

Test(janitor, forgets_neighbours_without_connections_when_their_table_is_full)
{
	struct csidreg_neighbour known;
	struct csidreg_key key;

	for (uint8_t host = 0; host <= 64; host++) {
		key = neighbour(CSIDREG_SGW, host);
		assert_result(csidreg_neighbour_set(reg, &key, CSIDREG_GTPV2, 0),
			      host < 64 ? 0 : -EUSERS);
	}
	assert_result(add_connection(reg, 1, KEYS(neighbour(CSIDREG_SGW, 5))), 0);
	settle();
	assert_result(csidreg_neighbour_set(reg, &key, CSIDREG_GTPV2, 0), 0);
	key = neighbour(CSIDREG_SGW, 5);
	assert_result(csidreg_neighbour_get(reg, &key, &known), 0);
}

Test(janitor, keeps_the_neighbours_of_a_notice_that_got_no_room_for_its_list)
{
	const struct csidreg_key own = fqcsid(CSIDREG_PGW, 1, 1), sgw = neighbour(CSIDREG_SGW, 2);
	struct csidreg_neighbour told[2];
	struct csidreg_event notice;

	assert_result(add_connection(reg, 1, KEYS(own, fqcsid(CSIDREG_SGW, 2, 1), sgw)), 0);
	assert_result(csidreg_fail_csids(reg, &own, 1, NULL), 1);
	journal_offer_annex(reg, journal_latest(reg), NULL, UINT32_MAX);
	assert_result(release_pending(reg), 1);
	settle();
	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	assert_result(csidreg_notice_neighbours(reg, notice.number, told, 2), 1);
	cr_assert_eq(csidreg_key_compare(&told->key, &sgw), 0);
	assert_result(csidreg_notice_acknowledge(reg, notice.number), 0);
	settle();
	cr_assert_eq(status_of(reg).sets_used, 0);
}
