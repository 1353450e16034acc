/* The daemon's half of the reclaim handshake, which table/directory.h describes. */
#include "connections/search/scan.h"
#include "deletion/deletion.h"
#include "deletion/recipients.h"
#include "deletion/teardown/release.h"
#include "table/array.h"
#include "upkeep/janitor/chores.h"

/* The sets and owners that some slot names, committed or not, and the node-IDs with a held CSID. */
struct named {
	uint64_t *sets, *owners, *nodes;
};

static int named_init(struct named *named, const struct csidreg *reg)
{
	*named = (struct named){ bitmap_make(reg->sets.capacity), bitmap_make(reg->owners.capacity),
				 bitmap_make(reg->nodes.capacity) };
	return named->sets && named->owners && named->nodes ? 0 : fail_no_memory();
}

static void named_free(struct named *named)
{
	free(named->sets);
	free(named->owners);
	free(named->nodes);
}

/* A slot that is still being written can only make it keep too much, as its writer comes later. */
static int note_names(struct csidreg *reg, place_t place, void *context)
{
	const struct named *named = context;
	struct record_head head;

	if (!place_read_head(reg, place, &head))
		return 0;
	if (directory_has(&reg->owners, head_owner(&head)))
		bitmap_set(named->owners, head_owner(&head));
	FOR_EACH_BIT (position, head_positions(&head))
		if (directory_has(&reg->sets, head_field(&head, position)))
			bitmap_set(named->sets, head_field(&head, position));
	return 0;
}

bool reclaim_entry(struct csidreg *reg, const struct directory *directory, struct entry_ref ref)
{
	const uint64_t none = word_with(ref.state, ENTRY_NONE, 0);

	/* Death from here on leaves an entry in state NONE, which the next daemon frees. */
	if (!shared_cas(&directory_entry(directory, ref.slot)->state, ref.state, none))
		return false;
	/* Only now can nobody close it, and before the slot is free nobody can close its successor.
	 */
	if (directory == &reg->sets)
		shared_clear_bits(&closed_set_bitmap(reg)[ref.slot / 64], UINT64_C(1)
										  << ref.slot % 64);
	directory_free(directory, ref.slot, reg->attachment.stamp);
	return true;
}

/* After the scan that has found them empty. */
static void keep_sets_for_notices(const struct csidreg *reg, const struct set_list *sets,
				  uint64_t *named)
{
	if (!recipients_need_the_sets(reg))
		return;
	for (size_t i = 0; i < sets->count; i++) {
		const uint64_t *words = directory_entry(&reg->sets, sets->refs[i].slot)->key;
		const union packed_key key = { .words = { shared_load(words) } };

		if (key.key.kind == CSIDREG_KEY_NEIGHBOUR)
			bitmap_set(named, sets->refs[i].slot);
	}
}

struct closed_pass {
	struct named named;
	struct janitor_report *report;
	bool unheard;
};

/* Returns whether the record had not been announced. Death before the ring: a new daemon rings. */
static bool announce(struct csidreg *reg, place_t place)
{
	uint64_t *word = &place_record(reg, place)->link;
	uint64_t link;

	while (word_state(link = shared_load(word)) == LINK_PENDING)
		if (shared_cas(word, link, word_next(link, LINK_ANNOUNCED, word_payload(link))))
			return true;
	return false;
}

static int visit_member(struct csidreg *reg, place_t place, void *context)
{
	struct closed_pass *pass = context;
	struct record_head head;
	int result = record_at(reg, place, READ_BINDING, &head, NULL);

	if (result == CSIDREG_PENDING && head_owner(&head)) {
		pass->unheard |= announce(reg, place);
	} else if (result == CSIDREG_PENDING) {
		result = release_at(reg, place, &head);
		pass->report->released += result > 0;
	}
	return result < 0 ? result : note_names(reg, place, &pass->named);
}

int reclaim_closed_sets(struct csidreg *reg, const struct set_list *closed, bool *unheard,
			struct janitor_report *report)
{
	struct closed_pass pass = { .report = report };
	struct scan scan;

	scan_init(&scan, reg);
	scan_add_sets(&scan, closed);

	const int result =
		named_init(&pass.named, reg) ?: scan_each(reg, &scan, visit_member, &pass);

	if (result == 0)
		keep_sets_for_notices(reg, closed, pass.named.sets);
	for (size_t i = 0; result == 0 && i < closed->count; i++)
		if (!bitmap_has(pass.named.sets, closed->refs[i].slot))
			report->sets_reclaimed += reclaim_entry(reg, &reg->sets, closed->refs[i]);
	*unheard |= pass.unheard;
	named_free(&pass.named);
	return result;
}

static int retire_csids_of(const struct csidreg *reg, uint32_t owner)
{
	struct csid_list list = { 0 };
	const int result = csids_held_by(reg, owner, &list);

	for (size_t i = 0; i < list.count; i++)
		csid_retire(reg, list.holds[i]);
	free(list.holds);
	return result;
}

int reclaim_failed_owner(struct csidreg *reg, struct entry_ref owner, struct janitor_report *report)
{
	/* Its helpers take an owner that has changed for one that was never failed. */
	int result = deletion_settle(reg, owner.state) ?: release_failed_owner(reg, owner);
	struct named named;
	struct scan scan;

	if (result < 0)
		return result;
	report->released += (uint64_t)result;
	scan_init(&scan, reg);
	scan.owner_tag = owner_tag(owner.slot);
	result = named_init(&named, reg) ?: scan_each(reg, &scan, note_names, &named) ?: retire_csids_of(reg, owner.slot);
	if (result == 0 && !bitmap_has(named.owners, owner.slot))
		reclaim_entry(reg, &reg->owners, owner);
	named_free(&named);
	return result;
}

static int find_all_names(struct csidreg *reg, struct named *named)
{
	struct csid_list csids = { 0 };
	struct scan scan;

	scan_init(&scan, reg);

	const int result = named_init(named, reg) ?: scan_each(reg, &scan, note_names, named) ?: csids_held_by(reg, 0, &csids);

	for (size_t i = 0; i < csids.count; i++) {
		bitmap_set(named->nodes, hold_node(csids.holds[i]));
		if (directory_has(&reg->owners, hold_owner(csids.holds[i])))
			bitmap_set(named->owners, hold_owner(csids.holds[i]));
	}
	free(csids.holds);
	return result ?: note_nodes_of_notices(reg, named->nodes);
}

/* Makes suspect the open entries that nothing names and nobody holds, and lists them. */
static int suspect_unnamed(const struct directory *directory, const uint64_t *named,
			   struct set_list *suspects)
{
	struct entry_ref ref = { 0 };
	uint64_t key[MAX_KEY_WORDS];
	int result = 0;

	while (result >= 0 && (result = directory_step(directory, &ref, key)) > 0) {
		const struct entry_ref suspect = { word_with(ref.state, ENTRY_SUSPECT, 0),
						   ref.slot };

		if (bitmap_has(named, ref.slot) || !state_is_open(ref.state) ||
		    word_payload(ref.state))
			continue;
		/* The handshake's fence. Death leaves it suspect, which its next writer undoes. */
		if (shared_cas(&directory_entry(directory, ref.slot)->state, ref.state,
			       suspect.state))
			result = set_list_add(suspects, suspect);
	}
	return result < 0 ? result : 0;
}

static uint64_t reclaim_unnamed(struct csidreg *reg, const struct directory *directory,
				const uint64_t *named, const struct set_list *suspects)
{
	uint64_t reclaimed = 0;

	for (size_t i = 0; i < suspects->count; i++)
		if (!bitmap_has(named, suspects->refs[i].slot))
			reclaimed += reclaim_entry(reg, directory, suspects->refs[i]);
	return reclaimed;
}

static int suspect_idle(const struct idle_watch *idle, uint64_t *named, struct set_list *suspects)
{
	idle_spare(idle, named);
	return suspect_unnamed(idle->directory, named, suspects);
}

int reclaim_unused(struct csidreg *reg, const struct idle_entries *idle,
		   struct janitor_report *report)
{
	struct set_list sets = { 0 }, owners = { 0 }, nodes = { 0 };
	struct named before, after = { 0 };
	/* The first scan only spares the entries in use a write. The second decides. */
	int result = find_all_names(reg, &before) ?: suspect_unnamed(&reg->sets, before.sets, &sets) ?: suspect_idle(&idle->owners, before.owners, &owners) ?: suspect_idle(&idle->nodes, before.nodes, &nodes);

	if (result == 0 && sets.count + owners.count + nodes.count > 0 &&
	    (result = find_all_names(reg, &after)
			      ?: forget_events_of_nodes(reg, &nodes, after.nodes)) == 0) {
		keep_sets_for_notices(reg, &sets, after.sets);
		report->sets_reclaimed += reclaim_unnamed(reg, &reg->sets, after.sets, &sets);
		reclaim_unnamed(reg, &reg->owners, after.owners, &owners);
		reclaim_unnamed(reg, &reg->nodes, after.nodes, &nodes);
	}
	named_free(&before);
	named_free(&after);
	set_list_free(&sets);
	set_list_free(&owners);
	set_list_free(&nodes);
	return result;
}
