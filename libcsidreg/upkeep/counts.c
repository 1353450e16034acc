/* Counts, derived from the records: a shared counter would drift whenever a process died. */
#include "connections/search/traversal.h"
#include "deletion/event.h"

#include <csidreg/admin.h>
#include <csidreg/listing.h>
#include <csidreg/owner.h>
#include <stdlib.h>

struct owner_tally {
	uint64_t live, pending;
	uint64_t behind_since_seconds;
};

struct counts {
	uint32_t *members; /* live ones, by the slot of the set */
	struct owner_tally *owners; /* by slot; 0 is for those without an owner */
	uint64_t all_roles;
	uint32_t roles;
};

static void counts_free(struct counts *counts)
{
	free(counts->members);
	free(counts->owners);
}

static void note_backlog(const struct csidreg *reg, const struct record_head *head,
			 struct owner_tally *tally)
{
	FOR_EACH_BIT (position, head_positions(head)) {
		const uint64_t closed =
			entry_value(&reg->sets, head_field(head, position), SET_CLOSED_SECONDS);

		if (closed &&
		    (!tally->behind_since_seconds || closed < tally->behind_since_seconds))
			tally->behind_since_seconds = closed;
	}
	tally->pending++;
}

static int count_place(struct csidreg *reg, place_t place, void *context)
{
	struct counts *counts = context;
	struct record_head head;
	const int state = record_at(reg, place, READ_ADVISORY, &head, NULL);

	if (state <= 0)
		return state;
	counts->all_roles++;
	counts->roles |= CSIDREG_TYPE_BIT(meta_role(head.meta));
	if (!handle_sees(reg, meta_role(head.meta)))
		return 0;
	if (state == CSIDREG_PENDING) {
		note_backlog(reg, &head, &counts->owners[head_owner(&head)]);
		return 0;
	}
	counts->owners[head_owner(&head)].live++;
	FOR_EACH_BIT (position, head_positions(&head))
		counts->members[head_field(&head, position)]++;
	return 0;
}

static int counts_take(struct csidreg *reg, struct counts *counts)
{
	struct scan scan;

	*counts = (struct counts){
		.members = calloc(reg->sets.capacity + 1, sizeof *counts->members),
		.owners = calloc(reg->owners.capacity + 1, sizeof *counts->owners),
	};
	if (!counts->members || !counts->owners)
		return fail_no_memory();
	scan_init(&scan, reg);
	return handle_check(reg, CAN_READ) ?: scan_each(reg, &scan, count_place, counts);
}

static int visit_owners(const struct csidreg *reg, const struct counts *counts,
			csidreg_owner_visitor visit, void *context, bool all_roles)
{
	struct entry_ref ref = { 0 };
	union owner_key key;
	int result;

	while ((result = directory_step(&reg->owners, &ref, key.words)) > 0) {
		if (!state_is_open(ref.state) ||
		    !(all_roles || handle_sees(reg, owner_key_role(&key))))
			continue;

		const struct owner_tally *tally = &counts->owners[ref.slot];
		struct csidreg_owner owner = {
			.connections = tally->live,
			.pending = tally->pending,
			.fail_after_ms = entry_value(&reg->owners, ref.slot, OWNER_FAIL_AFTER_MS),
			.behind_since_ns = tally->behind_since_seconds * 1000000000,
			.role = owner_key_role(&key),
			.attached = owner_is_attached(reg, ref.state),
		};

		if (owner.role - 1U >= CSIDREG_UPF)
			return segment_damaged(&reg->segment, "an owner has no role");
		owner_key_name(&key, owner.name);
		result = visit(&owner, context);
		if (result)
			break;
	}
	return result;
}

int csidreg_list_owners(struct csidreg *reg, csidreg_owner_visitor visit, void *context)
{
	struct counts counts;
	const int result =
		counts_take(reg, &counts) ?: visit_owners(reg, &counts, visit, context, false);

	counts_free(&counts);
	return result;
}

struct status_count {
	const struct csidreg *reg;
	struct csidreg_status *status;
};

static int count_owner(const struct csidreg_owner *owner, void *context)
{
	const struct status_count *count = context;

	count->status->roles |= CSIDREG_TYPE_BIT(owner->role);
	if (handle_sees(count->reg, owner->role)) {
		count->status->owners++;
		count->status->owners_attached += owner->attached;
	}
	return 0;
}

static uint32_t count_notices(const struct csidreg *reg)
{
	struct event_head head;
	uint32_t count = 0;
	uint64_t state;

	for (uint32_t block = 0; (state = journal_next_unfinished(reg, &block));)
		count += event_read_head(reg, word_version(state), &head) > 0 && head.tell &&
			 handle_sees(reg, head.role);
	return count;
}

int csidreg_status(struct csidreg *reg, struct csidreg_status *status)
{
	struct status_count count = { reg, status };
	struct counts counts;
	int result = counts_take(reg, &counts);

	if (result == 0) {
		*status = (struct csidreg_status){
			.notices = count_notices(reg),
			.connections_used = counts.all_roles,
			.sets_used = directory_used(&reg->sets),
			.attachments = attachment_count(&reg->segment),
			.roles = counts.roles,
		};
		for (uint32_t slot = 0; slot <= reg->owners.capacity; slot++) {
			status->connections += counts.owners[slot].live;
			status->pending += counts.owners[slot].pending;
		}
		for (uint32_t slot = 1; slot <= reg->sets.capacity; slot++)
			status->sets += counts.members[slot] > 0;
		result = visit_owners(reg, &counts, count_owner, &count, true);
	}
	counts_free(&counts);
	return result;
}

static int list_all_sets(const struct csidreg *reg, struct set_list *list)
{
	struct entry_ref ref = { 0 };
	union packed_key key;
	int result = 0;

	while (result >= 0 && (result = directory_step(&reg->sets, &ref, key.words)) > 0)
		if (state_is_open(ref.state) && handle_sees(reg, key_role(&key)))
			result = set_list_add(list, ref);
	return result < 0 ? result : 0;
}

/* By the traversal, since an operator decides by these counts what to delete. */
static int count_members(struct csidreg *reg, const struct set_list *list, uint32_t *members)
{
	struct record_head head;
	struct traversal traversal;
	int state;

	traversal_init(&traversal, reg);
	scan_add_sets(&traversal.scan, list);
	while ((state = traversal_next(&traversal, &head, NULL)) > 0)
		FOR_EACH_BIT (position, state == CSIDREG_LIVE ? head_positions(&head) : 0)
			members[head_field(&head, position)]++;
	traversal_free(&traversal);
	return state;
}

static int visit_set(const struct csidreg *reg, struct entry_ref listed, uint32_t members,
		     csidreg_set_visitor visit, void *context)
{
	union packed_key key;
	struct entry_ref ref;
	const int found = members ? directory_read(&reg->sets, listed.slot, &ref, key.words) : 0;

	if (found <= 0 || word_version(ref.state) != word_version(listed.state) ||
	    key_is_hidden(&key.key))
		return found < 0 ? found : 0;
	return visit(&(struct csidreg_set){ .key = key_unpack(key),
					    .connections = members,
					    .role = key_role(&key) },
		     context);
}

int csidreg_list_sets(struct csidreg *reg, const struct csidreg_key *keys, size_t count,
		      csidreg_set_visitor visit, void *context)
{
	uint32_t *members = calloc(reg->sets.capacity + 1, sizeof *members);
	struct set_list list = { 0 };
	int result = members ? handle_check(reg, CAN_READ) : fail_no_memory();

	if (result == 0)
		result = count ? sets_select(reg, reg->role, keys, count, &list)
			       : list_all_sets(reg, &list);
	if (result == 0 && list.count)
		result = count_members(reg, &list, members);
	for (size_t i = 0; i < list.count && result == 0; i++)
		result = visit_set(reg, list.refs[i], members[list.refs[i].slot], visit, context);
	set_list_free(&list);
	free(members);
	return result;
}
