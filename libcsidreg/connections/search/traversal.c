#include "connections/search/traversal.h"

#include "connections/quick_read.h"
#include "table/array.h"

#define SCAN_ATTEMPTS 2

void traversal_init(struct traversal *traversal, struct csidreg *reg)
{
	memset(traversal, 0, offsetof(struct traversal, scan));
	traversal->reg = reg;
	traversal->pause_at = UINT64_MAX;
	scan_init(&traversal->scan, reg);
}

void traversal_free(struct traversal *traversal)
{
	free(traversal->page.places);
	free(traversal->ahead.places);
	free(traversal->rows);
	free(traversal->seen);
}

static int scan_shard(struct traversal *traversal, uint32_t shard, struct traversal_page *page)
{
	page->moves = shared_acquire(shard_table(traversal->reg, shard).moves);
	page->count = page->fetched = 0;
	traversal->scan.next = place_make(shard, 0);
	traversal->scan.end = place_make(shard + 1, 0);
	while (traversal->scan.next < traversal->scan.end) {
		const int found =
			make_room(&page->places, &page->room, page->count + 1, sizeof *page->places)
				?: scan_next(traversal->reg, &traversal->scan,
					     page->places + page->count, page->room - page->count);

		if (found < 0)
			return found;
		page->count += (size_t)found;
	}
	return 0;
}

static void prefetch(struct csidreg *reg, struct traversal_page *page, size_t more)
{
	for (; more && page->fetched < page->count; more--)
		place_prefetch(reg, page->places[page->fetched++]);
}

static struct traversal_row row_of(const struct record *record, uint32_t slot)
{
	return (struct traversal_row){ shared_load(&record->head.id), (uint16_t)slot,
				       meta_role(shared_load(&record->head.meta)) };
}

/* Returns 1 if the rows are complete, and 0 if a move may have hidden one. */
static int take_page(struct traversal *traversal, const struct table *table)
{
	const struct traversal_page *page = &traversal->page;
	const int result = make_room(&traversal->rows, &traversal->row_room, page->count,
				     sizeof *traversal->rows);

	if (result < 0)
		return result;
	traversal->row_count = 0;
	for (size_t i = 0; i < page->count; i++) {
		const uint32_t slot = place_slot(page->places[i]);
		const struct record *record = shard_record(table, slot);
		const uint64_t link = shared_load(&record->link);

		traversal->may_have_passed_a_writer |= word_state(link) == LINK_FRESH;
		if (word_state(link) != LINK_FREE)
			traversal->rows[traversal->row_count++] = row_of(record, slot);
	}
	return shared_unchanged(table->moves, page->moves);
}

/* Never matches, unless memory runs out, so that the walk shows it the whole chain. */
static bool take_node(const uint64_t *node, void *context)
{
	struct traversal *traversal = context;

	if (make_room(&traversal->rows, &traversal->row_room, traversal->row_count + 1,
		      sizeof *traversal->rows) < 0)
		return true;
	traversal->rows[traversal->row_count++] = row_of((const struct record *)node, 0);
	return false;
}

static int take_chains(struct traversal *traversal, const struct table *table, uint32_t shard)
{
	uint64_t *heads = shard_heads(traversal->reg, shard);
	struct position at;

	traversal->may_have_passed_a_writer = true;
	traversal->row_count = 0;
	for (size_t i = 0; i < 1U << traversal->reg->segment.layout.bucket_shift; i++) {
		const int result = table_find(table, &heads[i], take_node, traversal, &at);

		if (result)
			return result < 0 ? result : -ENOMEM;
	}
	return 1;
}

static int drop_repeats(struct traversal *traversal)
{
	struct traversal_row *rows = traversal->rows;
	size_t size = 4;
	uint32_t kept = 0;

	while (size < 4 * traversal->row_count)
		size *= 2;

	const int result =
		make_room(&traversal->seen, &traversal->seen_room, size, sizeof *traversal->seen);

	if (result < 0)
		return result;
	memset(traversal->seen, 0, size * sizeof *traversal->seen);
	for (size_t i = 0; i < traversal->row_count; i++) {
		const struct traversal_row row = rows[i];
		size_t at = mix(row.id) & (size - 1);
		uint32_t other;

		while ((other = traversal->seen[at]) &&
		       (rows[other - 1].id != row.id || rows[other - 1].role != row.role))
			at = (at + 1) & (size - 1);
		if (!other) {
			rows[kept] = row;
			traversal->seen[at] = ++kept;
		}
	}
	traversal->row_count = kept;
	return 0;
}

/* Scans the first shard from `from` on that may have something. */
static int scan_ahead(struct traversal *traversal, int64_t from)
{
	struct traversal_page *ahead = &traversal->ahead;

	ahead->shard = scan_seek(&traversal->scan, from, traversal->downwards);
	ahead->count = ahead->fetched = 0;
	return ahead->shard < 0 ? 0 : scan_shard(traversal, (uint32_t)ahead->shard, ahead);
}

static int take_shard(struct traversal *traversal)
{
	const uint32_t shard = (uint32_t)traversal->ahead.shard;
	const struct table table = shard_table(traversal->reg, shard);
	const struct traversal_page spare = traversal->page;

	prefetch(traversal->reg, &traversal->ahead, SIZE_MAX);
	traversal->page = traversal->ahead;
	traversal->ahead = spare;

	int result = scan_ahead(traversal, (int64_t)shard + (traversal->downwards ? -1 : 1));

	prefetch(traversal->reg, &traversal->ahead, SCAN_LEAD);
	if (result == 0)
		result = take_page(traversal, &table);
	for (uint32_t attempt = 1; result == 0 && attempt < SCAN_ATTEMPTS; attempt++)
		result = scan_shard(traversal, shard, &traversal->page)
				 ?: take_page(traversal, &table);
	if (result == 0)
		result = take_chains(traversal, &table, shard);
	traversal->next_row = 0;
	return result < 0 ? result : drop_repeats(traversal);
}

/* Reads the row's record if it is still where it was seen, and live. */
ALWAYS_INLINE bool quick_read_row(struct csidreg *reg, place_t place,
				  const struct traversal_row *row, struct record_head *head,
				  struct csidreg_connection *out)
{
	const struct record *record = place_record(reg, place);
	const uint64_t link = shared_acquire(&record->link);

	head_read(head, record);
	out->id = head->id;
	return head->id == row->id && row->role - 1U < CSIDREG_UPF &&
	       quick_read_slot(reg, record, row->slot, link, row->role, out);
}

static int read_row(struct traversal *traversal, const struct traversal_row *row,
		    struct record_head *head, struct csidreg_connection *out)
{
	const uint32_t shard = (uint32_t)traversal->page.shard;

	prefetch(traversal->reg, &traversal->ahead, 1);
	if (likely(out &&
		   quick_read_row(traversal->reg, place_make(shard, row->slot), row, head, out)))
		return CSIDREG_LIVE;

	const int state =
		record_at(traversal->reg, place_make(shard, row->slot), READ_BINDING, head, out);

	if (likely(state > 0 && head->id == row->id && meta_role(head->meta) == row->role) ||
	    state < 0)
		return state;

	const struct home home = home_of(traversal->reg, row->role, row->id);

	/* A slot that was being written may have shown an id that is another shard's to list. */
	return home.shard == shard ? record_lookup(traversal->reg, home, head, out)
				   : CSIDREG_ABSENT;
}

static int begin(struct traversal *traversal)
{
	traversal->begun = true;
	return scan_ahead(traversal,
			  traversal->downwards ? traversal->reg->segment.layout.shards - 1 : 0);
}

int traversal_next(struct traversal *traversal, struct record_head *head,
		   struct csidreg_connection *out)
{
	for (;;) {
		int result;

		if (traversal->next_row < traversal->row_count)
			result = read_row(traversal, &traversal->rows[traversal->next_row++], head,
					  out);
		else if (!traversal->begun)
			result = begin(traversal);
		else if (traversal->ahead.shard >= 0 &&
			 traversal->scan.effort < traversal->pause_at)
			result = take_shard(traversal);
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
