/* The journal when it runs short: of room, of numbers, and of its memory of messages. */
#include "deletion/deletion.h"
#include "support/connections.h"

#include <errno.h>

#define BLOCKS 256

static struct csidreg *reg;

static void set_up(void)
{
	create_registry(2000);
	reg = open_registry(CSIDREG_SGW, "worker");
}

TestSuite(journal, .init = set_up, .fini = fixture_end);

static struct csidreg_usage usage_of(enum csidreg_resource resource)
{
	struct csidreg_usage usage[CSIDREG_RESOURCE_EVENT_NUMBERS + 1];

	assert_result(csidreg_usage(reg, usage, resource + 1), resource + 1);
	return usage[resource];
}

static uint64_t unrecorded_deletions(void)
{
	struct csidreg_counter_value counters[CSIDREG_COUNT_UNRECORDED_DELETIONS + 1];

	cr_assert_gt(csidreg_counters(reg, counters, CSIDREG_COUNT_UNRECORDED_DELETIONS + 1), 0);
	return counters[CSIDREG_COUNT_UNRECORDED_DELETIONS].value;
}

static void fill_with_notices(void)
{
	int result;

	while ((result = csidreg_fail_csids(reg, KEYS(fqcsid(CSIDREG_SGW, 9, 999)), NULL)) == 0)
		continue;
	cr_assert_eq(result, -ENOBUFS);
}

static void fill_as_the_first_release_may(void)
{
	const struct event_head head = { .role = CSIDREG_SGW, .tell = CSIDREG_ALL_TYPES };
	uint64_t state;

	while (event_publish(reg, &head, NULL, NULL, BLOCK_WAITING, &state) == 0)
		continue;
	cr_assert_eq(usage_of(CSIDREG_RESOURCE_NOTICES).used, BLOCKS);
}

/* A PGW with an FQ-CSID has to be told when the MME's set is deleted. */
static void add_member(uint16_t id, bool pgw_has_support)
{
	const struct csidreg_key keys[] = { fqcsid(CSIDREG_MME, 1, id), neighbour(CSIDREG_MME, 1),
					    neighbour(CSIDREG_PGW, 3), fqcsid(CSIDREG_PGW, 3, 1) };

	assert_result(add_connection(reg, id, keys, pgw_has_support ? 4 : 3), 0);
}

static int peer_deletes(uint16_t csid, struct csidreg_delete_result *result)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, csid);
	const struct csidreg_key sender = neighbour(CSIDREG_MME, 1);
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = &key,
		.count = 1,
		.sender = &sender,
		.protocol = CSIDREG_GTPV2,
		.sequence = csid,
		.cause = CSIDREG_CAUSE_PEER_FAILURE,
		.tell = CSIDREG_TYPE_BIT(CSIDREG_PGW),
	};

	return csidreg_delete(reg, &request, result);
}

Test(journal, full_of_notices_refuses_another_and_uses_up_nothing)
{
	struct csidreg_event notice;

	add_member(1, true);
	fill_with_notices();

	const uint64_t numbers = usage_of(CSIDREG_RESOURCE_EVENT_NUMBERS).used;

	cr_assert_eq(usage_of(CSIDREG_RESOURCE_NOTICES).used,
		     usage_of(CSIDREG_RESOURCE_NOTICES).capacity);
	assert_result(peer_deletes(1, NULL), -ENOBUFS);
	assert_result(csidreg_fail_csids(reg, KEYS(fqcsid(CSIDREG_SGW, 9, 1)), NULL), -ENOBUFS);
	cr_assert_eq(state_of(reg, 1), CSIDREG_LIVE);
	cr_assert_eq(usage_of(CSIDREG_RESOURCE_EVENT_NUMBERS).used, numbers);

	struct csidreg_delete_result result;

	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	assert_result(csidreg_notice_acknowledge(reg, notice.number), 0);
	assert_result(peer_deletes(1, &result), 0);
	assert_result(csidreg_notice_take(reg, result.number, &notice), 1);
	cr_assert_eq(notice.neighbour_count, 1);
}

Test(journal, full_of_notices_serves_and_records_the_deletions_that_need_none)
{
	struct csidreg_delete_result result;

	fill_with_notices();
	for (uint16_t id = 0; id < 3 * BLOCKS; id++) {
		add_member(id, false);
		assert_result(peer_deletes(id, &result), 0);
		cr_assert(result.number && result.sets == 1);
		cr_assert_eq(state_of(reg, id), CSIDREG_PENDING);
	}
	assert_result(peer_deletes(3 * BLOCKS - 1, &result), 0);
	cr_assert(result.retransmission);
	cr_assert_eq(unrecorded_deletions(), 0);
	cr_assert_eq(assert_sound(), 0);
}

Test(journal, without_a_free_block_serves_them_unrecorded)
{
	struct csidreg_delete_result result;

	add_member(1, false);
	fill_as_the_first_release_may();

	const uint64_t numbers = usage_of(CSIDREG_RESOURCE_EVENT_NUMBERS).used;

	cr_assert(is_woken(reg));
	assert_result(release_pending(reg), 0);
	assert_result(peer_deletes(1, &result), 0);
	cr_assert(result.number == 0 && result.sets == 1 && is_woken(reg));
	assert_result(release_pending(reg), 1);
	cr_assert_eq(unrecorded_deletions(), 1);
	cr_assert_eq(usage_of(CSIDREG_RESOURCE_EVENT_NUMBERS).used, numbers);
	cr_assert_eq(status_of(reg).notices, BLOCKS);
	cr_assert_eq(assert_sound(), 0);
}

Test(journal, shows_when_its_memory_of_messages_falls_short)
{
	struct csidreg_delete_request request = { .size = sizeof request, .time_ns = 1 };

	for (int i = 0; i < BLOCKS; i++)
		assert_result(csidreg_delete(reg, &request, NULL), 0);
	cr_assert_eq(usage_of(CSIDREG_RESOURCE_RETRANSMISSIONS).used, 0, "all are long past");
	for (uint16_t i = 1; i <= BLOCKS; i++) {
		assert_result(peer_deletes(i, NULL), 0);
		cr_assert_eq(usage_of(CSIDREG_RESOURCE_RETRANSMISSIONS).used, i);
	}
	cr_assert_eq(usage_of(CSIDREG_RESOURCE_RETRANSMISSIONS).capacity, BLOCKS);
}

static bool is_retransmission(uint16_t csid)
{
	struct csidreg_delete_result result;

	assert_result(peer_deletes(csid, &result), 0);
	return result.retransmission;
}

static void restart(struct csidreg *handle, uint8_t host)
{
	const struct csidreg_key key = neighbour(CSIDREG_MME, host);

	assert_result(csidreg_neighbour_recovery(handle, &key, CSIDREG_GTPV2, 1),
		      CSIDREG_RECOVERY_SAME);
	assert_result(csidreg_neighbour_recovery(handle, &key, CSIDREG_GTPV2, 2),
		      CSIDREG_RECOVERY_RESTARTED);
}

Test(journal, forgets_the_messages_of_a_sender_that_restarts_and_of_no_other)
{
	cr_assert_not(is_retransmission(1));
	restart(reg, 2);
	cr_assert(is_retransmission(1));
	restart(reg, 1);
	add_member(1, false);
	cr_assert_not(is_retransmission(1));
	cr_assert_eq(state_of(reg, 1), CSIDREG_PENDING);
	cr_assert(is_retransmission(1));
}

/* As a deleter does that stops after each step, and dies after the last. */
static void publish_slowly(bool after_the_cursor)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 1);
	const struct event_head head = { .role = CSIDREG_SGW, .target_count = 1 };
	struct set_list sets = { 0 };
	uint64_t draft;

	add_member(1, false);
	assert_result(sets_select(reg, CSIDREG_SGW, &key, 1, &sets), 0);

	const uint64_t target = target_of(TARGET_SET, sets.refs[0]);

	set_list_free(&sets);
	assert_result(event_publish(reg, &head, &target, NULL, BLOCK_DRAFT, &draft), 0);

	uint64_t *word = &journal_states(reg)[ticket_block(reg, word_version(draft))];

	*word = after_the_cursor ? 0 : draft;
	assert_result(release_pending(reg), 0);
	*word = word_with(draft, BLOCK_CLOSING, 0);
}

Test(journal, a_scan_finishes_a_deletion_that_was_a_draft_at_the_scan_before)
{
	publish_slowly(false);
	assert_result(release_pending(reg), 1);
}

Test(journal, and_one_whose_ticket_the_cursor_had_passed)
{
	publish_slowly(true);
	assert_result(release_pending(reg), 1);
}
