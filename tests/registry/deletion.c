#include "support/connections.h"

#include <errno.h>
#include <string.h>

#define SECOND UINT64_C(1000000000)

static struct csidreg *reg, *other;

static void set_up(void)
{
	create_registry(10000);
	reg = open_registry(CSIDREG_SGW, "one");
	other = open_registry(CSIDREG_SGW, "other");
}

TestSuite(deletion, .init = set_up, .fini = fixture_end);

Test(deletion, matches_types_by_the_rules_for_any)
{
	const enum csidreg_node_type types[] = { CSIDREG_MME, CSIDREG_PGW, CSIDREG_ANY };

	for (uint64_t i = 0; i < 6; i++)
		assert_result(add_connection(reg, i, KEYS(fqcsid(types[i % 3], 1, i / 3))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 0))), 2);
	cr_assert_eq(state_of(reg, 1), CSIDREG_LIVE);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_ANY, 1, 1))), 3);
	assert_result(release_pending(reg), 5);
}

Test(deletion, of_a_whole_node_spares_its_neighbour_set_and_other_nodes)
{
	struct csidreg_key node = fqcsid(CSIDREG_MME, 1, 0);

	node.kind = CSIDREG_KEY_NODE;
	for (uint16_t i = 0; i < 200; i++)
		assert_result(add_connection(reg, i, KEYS(fqcsid(CSIDREG_MME, 1 + i % 2, i))), 0);
	assert_result(add_connection(reg, 200, KEYS(neighbour(CSIDREG_MME, 1))), 0);
	assert_result(csidreg_delete_sets(reg, &node, 1), 100);
	assert_result(release_pending(reg), 100);
	cr_assert_eq(status_of(reg).connections, 101);
}

Test(deletion, leaves_the_key_free_for_a_new_set)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 7);

	assert_result(add_connection(reg, 1, &key, 1), 0);
	assert_result(csidreg_delete_sets(reg, &key, 1), 1);
	assert_result(add_connection(reg, 2, &key, 1), 0);
	assert_result(count_members(reg, &key, 1), 1);
	assert_result(release_pending(reg), 1);
	cr_assert_eq(state_of(reg, 2), CSIDREG_LIVE);
}

Test(deletion, wakes_each_owner_until_its_scan_ends)
{
	struct csidreg_connection connection;
	struct csidreg_cursor cursor = { 0 };

	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	assert_result(add_connection(other, 2, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	cr_assert(is_woken(reg));
	assert_result(release_pending(reg), 0);
	cr_assert_not(is_woken(reg));

	assert_result(csidreg_delete_sets(other, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 1);
	cr_assert(is_woken(reg));
	assert_result(csidreg_pending(reg, &cursor, &connection, 1), 1);
	cr_assert_eq(connection.id, 1);
	cr_assert(is_woken(reg));
	assert_result(csidreg_pending(reg, &cursor, &connection, 1), 0);
	cr_assert_not(is_woken(reg));
}

Test(deletion, gives_a_connection_again_until_it_is_released_also_after_a_restart)
{
	struct csidreg_connection first, again;

	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 1);
	assert_result(csidreg_pending(reg, &(struct csidreg_cursor){ 0 }, &first, 1), 1);
	csidreg_close(reg);
	reg = open_registry(CSIDREG_SGW, "one");
	assert_result(csidreg_pending(reg, &(struct csidreg_cursor){ 0 }, &again, 1), 1);
	cr_assert_eq(again.token, first.token);
	assert_result(csidreg_release(other, &first, 1), 0);
	assert_result(csidreg_release(reg, &first, 1), 1);

	/* The id's next life is not the one that the token names. */
	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 1);
	assert_result(csidreg_release(reg, &first, 1), 0);
	cr_assert_eq(state_of(reg, 1), CSIDREG_PENDING);
}

Test(deletion, is_found_among_many_older_ones_that_nobody_has_reclaimed)
{
	for (uint16_t i = 0; i < 200; i++) {
		assert_result(add_connection(reg, i, KEYS(fqcsid(CSIDREG_MME, 1, i))), 0);
		assert_result(add_connection(other, 1000 + i, KEYS(fqcsid(CSIDREG_MME, 1, i))), 0);
		assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, i))), 1);
		assert_result(release_pending(reg), 1);
	}
	assert_result(release_pending(other), 200);
}

static struct csidreg_delete_result delete_on_request(struct csidreg *handle, uint32_t sequence,
						      uint64_t time_ns, uint32_t tell)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 7),
				 sender = neighbour(CSIDREG_MME, 1);
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = &key,
		.count = 1,
		.reason = "board 3",
		.sender = &sender,
		.protocol = CSIDREG_GTPV2,
		.sequence = sequence,
		.cause = CSIDREG_CAUSE_PEER_FAILURE,
		.tell = tell,
		.time_ns = time_ns,
	};
	struct csidreg_delete_result result;

	assert_result(csidreg_delete(handle, &request, &result), 0);
	return result;
}

Test(deletion, knows_a_retransmission_for_a_minute)
{
	const uint64_t number = delete_on_request(reg, 5, 100 * SECOND, 0).number;

	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	cr_assert_eq(delete_on_request(other, 5, 160 * SECOND, 0).number, number);
	cr_assert_eq(state_of(reg, 1), CSIDREG_LIVE);
	cr_assert_not(delete_on_request(other, 5, 161 * SECOND, 0).retransmission);
	cr_assert_eq(state_of(reg, 1), CSIDREG_PENDING);
	cr_assert_not(delete_on_request(other, 6, 161 * SECOND, 0).retransmission);
}

Test(deletion, leaves_an_event_with_all_its_keys)
{
	struct csidreg_key keys[500], kept[500];
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;

	delete_on_request(other, 5, SECOND, 0);
	assert_result(csidreg_event_next(reg, &cursor, &event), 1);
	cr_assert_str_eq(event.by_owner, "other");
	cr_assert_str_eq(event.reason, "board 3");
	cr_assert(event.time_ns == SECOND && event.sequence == 5 &&
		  event.cause == CSIDREG_CAUSE_PEER_FAILURE);
	assert_result(csidreg_event_next(reg, &cursor, &event), 0);

	for (uint16_t i = 0; i < 500; i++)
		keys[i] = fqcsid(CSIDREG_PGW, 1, i);
	assert_result(csidreg_delete_sets(reg, keys, 500), 0);
	assert_result(csidreg_event_next(reg, &cursor, &event), 1);
	assert_result(csidreg_event_keys(reg, event.number, kept, 500), 500);
	cr_assert_arr_eq(kept, keys, sizeof keys);
}

static void add_member_behind(uint64_t id, uint8_t host, bool supporting)
{
	const struct csidreg_key keys[] = { fqcsid(CSIDREG_MME, 1, 7), neighbour(CSIDREG_MME, 1),
					    neighbour(CSIDREG_PGW, host),
					    fqcsid(CSIDREG_PGW, host, 1) };

	assert_result(add_connection(reg, id, keys, supporting ? 4 : 3), 0);
}

Test(deletion, owes_supporting_neighbours_a_notice_even_after_the_releases)
{
	const struct csidreg_key pgw = neighbour(CSIDREG_PGW, 10);
	struct csidreg_neighbour told[4];
	struct csidreg_event notice;

	assert_result(csidreg_neighbour_set(reg, &pgw, CSIDREG_PMIP, 5436), 0);
	add_member_behind(1, 10, true);
	add_member_behind(2, 10, true);
	add_member_behind(3, 11, false);
	delete_on_request(reg, 5, 0, CSIDREG_ALL_TYPES);
	assert_result(release_pending(reg), 3);

	assert_result(csidreg_notice_take(other, 0, &notice), 1);
	assert_result(csidreg_notice_take(reg, 0, &notice), 0);
	assert_result(csidreg_notice_acknowledge(reg, notice.number), -ENOENT);
	csidreg_close(other);
	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	assert_result(csidreg_notice_neighbours(reg, notice.number, told, 4), 1);
	cr_assert(csidreg_key_compare(&told->key, &pgw) == 0 && told->protocol == CSIDREG_PMIP &&
		  told->port == 5436);
	assert_result(csidreg_notice_acknowledge(reg, notice.number), 0);
	cr_assert_eq(status_of(reg).notices, 0);
}

Test(deletion, overwrites_old_events_but_no_open_notice)
{
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event event;
	uint64_t previous;
	int events = 0;

	add_member_behind(1, 10, true);
	previous = delete_on_request(reg, 5, 0, CSIDREG_ALL_TYPES).number;
	assert_result(release_pending(reg), 1);
	for (uint16_t i = 0; i < 1000; i++)
		assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_PGW, 1, i))), 0);
	assert_result(csidreg_event_next(reg, &cursor, &event), 1);
	cr_assert(event.number == previous && event.notice == CSIDREG_NOTICE_WAITING &&
		  event.neighbour_count == 1);
	for (; csidreg_event_next(reg, &cursor, &event) > 0; previous = event.number, events++)
		cr_assert_gt(event.number, previous);
	cr_assert(events > 200 && events < 1000);
	cr_assert_eq(assert_sound(), 0);
}
