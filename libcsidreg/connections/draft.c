/*
 * Records are immutable, so registering and updating both write a new one:
 *
 *   1. find the entries of its sets and owner
 *   2. claim a slot, and write the record and its tags
 *   3. fence, and confirm that those entries are still open (the handshake in directory.h)
 *   4. commit with one CAS: on the chain's head, or on the link of the record that it replaces
 *   5. if one of those entries has been closed since 3, wake the owner
 *
 * Death before 4 leaves a slot that nobody can reach, and after it a whole connection.
 */
#include "connections/draft.h"

#include "connections/counters.h"

static int fail_full(struct csidreg *reg)
{
	counter_add(reg, CSIDREG_COUNT_REGISTRY_FULL, 1);
	return fail(ENOSPC, "the registry is full: raise its capacity with csidctl grow");
}

/* Finds this handle's next slot in the shard now, so that its lines are here when it is needed. */
static void advance_hint(struct csidreg *reg, const struct table *table, uint32_t shard,
			 uint32_t slot)
{
	uint32_t next = table_place(table, slot) + 1 < table->slots
				? slot + 1
				: slot - table_place(table, slot);

	if (RAW_LOAD(table_tag(table, next)) != 0) {
		const uint32_t block = next - next % BLOCK_SLOTS;
		const uint64_t free =
			reg->scanner->match_block(table_tag(table, block), 0) >> next % BLOCK_SLOTS;

		next = free ? next + (uint32_t)__builtin_ctzll(free) : next | (BLOCK_SLOTS - 1);
	}
	RAW_STORE(&reg->hints[shard], (uint16_t)next);
	record_prefetch(table, next);
}

/* Returns the slot's tag in the owner column, or NULL if the shard is full. */
static uint16_t *claim_far_slot(struct csidreg *reg, uint32_t shard, struct claim *claim)
{
	const struct table table = shard_table(reg, shard);
	const uint32_t hint = RAW_LOAD(&reg->hints[shard]);
	const uint32_t stamp = reg->attachment.stamp;
	const int planes = segment_planes(&reg->segment);

	tags_prefetch(reg, table_tag(&table, hint), true);
	record_prefetch(&table, hint);
	if (!(hint && shared_load(table_tag(&table, hint)) == 0 &&
	      table_try_claim(&table, hint, stamp, claim)) &&
	    !(planes > 0 && table_claim(&table, reg->scanner, hint, UINT32_MAX, stamp, claim)))
		return NULL;
	advance_hint(reg, &table, shard, claim->slot);
	return table_tag(&table, claim->slot);
}

ALWAYS_INLINE uint16_t *claim_slot(struct csidreg *reg, const struct home *home,
				   struct claim *claim)
{
	uint32_t free = 0;

	scheduler_step(home->near_tags, NEAR_SLOTS * sizeof *home->near_tags, false);
#pragma GCC unroll 4
	for (uint32_t i = NEAR_SLOTS; i-- > 0;)
		free = 2 * free + (RAW_LOAD(&home->near_tags[i]) == 0);
	/* Slot 0 stands for none. */
	free &= home->near_slot ? UINT32_MAX : ~1U;
	if (likely(free)) {
		const uint32_t i = (uint32_t)__builtin_ctz(free);

		if (likely(node_try_claim(&home_record(reg, home, i)->link, home->near_slot + i,
					  reg->attachment.stamp, claim)))
			return &home->near_tags[i];
	}

	/* A copy, so that the caller's claim can stay in registers. */
	struct claim far = { 0 };
	uint16_t *tag = claim_far_slot(reg, home->shard, &far);

	*claim = far;
	return tag;
}

static __attribute__((cold)) void give_back(struct csidreg *reg, uint32_t shard, struct claim claim)
{
	const struct table table = shard_table(reg, shard);

	table_free(&table, &claim);
}

/* Step 2, and the fence. */
ALWAYS_INLINE void write_record(const struct csidreg *reg, uint64_t id, const struct draft *draft,
				const void *data, uint16_t *owner_tag, uint32_t next,
				struct claim *claim)
{
	struct record *record = (struct record *)claim->node;
	const size_t column_tags = reg->segment.layout.column_bytes / sizeof *owner_tag;
	uint16_t *const first_tag = owner_tag - OWNER_COLUMN * column_tags;
	const struct mention *const end = draft->mentions + draft->sets;

	shared_store(owner_tag, draft->owner_tag);
	for (const struct mention *set = draft->mentions; set < end; set++)
		shared_store(first_tag + set->column * column_tags, set->tag);
	scheduler_step(&record->head, sizeof record->head, true);
	RAW_STORE(&record->head.id, id);
	RAW_STORE(&record->head.meta, draft->meta | meta_make(word_version(claim->link), 0, 0, 0));
	RAW_STORE(&record->head.fields[0], draft->fields[0]);
	RAW_STORE(&record->head.fields[1], draft->fields[1]);
	RAW_STORE(&record->head.fields[2], draft->fields[2]);
	data_write(reg, record->data, data);
	table_prepare(claim, next);
}

/* Step 3. */
ALWAYS_INLINE bool confirm(const struct mention *mention, const struct mention *end)
{
	for (; mention < end; mention++)
		if (unlikely(shared_load(mention->word) != mention->open) &&
		    !state_confirm(mention->word, mention->open))
			return false;
	return true;
}

/* An owner counts in any version, since each process that attaches to it makes a new one. */
static __attribute__((cold)) bool was_closed(const struct mention *mention)
{
	const uint64_t state = shared_load(mention->word);

	return word_state(state) == ENTRY_CLOSED &&
	       (mention->column == OWNER_COLUMN ||
		word_version(state) == word_version(mention->open));
}

/* The owner's scan may have passed this slot before it was committed, so it has to scan again. */
static __attribute__((cold)) int joined_deleted_set(struct csidreg *reg, const struct home *home)
{
	struct record_head head;
	const int state = record_lookup(reg, *home, &head, NULL);

	/* Death before the ring leaves it to the daemon, which rings for each new pending one. */
	doorbell_ring(&reg->segment);
	/* If it is live, a write that came before the deletion has already replaced ours. */
	return handle_acknowledge(reg, state == CSIDREG_LIVE ? 0 : CSIDREG_JOINED_DELETED_SET);
}

/* Step 5. The commit's fence pairs with that of the close, so we see it or the scan sees us. */
ALWAYS_INLINE int after_commit(struct csidreg *reg, const struct home *home,
			       const struct draft *draft)
{
	const struct mention *const end = draft->mentions + draft->named;

	for (const struct mention *mention = draft->mentions; mention < end; mention++)
		if (unlikely(shared_load(mention->word) != mention->open) && was_closed(mention))
			return joined_deleted_set(reg, home);
	return handle_acknowledge(reg, 0);
}

static bool reserve_is_intact_anywhere(struct csidreg *reg, uint32_t shard)
{
	const struct table table = shard_table(reg, shard);
	const int planes = segment_planes(&reg->segment);
	uint32_t free = 0;

	/* Backwards, as the latest plane is the emptiest. Slot 0 looks free, hence one more. */
	for (int plane = planes - 1; plane >= 0 && free <= SHARD_RESERVE; plane--)
		free += reg->scanner->count_free(table_tag(&table, (uint32_t)plane << PLANE_SHIFT),
						 table_blocks(&table), SHARD_RESERVE + 1);
	return free > SHARD_RESERVE;
}

/* After the writer's fence, so that of two registrations for the last slot one sees the other. */
ALWAYS_INLINE bool reserve_is_intact(struct csidreg *reg, uint32_t shard, uint32_t slot,
				     const uint16_t *tag)
{
	const uint32_t blocks_left =
		reg->segment.layout.slots / BLOCK_SLOTS - slot % PLANE_SLOTS / BLOCK_SLOTS;

	return likely(reg->scanner->count_free(tag - slot % BLOCK_SLOTS, blocks_left,
					       SHARD_RESERVE + 1) > SHARD_RESERVE) ||
	       reserve_is_intact_anywhere(reg, shard);
}

int fail_if_present(struct csidreg *reg, struct home home, int otherwise)
{
	struct record_head head;
	const int state = record_lookup(reg, home, &head, NULL);

	if (state == CSIDREG_LIVE)
		return fail(EEXIST, "a connection with this id is already registered");
	return state == CSIDREG_PENDING ? fail_pending() : state ?: otherwise;
}

static __attribute__((cold)) int refuse_as_full(struct csidreg *reg, const struct home *home)
{
	return fail_if_present(reg, *home, 0) ?: fail_full(reg);
}

/* Nobody may close an owner that is held, so starting over would never end. */
static __attribute__((cold)) int start_over(const struct csidreg *reg)
{
	if (reg->owner.slot && !entry_confirm(&reg->owners, reg->owner))
		return segment_damaged(&reg->segment, "this handle's owner has been taken from it");
	return -EAGAIN;
}

/* Walks the chain. Returns 0 if the id is not in it, and gives the head that this holds for. */
static int find_twin(struct csidreg *reg, struct home *home, uint64_t *head)
{
	const struct table table = shard_table(reg, home->shard);
	struct position at;
	const int found = record_find(&table, home, &at);

	*head = at.head;
	return found;
}

int draft_insert(struct csidreg *reg, struct home *home, const struct draft *draft,
		 const void *data)
{
	struct claim claim;
	uint16_t *const tag = claim_slot(reg, home, &claim);

	if (unlikely(!tag))
		return refuse_as_full(reg, home);
	write_record(reg, home->id, draft, data, tag, 0, &claim);
	if (unlikely(!confirm(draft->mentions, draft->mentions + draft->named))) {
		give_back(reg, home->shard, claim);
		return start_over(reg);
	}
	if (unlikely(!reserve_is_intact(reg, home->shard, claim.slot, tag))) {
		give_back(reg, home->shard, claim);
		return refuse_as_full(reg, home);
	}
	shared_set_bits(&reg->segment.header->roles_seen, CSIDREG_TYPE_BIT(home->role));

	uint64_t head = shared_acquire(home->head);
	const int twin = unlikely(head & home_filter(home)) ? find_twin(reg, home, &head) : 0;

	if (likely(twin == 0)) {
		table_aim(&claim, (uint16_t)head);
		/* An unchanged head shows that nobody has registered the id since the walk. */
		if (likely(table_commit(&claim, home->head, head,
					(head & FILTER_BITS) | home_filter(home))))
			return after_commit(reg, home, draft);
	}
	give_back(reg, home->shard, claim);
	return twin > 0 ? fail_if_present(reg, *home, -EAGAIN) : twin ?: -EAGAIN;
}

int draft_replace(struct csidreg *reg, const struct home *home, const struct position *at,
		  const struct draft *draft, const void *data)
{
	const struct mention *const left = draft->mentions + draft->named;
	struct claim claim;
	uint16_t *const tag = claim_slot(reg, home, &claim);

	if (unlikely(!tag))
		return fail_full(reg);
	write_record(reg, home->id, draft, data, tag, word_payload(at->link), &claim);
	/*
	 * The sets that it leaves were open after those that it joins were found, so the update can
	 * be placed before any deletion of them that it overlaps.
	 */
	if (unlikely(!confirm(draft->mentions, left) ||
		     !confirm(left, draft->mentions + draft->mentioned) ||
		     !table_commit(&claim, at->node, at->link, word_make(0, LINK_REPLACED, 0)))) {
		give_back(reg, home->shard, claim);
		return -EAGAIN;
	}

	const struct table table = shard_table(reg, home->shard);

	table_discard(&table, home->head, at, word_next(at->link, LINK_REPLACED, claim.slot),
		      reg->attachment.stamp);
	return after_commit(reg, home, draft);
}
