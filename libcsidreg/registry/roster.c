#include "registry/roster.h"

#include "registry/array.h"
#include "registry/glance.h"

#define SCAN_ATTEMPTS 2

void roster_init(struct roster *roster, struct csidreg *reg)
{
	*roster = (struct roster){ .reg = reg };
	scan_init(&roster->scan, reg);
}

void roster_free(struct roster *roster)
{
	free(roster->page.places);
	free(roster->ahead.places);
	free(roster->rows);
	free(roster->seen);
}

static int scan_shard(struct roster *roster, uint32_t shard, struct roster_page *page)
{
	page->moves = shared_acquire(shard_table(roster->reg, shard).moves);
	page->count = page->fetched = 0;
	roster->scan.next = place_make(shard, 0);
	roster->scan.end = place_make(shard + 1, 0);
	while (roster->scan.next < roster->scan.end) {
		const int found =
			make_room(&page->places, &page->room, page->count + 1, sizeof *page->places)
				?: scan_next(roster->reg, &roster->scan, page->places + page->count,
					     page->room - page->count);

		if (found < 0)
			return found;
		page->count += (size_t)found;
	}
	return 0;
}

static void prefetch(struct csidreg *reg, struct roster_page *page, size_t more)
{
	for (; more && page->fetched < page->count; more--)
		place_prefetch(reg, page->places[page->fetched++]);
}

static struct roster_row row_of(const struct record *record, uint32_t slot)
{
	return (struct roster_row){ shared_load(&record->head.id), (uint16_t)slot,
				    meta_role(shared_load(&record->head.meta)) };
}

/* Returns 1 if the rows are complete, and 0 if a move may have hidden one. */
static int take_page(struct roster *roster, const struct table *table)
{
	const struct roster_page *page = &roster->page;
	const int result =
		make_room(&roster->rows, &roster->row_room, page->count, sizeof *roster->rows);

	if (result < 0)
		return result;
	roster->row_count = 0;
	for (size_t i = 0; i < page->count; i++) {
		const uint32_t slot = place_slot(page->places[i]);
		const struct record *record = shard_record(table, slot);

		if (word_state(shared_load(&record->link)) != LINK_FREE)
			roster->rows[roster->row_count++] = row_of(record, slot);
	}
	return shared_unchanged(table->moves, page->moves);
}

/* Never matches, unless memory runs out, so that the walk shows it the whole chain. */
static bool take_node(const uint64_t *node, void *context)
{
	struct roster *roster = context;

	if (make_room(&roster->rows, &roster->row_room, roster->row_count + 1,
		      sizeof *roster->rows) < 0)
		return true;
	roster->rows[roster->row_count++] = row_of((const struct record *)node, 0);
	return false;
}

static int take_chains(struct roster *roster, const struct table *table, uint32_t shard)
{
	uint64_t *heads = shard_heads(roster->reg, shard);
	struct position at;

	roster->row_count = 0;
	for (size_t i = 0; i < 1U << roster->reg->segment.layout.bucket_shift; i++) {
		const int result = table_find(table, &heads[i], take_node, roster, &at);

		if (result)
			return result < 0 ? result : -ENOMEM;
	}
	return 1;
}

static int drop_repeats(struct roster *roster)
{
	struct roster_row *rows = roster->rows;
	size_t size = 4;
	uint32_t kept = 0;

	while (size < 4 * roster->row_count)
		size *= 2;

	const int result = make_room(&roster->seen, &roster->seen_room, size, sizeof *roster->seen);

	if (result < 0)
		return result;
	memset(roster->seen, 0, size * sizeof *roster->seen);
	for (size_t i = 0; i < roster->row_count; i++) {
		const struct roster_row row = rows[i];
		size_t at = mix(row.id) & (size - 1);
		uint32_t other;

		while ((other = roster->seen[at]) &&
		       (rows[other - 1].id != row.id || rows[other - 1].role != row.role))
			at = (at + 1) & (size - 1);
		if (!other) {
			rows[kept] = row;
			roster->seen[at] = ++kept;
		}
	}
	roster->row_count = kept;
	return 0;
}

static int take_shard(struct roster *roster)
{
	const uint32_t shard = roster->shards_taken;
	const struct table table = shard_table(roster->reg, shard);
	const struct roster_page spare = roster->page;
	int result = shard == 0 ? scan_shard(roster, 0, &roster->ahead) : 0;

	prefetch(roster->reg, &roster->ahead, SIZE_MAX);
	roster->page = roster->ahead;
	roster->ahead = spare;
	roster->ahead.count = 0;
	if (result == 0 && shard + 1 < roster->reg->segment.layout.shards)
		result = scan_shard(roster, shard + 1, &roster->ahead);
	prefetch(roster->reg, &roster->ahead, SCAN_LEAD);
	if (result == 0)
		result = take_page(roster, &table);
	for (uint32_t attempt = 1; result == 0 && attempt < SCAN_ATTEMPTS; attempt++)
		result = scan_shard(roster, shard, &roster->page) ?: take_page(roster, &table);
	if (result == 0)
		result = take_chains(roster, &table, shard);
	roster->shards_taken++;
	roster->next_row = 0;
	return result < 0 ? result : drop_repeats(roster);
}

/* Reads the row's record if it is still where it was seen, and live. */
ALWAYS_INLINE bool glance_at_row(struct csidreg *reg, place_t place, const struct roster_row *row,
				 struct record_head *head, struct csidreg_connection *out)
{
	const struct record *record = place_record(reg, place);
	const uint64_t link = shared_acquire(&record->link);

	head_read(head, record);
	out->id = head->id;
	return head->id == row->id && row->role - 1U < CSIDREG_UPF &&
	       glance_at(reg, record, row->slot, link, row->role, out);
}

static int read_row(struct roster *roster, const struct roster_row *row, struct record_head *head,
		    struct csidreg_connection *out)
{
	const uint32_t shard = roster->shards_taken - 1;

	prefetch(roster->reg, &roster->ahead, 1);
	if (likely(out && glance_at_row(roster->reg, place_make(shard, row->slot), row, head, out)))
		return CSIDREG_LIVE;

	const int state =
		record_at(roster->reg, place_make(shard, row->slot), READ_BINDING, head, out);

	if (likely(state > 0 && head->id == row->id && meta_role(head->meta) == row->role) ||
	    state < 0)
		return state;

	const struct home home = home_of(roster->reg, row->role, row->id);

	/* A slot that was being written may have shown an id that is another shard's to list. */
	return home.shard == shard ? record_lookup(roster->reg, home, head, out) : CSIDREG_ABSENT;
}

int roster_next(struct roster *roster, struct record_head *head, struct csidreg_connection *out)
{
	for (;;) {
		int result;

		if (roster->next_row < roster->row_count)
			result = read_row(roster, &roster->rows[roster->next_row++], head, out);
		else if (roster->shards_taken < roster->reg->segment.layout.shards)
			result = take_shard(roster);
		else
			return CSIDREG_ABSENT;
		if (result)
			return result;
	}
}

bool head_is_in(const struct csidreg *reg, const struct record_head *head,
		const struct set_list *list)
{
	FOR_EACH_BIT (position, head_positions(head)) {
		const uint32_t slot = head_field(head, position);
		const struct entry_ref *ref = list->count != 1		 ? set_list_find(list, slot)
					      : list->refs->slot == slot ? list->refs
									 : NULL;

		/* The version was this one before the record was read, so if it still is, it was
		 * then. */
		if (ref && word_version(shared_load(&directory_entry(&reg->sets, slot)->state)) ==
				   word_version(ref->state))
			return true;
	}
	return false;
}
