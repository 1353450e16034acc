/* Names and numbers that have fallen out of use are free again before anyone needs them. */
#include "clock.h"
#include "connections/handle.h"
#include "upkeep/janitor/janitor.h"
#include "workers.h"

#define TABLE 64 /* of owners and of neighbours; there are two node-IDs */

static struct csidreg *daemon_handle, *reg;
static struct janitor *janitor;

static void set_up(void)
{
	create_registry(1000);
	daemon_handle = open_registry(CSIDREG_ANY, NULL);
	assert_result(janitor_open(&janitor, daemon_handle), 0);
	reg = open_registry(CSIDREG_PGW, NULL);
}

TestSuite(idle, .init = set_up, .fini = fixture_end);

static void tick_after(uint64_t ns)
{
	struct janitor_report report;

	clock_skip(ns);
	assert_result(janitor_tick(janitor, &report), 0);
}

static uint64_t used(enum csidreg_resource resource)
{
	return usage_of(reg, resource).used;
}

static void come_and_go(uint32_t first, uint32_t end)
{
	for (uint32_t pod = first; pod < end; pod++)
		csidreg_close(open_registry(CSIDREG_PGW, pod_name(pod)));
}

Test(idle, owners_stay_for_an_hour_and_for_ever_if_they_have_something)
{
	struct csidreg *attached = open_registry(CSIDREG_PGW, "attached");
	struct csidreg_key own = pod_node(1);

	assert_result(csidreg_csid_allocate(reg, "has-a-csid", &own), 0);
	assert_result(csidreg_register(reg, &(struct csidreg_connection){ .owner = "busy" }), 0);
	come_and_go(0, 2);
	tick_after(0);
	tick_after(MINUTES(59));
	cr_assert_eq(used(CSIDREG_RESOURCE_OWNERS), 5);
	come_and_go(0, 1);
	tick_after(MINUTES(2));
	cr_assert_eq(used(CSIDREG_RESOURCE_OWNERS), 4);
	tick_after(DAYS(400));
	cr_assert_eq(used(CSIDREG_RESOURCE_OWNERS), 3);
	cr_assert_eq(used(CSIDREG_RESOURCE_NODE_IDS), 1);
	csidreg_close(attached);
}

Test(idle, owners_in_a_crowded_table_go_by_age)
{
	come_and_go(0, TABLE / 2);
	tick_after(0);
	come_and_go(TABLE / 2, TABLE * 3 / 4);
	tick_after(MINUTES(2));
	cr_assert_eq(used(CSIDREG_RESOURCE_OWNERS), TABLE / 4);
}

Test(idle, neighbours_go_before_their_table_is_full_but_not_one_that_is_owed_a_notice)
{
	const struct csidreg_key owed = sgw_number(0), own = pod_node(1);
	struct csidreg_neighbour told;
	struct csidreg_event notice;

	assert_result(csidreg_neighbour_set(reg, &owed, CSIDREG_PMIP, 5436), 0);
	assert_result(add_connection(reg, 1, KEYS(own, fqcsid(CSIDREG_SGW, 2, 1), owed)), 0);
	assert_result(csidreg_fail_csids(reg, &own, 1, NULL), 1);
	for (uint32_t sgw = 1; sgw < 10 * TABLE; sgw++) {
		const struct csidreg_key key = sgw_number(sgw);

		assert_result(csidreg_neighbour_set(reg, &key, CSIDREG_GTPV2, 0), 0);
		tick_after(SECOND / 2);
	}
	tick_after(DAYS(1));
	tick_after(DAYS(7));
	cr_assert(used(CSIDREG_RESOURCE_SETS) == 0 && used(CSIDREG_RESOURCE_NEIGHBOURS) == 1);
	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	assert_result(csidreg_notice_neighbours(reg, notice.number, &told, 1), 1);
	cr_assert(told.protocol == CSIDREG_PMIP && told.port == 5436);
}

Test(idle, neighbours_that_are_about_to_get_a_connection_are_the_last_to_go)
{
	struct csidreg_neighbour known;
	struct csidreg_key key;

	for (uint32_t sgw = 0; sgw < TABLE; sgw++) {
		key = sgw_number(sgw);
		assert_result(csidreg_neighbour_set(reg, &key, CSIDREG_GTPV2, 0), 0);
		if (sgw == TABLE / 2)
			tick_after(0);
	}
	tick_after(10 * SECOND);
	cr_assert_eq(used(CSIDREG_RESOURCE_NEIGHBOURS), TABLE / 2 - 1);
	assert_result(csidreg_neighbour_get(reg, &key, &known), 0);
}

Test(idle, neighbours_stay_while_there_is_news_of_them)
{
	const struct csidreg_key silent = sgw_number(1), talking = sgw_number(2);
	struct csidreg_neighbour known;

	assert_result(csidreg_neighbour_set(reg, &silent, CSIDREG_GTPV2, 0), 0);
	for (uint16_t day = 0; day < 9; day++) {
		assert_result(csidreg_neighbour_get(reg, &silent, &known), day <= 7 ? 0 : -ENOENT);
		assert_result(csidreg_neighbour_set(reg, &talking, CSIDREG_GTPV2, day), 0);
		tick_after(DAYS(1));
		assert_result(csidreg_neighbour_get(reg, &talking, &known), 0);
	}
}

static void fail_pod_with_csids(uint32_t pod, int count)
{
	struct csidreg_key own = pod_node(pod);

	for (int i = 0; i < count; i++)
		assert_result(csidreg_csid_allocate(reg, pod_name(pod), &own), 0);
	assert_result(csidreg_fail_owner(reg, pod_name(pod), NULL), 0);
	tick_after(MINUTES(2));
}

static void assert_event_names_pod(uint64_t number, uint32_t pod)
{
	struct csidreg_key key, expected = pod_node(pod);

	assert_result(csidreg_event_keys(reg, number, &key, 1), 1);
	expected.csid = key.csid;
	cr_assert_eq(csidreg_key_compare(&key, &expected), 0);
}

Test(idle, node_ids_make_way_and_no_event_gets_the_wrong_one)
{
	struct csidreg_event large, small;
	struct csidreg_key key;

	fail_pod_with_csids(1, 100);
	assert_result(csidreg_notice_take(reg, 0, &large), 1);
	fail_pod_with_csids(2, 1);
	assert_result(csidreg_notice_take(reg, 0, &small), 1);
	for (uint32_t pod = 3; pod < 8; pod++)
		fail_pod_with_csids(pod, 1);
	assert_event_names_pod(large.number, 1);

	assert_result(csidreg_notice_acknowledge(reg, large.number), 0);
	tick_after(MINUTES(2));
	tick_after(DAYS(8));
	cr_assert_eq(used(CSIDREG_RESOURCE_NODE_IDS), 0);
	assert_result(csidreg_event_keys(reg, large.number, &key, 1), -ENOENT);
	assert_event_names_pod(small.number, 2);
	cr_assert_eq(assert_sound(), 0);
}

Test(idle, entries_are_not_left_by_a_refused_allocation)
{
	struct csidreg_key own = pod_node(1), other = pod_node(2), third = pod_node(3);

	assert_result(csidreg_csid_allocate(reg, "no name", &own), -EINVAL);
	cr_assert_eq(used(CSIDREG_RESOURCE_NODE_IDS), 0);
	assert_result(csidreg_csid_allocate(reg, "first", &own), 0);
	assert_result(csidreg_csid_allocate(reg, "first", &other), 0);
	assert_result(csidreg_csid_allocate(reg, "second", &third), -EUSERS);
	cr_assert(used(CSIDREG_RESOURCE_OWNERS) == 1 && used(CSIDREG_RESOURCE_CSIDS) == 1);
}

Test(idle, stamps_do_not_bring_a_dead_owner_back_to_life)
{
	const pid_t child = fork_child();
	struct csidreg *handle;

	if (child == 0)
		_exit(open_worker(&handle, "dead", 0) < 0);
	cr_assert_eq(wait_child(child), 0);

	/* More opens than a cell has incarnations, and no daemon to clear the stamp away. */
	const uint32_t stamp = word_payload(shared_load(
		&directory_entry(&reg->owners, directory_next(&reg->owners, 0))->state));

	for (int i = 0; i < 2100; i++) {
		assert_result(open_worker(&handle, NULL, 0), 0);
		cr_assert_not(attachment_is_alive(&reg->segment, stamp), "after %d opens", i);
		csidreg_close(handle);
	}
}

TestSuite(bursts, .fini = fixture_end);

Test(bursts, of_new_names_and_node_ids_wait_for_the_daemon)
{
	start_daemon(ARGV("--capacity", "1000", "--set-capacity", "1024", "--owner-capacity", "4",
			  "--node-id-capacity", "2"));
	for (uint32_t pod = 0; pod < 16; pod++) {
		struct csidreg *worker = open_registry(CSIDREG_PGW, pod_name(pod));
		struct csidreg_key own = pod_node(pod);

		assert_result(csidreg_csid_allocate(worker, NULL, &own), 0);
		assert_result(csidreg_csid_retire(worker, &own), 0);
		csidreg_close(worker);
	}
}
