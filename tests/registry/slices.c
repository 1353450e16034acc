/* Long work in slices. Tiny slices give a small registry the behaviour of a large one. */
#include "connections/shard.h"
#include "deletion/deletion.h"
#include "support/connections.h"

#define MEMBERS 400
#define MME_BIT CSIDREG_TYPE_BIT(CSIDREG_MME)

static struct csidreg *reg;
static struct csidreg_connection found[MEMBERS];

static struct csidreg *open_sliced(const char *owner)
{
	struct csidreg *opened = open_registry(CSIDREG_SGW, owner);

	opened->slice = 8;
	return opened;
}

static void set_up(void)
{
	create_registry(100000);
	reg = open_sliced("one");
}

TestSuite(slices, .init = set_up, .fini = fixture_end);

static struct csidreg_key pgw_set(uint16_t csid)
{
	return fqcsid(CSIDREG_PGW, 250, csid);
}

static void add_member(uint64_t id, uint16_t csid, uint8_t mme)
{
	assert_result(add_connection(reg, id,
				     KEYS(pgw_set(csid), fqcsid(CSIDREG_MME, mme, 1),
					  neighbour(CSIDREG_MME, mme))),
		      0);
}

static uint64_t delete_and_tell(uint16_t csid)
{
	const struct csidreg_key key = pgw_set(csid);
	const struct csidreg_delete_request request = {
		.size = sizeof request, .keys = &key, .count = 1, .tell = MME_BIT
	};
	struct csidreg_delete_result result;

	assert_result(csidreg_delete(reg, &request, &result), 0);
	return result.number;
}

static size_t find_all(void)
{
	struct csidreg_cursor cursor = { 0 };
	size_t count = 0;
	int more;

	while ((more = csidreg_pending(reg, &cursor, found + count, 1)) > 0 && ++count < MEMBERS)
		continue;
	cr_assert_geq(more, 0);
	return count;
}

/* By a handle that knows nothing of the search so far. */
static uint32_t neighbours_told(uint64_t number)
{
	struct csidreg *taker = open_sliced(NULL);
	struct csidreg_event notice;

	assert_result(csidreg_notice_take(taker, number, &notice), 1);
	assert_result(csidreg_notice_acknowledge(taker, number), 0);
	csidreg_close(taker);
	return notice.neighbour_count;
}

static bool is_collecting(uint64_t number)
{
	return word_state(journal_state(reg, number)) == BLOCK_COLLECTING;
}

Test(slices, members_go_before_all_neighbours_are_found_and_none_is_lost)
{
	uint32_t released_early = 0;

	/* A neighbour that is never found keeps each search going to the last shard. */
	for (uint64_t id = 1000; id < 1200; id++)
		add_member(id, 999, 249);
	for (uint16_t round = 0; round < 40; round++) {
		const uint8_t mmes = (uint8_t)(1 + round * round % 199);

		for (uint64_t id = 1; id <= MEMBERS; id++)
			add_member(id, round, (uint8_t)(id % mmes));

		const uint64_t number = delete_and_tell(round);

		cr_assert_eq(find_all(), MEMBERS);
		for (size_t i = 0; i < 6; i++) {
			assert_result(
				csidreg_release(reg, &found[round % 2 ? MEMBERS - 1 - i : i], 1),
				1);
			released_early += is_collecting(number);
		}
		cr_assert_eq(neighbours_told(number), mmes);
		assert_result(release_pending(reg), MEMBERS - 6);
	}
	cr_assert_gt(released_early, 0);
}

static uint64_t id_in_shard(uint32_t shard)
{
	uint64_t id = 0;

	while (home_of(reg, CSIDREG_SGW, id).shard != shard)
		id++;
	return id;
}

Test(slices, a_member_of_a_set_that_another_deletion_closed_is_no_witness)
{
	const uint32_t shards = reg->segment.layout.shards;
	struct deletion late = { .role = CSIDREG_SGW, .request.tell = MME_BIT };

	add_member(id_in_shard(0), 1, 7);
	add_member(id_in_shard(shards - 1), 2, 7);
	for (uint32_t shard = 1; shard < shards - 1; shard++)
		add_member(id_in_shard(shard), 1, (uint8_t)(10 + shard));
	assert_result(sets_select(reg, CSIDREG_SGW, KEYS(pgw_set(1), pgw_set(2)), &late.sets), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(pgw_set(2))), 1);
	assert_result(deletion_run(reg, &late), 1);
	cr_assert_eq(find_all(), shards);
	assert_result(csidreg_release(reg, &found[0], 1), 1);
	assert_result(csidreg_release(reg, &found[shards - 1], 1), 1);
	cr_assert_eq(neighbours_told(late.number), shards - 1);
	deletion_free(&late);
}

Test(slices, a_witness_that_joins_behind_a_collection_costs_it_no_neighbour)
{
	const uint32_t shards = reg->segment.layout.shards;
	const struct home late = home_of(reg, CSIDREG_SGW, id_in_shard(shards - 1));
	const uint64_t empty_chain = *late.head;
	struct csidreg *taker = open_sliced(NULL);
	struct csidreg_event notice;

	add_member(id_in_shard(0), 1, 7);
	add_member(late.id, 1, 7);
	for (uint32_t shard = 1; shard < shards - 1; shard++)
		add_member(id_in_shard(shard), 1, (uint8_t)(10 + shard));

	const uint64_t number = delete_and_tell(1), chain = *late.head;
	struct record *record = home_record(reg, &late, 0);

	while (record->head.id != late.id)
		record = (struct record *)((char *)record + reg->segment.layout.record_bytes);
	/* As its writer leaves it just before the commit. */
	record->link = word_with(record->link, LINK_FRESH, word_payload(record->link));
	*late.head = empty_chain;
	/* The first step may only scan ahead, and the second reads that shard. */
	for (int step = 0; step < 2; step++)
		assert_result(csidreg_notice_take_step(taker, number, &notice), -EAGAIN);
	*late.head = chain;

	cr_assert_eq(find_all(), shards);
	assert_result(csidreg_release(reg, &found[0], 1), 1);
	cr_assert(is_collecting(number));
	assert_result(csidreg_notice_take(taker, number, &notice), 1);
	cr_assert_eq(notice.neighbour_count, shards - 1);
}

Test(slices, steps_return_before_they_have_found_anything)
{
	const uint32_t last = reg->segment.layout.shards - 1;
	struct csidreg *other = open_sliced("other");
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_event notice;
	int result;

	for (uint32_t shard = 0; shard < last; shard++)
		assert_result(add_connection(other, id_in_shard(shard),
					     KEYS(pgw_set(1), neighbour(CSIDREG_MME, 8))),
			      0);
	add_member(id_in_shard(last), 1, 7);
	delete_and_tell(1);
	assert_result(csidreg_pending_step(reg, &cursor, found, 1), -EAGAIN);
	while ((result = csidreg_pending_step(reg, &cursor, found, 1)) == -EAGAIN)
		continue;
	cr_assert(result == 1 && found->id == id_in_shard(last));
	assert_result(csidreg_notice_take_step(reg, 0, &notice), -EAGAIN);
	while ((result = csidreg_notice_take_step(reg, 0, &notice)) == -EAGAIN)
		continue;
	cr_assert(result == 1 && notice.neighbour_count == 1);
}

Test(slices, a_set_is_left_out_once_all_that_was_given_is_released)
{
	struct csidreg_cursor cursor = { 0 };

	for (uint64_t id = 0; id < 100; id++)
		add_member(id, 1, 7);
	assert_result(csidreg_delete_sets(reg, KEYS(pgw_set(1))), 1);
	cr_assert_eq(find_all(), 100);
	assert_result(csidreg_release(reg, found, 99), 99);
	assert_result(release_pending(reg), 1);
	assert_result(csidreg_pending_step(reg, &cursor, found, 1), 0);
}

Test(slices, an_owner_leaves_out_the_sets_of_others_unless_release_1_0_may_have_written)
{
	struct csidreg *other = open_sliced("other");
	struct csidreg_cursor cursor = { 0 };
	struct set_list sets = { 0 };

	for (uint64_t id = 0; id < 100; id++)
		add_member(id, 1, 7);
	assert_result(sets_select(reg, CSIDREG_SGW, KEYS(pgw_set(1)), &sets), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(pgw_set(1))), 1);
	assert_result(csidreg_pending_step(other, &cursor, found, 1), 0);

	/* As that release leaves the file. */
	reg->segment.header->noting_attachments--;
	directory_entry(&reg->sets, sets.refs->slot)->values[SET_POSITIONS] &=
		~set_owner_bit(reg->owner.slot);
	assert_result(release_pending(reg), 100);
	set_list_free(&sets);
}
