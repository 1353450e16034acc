#include "deletion/collection.h"

#include "connections/search/traversal.h"
#include "deletion/recipients.h"
#include "table/array.h"

/* Most deletions are small, and are over before a search for the lacking neighbours would be. */
#define FIRST_SLICE_SHARE 4

struct witness {
	uint32_t neighbour; /* the slot of its set */
	uint32_t shard; /* 0 also if the member is none that this event holds back */
};

struct collection {
	struct workspace workspace;
	struct collection *next;
	uint64_t state;
	struct event_head event;
	struct set_list sets;
	struct key_array recipients;
	struct witness *witnesses; /* one for each recipient, in the order of the slots */
	size_t witness_room;
	bool has_candidates;
	struct set_list candidates; /* all neighbour sets that could be told */
	struct set_filter lacking;
	struct traversal traversal;
};

static void discard_one(struct collection *collection)
{
	set_list_free(&collection->sets);
	set_list_free(&collection->candidates);
	free(collection->recipients.keys);
	free(collection->witnesses);
	traversal_free(&collection->traversal);
	free(collection);
}

static void discard_all(struct workspace *first)
{
	for (struct collection *each = (struct collection *)first, *next; each; each = next) {
		next = each->next;
		discard_one(each);
	}
}

static int list_sets(const struct csidreg *reg, struct collection *collection)
{
	const struct event_head *event = &collection->event;
	uint64_t *targets = NULL;
	int result = event_read_targets(reg, word_version(collection->state), event, &targets);
	const uint32_t count = result > 0 ? event->target_count : 0;

	for (uint32_t i = 0; i < count && result >= 0; i++)
		if (word_state(targets[i]) == TARGET_SET &&
		    directory_has(&reg->sets, word_payload(targets[i])))
			result = set_list_add(&collection->sets, target_ref(targets[i]));
	free(targets);
	set_list_sort(&collection->sets);
	return result < 0 ? result : 0;
}

static bool is_current(const struct csidreg *reg, const struct collection *collection)
{
	return collection->state &&
	       journal_state(reg, word_version(collection->state)) == collection->state;
}

/* Gives the event's collection, begun if need be, or NULL if the event has been overwritten. */
static int obtain(struct csidreg *reg, struct collector *collector, uint64_t state,
		  struct collection **found)
{
	if (!collector->collections)
		collector->collections = workspace_take(&reg->collections);
	for (struct collection **link = &collector->collections; (*found = *link);) {
		if ((*found)->state == state)
			return 0;
		if (is_current(reg, *found)) {
			link = &(*found)->next;
			continue;
		}
		*link = (*found)->next;
		discard_one(*found);
	}

	struct collection *made = calloc(1, sizeof *made);

	if (!made)
		return fail_no_memory();
	made->workspace.discard = discard_all;
	made->state = state;
	traversal_init(&made->traversal, reg);
	made->traversal.downwards = true;

	int result = event_read_head(reg, word_version(state), &made->event);

	if (result <= 0 || (result = list_sets(reg, made)) < 0) {
		discard_one(made);
		return result;
	}
	scan_add_sets(&made->traversal.scan, &made->sets);
	made->next = collector->collections;
	*found = collector->collections = made;
	return 0;
}

/* The place of a neighbour's witness, or where it belongs. */
static size_t witness_index(const struct collection *collection, uint32_t neighbour)
{
	size_t low = 0, high = collection->recipients.count;

	while (low < high) {
		const size_t middle = (low + high) / 2;

		if (collection->witnesses[middle].neighbour < neighbour)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static const struct witness *witness_of(const struct collection *collection, uint32_t neighbour)
{
	const size_t index = witness_index(collection, neighbour);

	return index < collection->recipients.count &&
			       collection->witnesses[index].neighbour == neighbour
		       ? &collection->witnesses[index]
		       : NULL;
}

/* Of two deletions of one set, only the one that closed it holds its members back. */
static bool is_held_back(const struct csidreg *reg, const struct collection *collection,
			 const struct membership *member)
{
	FOR_EACH_BIT (position, member->positions) {
		const uint64_t state = member->sets[position].state;

		if (word_state(state) == ENTRY_CLOSED &&
		    word_payload(state) == ticket_block(reg, word_version(collection->state)))
			return true;
	}
	return false;
}

static int add_witness(struct collection *collection, struct witness witness,
		       const union packed_key *key)
{
	const size_t count = collection->recipients.count;
	const size_t index = witness_index(collection, witness.neighbour);
	const int result = make_room(&collection->witnesses, &collection->witness_room, count + 1,
				     sizeof witness)
				   ?: recipients_add(&collection->recipients, key);

	if (result < 0)
		return result;
	memmove(&collection->witnesses[index + 1], &collection->witnesses[index],
		(count - index) * sizeof witness);
	collection->witnesses[index] = witness;
	return 0;
}

static int ask_member(struct csidreg *reg, struct collection *collection,
		      const struct record_head *head)
{
	const struct home home = home_of(reg, meta_role(head->meta), head->id);
	struct membership member;
	struct record_head again;
	uint32_t news = 0;

	membership_of_record(reg, head, &member);
	FOR_EACH_BIT (position, recipients_of_member(&collection->event, &member))
		if (!witness_of(collection, member.sets[position].slot))
			news |= 1U << position;
	if (likely(!news))
		return 0;

	/* The keys were its own if it is still there. If it is not, it had witnesses. */
	int result = record_lookup(reg, home, &again, NULL);

	if (result != CSIDREG_PENDING || memcmp(&again, head, sizeof again) != 0)
		return result < 0 ? result : 0;

	const uint32_t shard = is_held_back(reg, collection, &member) ? home.shard : 0;

	FOR_EACH_BIT (position, news)
		if (result >= 0)
			result = add_witness(collection,
					     (struct witness){ member.sets[position].slot, shard },
					     &member.keys[position]);
	return result < 0 ? result : 0;
}

/* Narrows the traversal to the neighbours that are lacking, and returns how many those are. */
static int aim(struct csidreg *reg, struct collection *collection)
{
	const int result =
		collection->has_candidates
			? 0
			: recipients_possible(reg, &collection->event, &collection->candidates);

	if (result < 0)
		return result;
	collection->has_candidates = true;
	filter_clear(&collection->lacking);
	for (size_t i = 0; i < collection->candidates.count; i++)
		if (!witness_of(collection, collection->candidates.refs[i].slot))
			filter_add(&collection->lacking, reg, collection->candidates.refs[i].slot);
	collection->traversal.scan.also = &collection->lacking;
	return (int)collection->lacking.count;
}

/* The highest member of each neighbour stays while the state is unchanged, so the list is whole. */
static int publish(struct csidreg *reg, struct collection *collection)
{
	const struct key_array *recipients = &collection->recipients;
	int result = 0;

	order_loads();
	if (recipients->count && is_current(reg, collection))
		result = recipients_write(reg, word_version(collection->state), recipients);
	/* Death before this leaves the event COLLECTING, for the next release, taker or tick. */
	if (result == 0)
		journal_move(reg, collection->state,
			     recipients->count || event_is_own_failure(&collection->event)
				     ? BLOCK_WAITING
				     : BLOCK_DONE,
			     0);
	return result;
}

static int advance(struct csidreg *reg, struct collection *collection)
{
	struct traversal *traversal = &collection->traversal;
	const bool first = !traversal->begun;
	struct record_head head;

	if (!is_current(reg, collection))
		return 0;

	int result = !collection->sets.count ? 0 : first ? 1 : aim(reg, collection);

	if (result <= 0)
		return result ?: publish(reg, collection);
	traversal->pause_at =
		traversal->scan.effort + 1 + (first ? reg->slice / FIRST_SLICE_SHARE : reg->slice);
	while (result >= 0 && (result = traversal_next(traversal, &head, NULL)) > 0)
		if (head_is_in(reg, &head, &collection->sets))
			result = ask_member(reg, collection, &head);
	if (result < 0) {
		/* It may have passed over a member, so the next attempt starts afresh. */
		collection->state = 0;
		return result;
	}
	if (!traversal_has_ended(traversal))
		return -EAGAIN;
	if (!traversal->downwards || !traversal->may_have_passed_a_writer)
		return publish(reg, collection);
	traversal->downwards = traversal->begun = false;
	return -EAGAIN;
}

static bool has_witnesses(const struct csidreg *reg, const struct collection *collection,
			  uint32_t shard, const struct record_head *head)
{
	struct membership member;

	membership_of_record(reg, head, &member);
	FOR_EACH_BIT (position, recipients_of_member(&collection->event, &member)) {
		const struct witness *witness = witness_of(collection, member.sets[position].slot);

		if (!witness || witness->shard <= shard)
			return false;
	}
	return true;
}

int collector_clear(struct csidreg *reg, struct collector *collector, uint64_t state,
		    uint32_t shard, const struct record_head *head)
{
	struct collection *collection;
	int result = obtain(reg, collector, state, &collection);

	if (result < 0 || !collection)
		return result;
	while (!collector->has_advanced || !has_witnesses(reg, collection, shard, head)) {
		collector->has_advanced = true;
		result = advance(reg, collection);
		if (result != -EAGAIN)
			return result;
	}
	return 0;
}

void collector_end(struct csidreg *reg, struct collector *collector)
{
	if (collector->collections)
		workspace_put(&reg->collections, &collector->collections->workspace);
}

int collection_advance(struct csidreg *reg, uint64_t state)
{
	struct collector collector = { 0 };
	struct collection *collection;
	int result = obtain(reg, &collector, state, &collection);

	if (result == 0 && collection)
		result = advance(reg, collection);
	collector_end(reg, &collector);
	return result;
}

int collection_finish(struct csidreg *reg, uint64_t state)
{
	struct collector collector = { 0 };
	struct collection *collection;
	int result = obtain(reg, &collector, state, &collection);

	if (result == 0 && collection)
		while ((result = advance(reg, collection)) == -EAGAIN)
			continue;
	collector_end(reg, &collector);
	return result;
}
