#include "deletion/teardown/pass.h"

#include "connections/search/scan.h"
#include "deletion/teardown/drained.h"

#include <stdlib.h>

#define CANDIDATES 256

struct pass {
	struct workspace workspace;
	uint64_t number;
	struct drained_slots drained;
	struct set_list sets;
	bool conclusive;
	uint64_t expected_hashes; /* of the handle, once it has released all that this pass gave */
	struct scan scan;
};

static void discard(struct workspace *workspace)
{
	struct pass *pass = (struct pass *)workspace;

	set_list_free(&pass->sets);
	free(pass->drained.bitmap);
	free(pass);
}

/* Returns whether the next pass will have none of this one's sets. */
static bool conclude(struct csidreg *reg, struct pass *pass)
{
	const size_t count = pass->sets.count;

	pass->sets.count = 0;
	if (pass->conclusive && pass->scan.next >= pass->scan.end &&
	    pass->expected_hashes == __atomic_load_n(&reg->released_hashes, __ATOMIC_ACQUIRE)) {
		for (size_t i = 0; i < count; i++)
			drained_note(reg, pass->sets.refs[i]);
		return true;
	}
	return count == 0;
}

static bool is_of_the_role(const struct csidreg *reg, uint32_t set)
{
	const union packed_key key = { .words = { shared_load(
					       directory_entry(&reg->sets, set)->key) } };

	return key_role(&key) == reg->role;
}

/* The sets were seen closed before, so whoever wrote one of their members has attached by now. */
static void drop_those_of_others(struct csidreg *reg, struct set_list *sets)
{
	int trusted = -1;
	size_t kept = 0;

	for (size_t i = 0; i < sets->count; i++) {
		const struct entry_ref set = sets->refs[i];
		const bool unnoted = !set_has_noted_owner(reg, set.slot, reg->owner.slot);

		if (unnoted && trusted < 0)
			trusted = sets_note_every_owner(reg);
		if ((unnoted && trusted) || !is_of_the_role(reg, set.slot))
			drained_note(reg, set);
		else
			sets->refs[kept++] = set;
	}
	sets->count = kept;
}

/* A wrong answer costs only time. */
static bool are_shared_with_others(const struct csidreg *reg, const struct set_list *sets)
{
	uint64_t notes = 0;

	for (size_t i = 0; i < sets->count; i++)
		notes |= entry_value(&reg->sets, sets->refs[i].slot, SET_POSITIONS);
	return notes >> CSIDREG_MAX_SETS != set_owner_bit(reg->owner.slot) >> CSIDREG_MAX_SETS;
}

static int begin(struct csidreg *reg, struct pass *pass, place_t place)
{
	const bool all_are_new = conclude(reg, pass);

	pass->number = RAW_ADD(&reg->passes, 1);
	pass->conclusive = place == 0;
	pass->expected_hashes = __atomic_load_n(&reg->released_hashes, __ATOMIC_ACQUIRE);

	const int result = drained_list_others(reg, &pass->drained, &pass->sets);

	drop_those_of_others(reg, &pass->sets);
	scan_init(&pass->scan, reg);
	scan_add_sets(&pass->scan, &pass->sets);
	/* The owner column rules out the slots of other owners, and those that were released. */
	if (!all_are_new || are_shared_with_others(reg, &pass->sets))
		pass->scan.owner_tag = owner_tag(reg->owner.slot);
	pass->scan.next = pass->sets.count ? place : pass->scan.end;
	return result;
}

/* Returns 1 if the candidate is a pending connection of the owner, and otherwise 0. */
ALWAYS_INLINE int take(struct csidreg *reg, struct pass *pass, place_t place,
		       struct csidreg_connection *out)
{
	uint64_t *const node = &place_record(reg, place)->link;
	struct position at = { node, shared_acquire(node), .slot = place_slot(place) };
	struct record_head head;
	int state = likely(link_is_settled(at.link))
			    ? record_read(reg, &at, READ_BINDING, &head, out)
			    : CSIDREG_ABSENT;

	if (unlikely(state == CSIDREG_ABSENT))
		state = record_at(reg, place, READ_BINDING, &head, out);
	if (state == CSIDREG_ABSENT && word_state(at.link) == LINK_FRESH)
		pass->conclusive = false;
	if (state != CSIDREG_PENDING || head_owner(&head) != reg->owner.slot)
		return state < 0 ? state : 0;
	pass->expected_hashes += pass_hash(reg, out->id, out->token);
	return 1;
}

static int take_slice(struct csidreg *reg, struct pass *pass,
		      struct csidreg_connection *connections, size_t room)
{
	struct scan *scan = &pass->scan;
	place_t places[CANDIDATES];
	size_t count = 0;

	/* Whoever gives much room wants it filled. */
	scan->limit = scan->effort + reg->slice + room;
	while (count < room && scan->next < scan->end && scan->effort < scan->limit) {
		const int found = scan_next(reg, scan, places,
					    room - count < CANDIDATES ? room - count : CANDIDATES);

		if (found < 0)
			return found;
		for (int i = 0; i < found; i++) {
			scan_look_ahead(reg, places, (size_t)i, (size_t)found);

			const int taken = take(reg, pass, places[i], &connections[count]);

			if (unlikely(taken < 0))
				return taken;
			count += (size_t)taken;
		}
	}
	return count || scan->next >= scan->end ? (int)count : -EAGAIN;
}

int pass_advance(struct csidreg *reg, struct pass_mark *mark,
		 struct csidreg_connection *connections, size_t room)
{
	struct pass *pass = workspace_take(&reg->pass) ?: calloc(1, sizeof *pass);
	int result = 0;

	if (!pass)
		return fail_no_memory();
	pass->workspace.discard = discard;
	/* Another scan of the handle may have come between. */
	if (!mark->number || mark->number != pass->number || mark->place != pass->scan.next)
		result = begin(reg, pass, mark->place);
	if (result == 0)
		result = take_slice(reg, pass, connections, room);
	if (result < 0 && result != -EAGAIN) {
		discard(&pass->workspace);
		return result;
	}
	*mark = (struct pass_mark){ pass->number, pass->scan.next };
	workspace_put(&reg->pass, &pass->workspace);
	return result;
}
