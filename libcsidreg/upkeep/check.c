/*
 * Testing the invariants of a registry that is in use. What was read from a slot is judged only
 * if the slot's link is the same afterwards, so a write in progress is never taken for a fault.
 */
#include "connections/membership.h"
#include "deletion/csids.h"
#include "deletion/recipients.h"
#include "upkeep/flaws.h"

#include <csidreg/admin.h>
#include <csidreg/text.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

struct check {
	struct csidreg *reg;
	struct csidreg_check_report *report;
	csidreg_fault_visitor visit;
	void *context;
	char table_name[32];
};

static __attribute__((format(printf, 2, 3))) void fault(struct check *check, const char *format,
							...)
{
	char text[256];
	va_list arguments;

	check->report->faults++;
	if (!check->visit)
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof text, format, arguments);
	va_end(arguments);
	check->visit(text, check->context);
}

/* The functions named ..._flaw() say what is wrong, or return NULL. */

static const char *membership_flaw(const struct any_table *any, uint32_t slot,
				   const struct record_head *head)
{
	const struct csidreg *reg = any->reg;
	const uint8_t role = meta_role(head->meta);
	struct membership membership, rebuilt;

	membership_of_record(reg, head, &membership);
	membership_clear(&rebuilt);
	FOR_EACH_BIT (position, membership.positions) {
		const uint32_t set = membership.sets[position].slot;
		const union packed_key *key = &membership.keys[position];

		if (word_state(shared_load(&directory_entry(&reg->sets, set)->link)) < LINK_FRESH ||
		    key_role(key) != role)
			return "the connection is in a set that is free, or of another role";
		if (shared_load(shard_tag(&any->table, slot, position)) != set_tag(set) ||
		    !(entry_value(&reg->sets, set, SET_POSITIONS) >> position & 1) ||
		    !(shared_load(set_shard_word(reg, set, any->shard)) >> any->shard % 64 & 1))
			return "a listing of one of its sets would miss the connection";
		if (membership_add_stored(&rebuilt, &key->key, role) < 0)
			return "the connection has two sets of one kind and type, or an invalid "
			       "one";
	}
	if (word_state(shared_load(table_node(&any->table, slot))) >= LINK_PENDING &&
	    !membership_was_closed(reg, &membership))
		return "the connection is pending, but nothing of it was deleted";
	return NULL;
}

static const char *record_flaw(const struct any_table *any, uint32_t slot, uint64_t *connections)
{
	struct csidreg *reg = any->reg;
	struct record_head head;
	struct position at;
	const int state = record_at(reg, place_make(any->shard, slot), READ_ADVISORY, &head, NULL);

	if (state <= 0)
		return state ? "the connection names a set, owner or role that does not exist"
			     : NULL;

	struct home home = home_of(reg, meta_role(head.meta), head.id);

	++*connections;
	if (home.shard != any->shard || !(shared_load(home.head) & home_filter(&home)) ||
	    record_find(&any->table, &home, &at) <= 0 || at.slot != slot)
		return "a look-up of its id does not find the connection";
	if (shared_load(table_tag(&any->table, slot)) != owner_tag(head_owner(&head)))
		return "a listing of its owner would miss the connection";
	return membership_flaw(any, slot, &head);
}

bool name_is_valid(const struct any_table *any, const uint64_t *words)
{
	char name[CSIDREG_OWNER_SIZE];
	union owner_key owner;
	union packed_key key;

	memcpy(owner.words, words, sizeof owner);
	memcpy(key.words, words, sizeof key);
	if (any->directory == &any->reg->nodes)
		return key.key.kind == CSIDREG_KEY_NODE && key.key.id_type <= CSIDREG_ID_PLMN;
	if (any->directory == &any->reg->neighbours &&
	    key_plain_kind(&key.key) != CSIDREG_KEY_NEIGHBOUR)
		return false;
	if (any->directory != &any->reg->owners)
		return key_is_sound(&key.key) && key_role(&key) - 1U < CSIDREG_UPF;
	owner_key_name(&owner, name);
	return csidreg_owner_check(name) == 0 && owner_key_role(&owner) - 1U < CSIDREG_UPF;
}

bool values_are_sound(const struct any_table *any, uint32_t slot)
{
	return any->directory != &any->reg->nodes ||
	       entry_value(any->directory, slot, NODE_NEXT_CSID) <= CSIDS_PER_NODE;
}

static const char *entry_flaw(const struct any_table *any, uint32_t slot)
{
	const struct directory *directory = any->directory;
	uint64_t key[MAX_KEY_WORDS] = { 0 };
	struct entry_ref ref, found;
	const char *flaw = NULL;

	if (directory_read(directory, slot, &ref, key) <= 0)
		return NULL;
	if (!(state_is_open(ref.state) || word_state(ref.state) == ENTRY_CLOSED) ||
	    !name_is_valid(any, key) || !values_are_sound(any, slot) ||
	    shared_load(table_tag(&any->table, slot)) == 0)
		return "the entry is corrupt";
	if (state_is_open(ref.state)) {
		if (directory_find(directory, key, directory->key_words, &found) <= 0 ||
		    found.slot != slot)
			flaw = "a look-up of its name does not find the entry";
	} else if (directory == &any->reg->sets &&
		   !(shared_load(&closed_set_bitmap(any->reg)[slot / 64]) >> slot % 64 & 1)) {
		flaw = "the set is deleted, but its owners would not learn of it";
	}
	/* An entry never opens again, so one that is open now was open all the while. */
	order_loads();

	const uint64_t after = shared_load(&directory_entry(directory, slot)->state);

	return state_is_open(after) || (after == ref.state && !state_is_open(ref.state)) ? flaw
											 : NULL;
}

static void check_slot(struct check *check, const struct any_table *any, uint32_t slot)
{
	const uint64_t *node = table_node(&any->table, slot);
	const uint64_t link = shared_acquire(node);
	const int leftover = leftover_in(any, slot, link);
	const char *flaw = NULL;

	if (word_state(link) == LINK_FREE)
		flaw = shared_load(table_tag(&any->table, slot))
			       ? "the slot is free, but looks taken"
			       : NULL;
	else if (leftover == LEFTOVER_MARKED)
		sched_yield(); /* a living remover is about to free it */
	else if (word_state(link) >= LINK_FRESH)
		flaw = any->directory ? entry_flaw(any, slot)
				      : record_flaw(any, slot, &check->report->connections);
	if (!shared_unchanged(node, link))
		return;
	check->report->leaked += leftover == LEFTOVER_UNCOMMITTED || leftover == LEFTOVER_MARKED;
	if (flaw)
		fault(check, "%s, slot %u: %s", check->table_name, slot, flaw);
}

struct chain {
	const struct any_table *any;
	uint64_t *head;
};

static bool is_stranger(const uint64_t *node, void *context)
{
	const struct chain *chain = context;

	return table_home_chain(chain->any, node) != chain->head;
}

static void check_table(struct check *check, uint32_t number)
{
	static const char *const names[DIRECTORIES] = {
		[SETS] = "sets",
		[OWNERS] = "owners",
		[NEIGHBOURS] = "neighbours",
		[NODES] = "own node-IDs",
	};
	const struct any_table any = table_by_number(check->reg, number);
	uint64_t *heads = any.directory ? any.directory->heads : shard_heads(check->reg, any.shard);
	const uint32_t chains = any.directory ? any.directory->bucket_mask + 1
					      : 1U << check->reg->segment.layout.bucket_shift;

	if (any.directory)
		snprintf(check->table_name, sizeof check->table_name, "%s", names[number]);
	else
		snprintf(check->table_name, sizeof check->table_name, "shard %u", any.shard);
	for (uint32_t slot = 0; (slot = table_next_slot(&any.table, slot));)
		check_slot(check, &any, slot);
	for (uint32_t i = 0; i < chains; i++) {
		struct chain chain = { &any, &heads[i] };
		struct position at;
		const int result = table_find(&any.table, chain.head, is_stranger, &chain, &at);

		if (result)
			fault(check, "%s, chain %u: %s", check->table_name, i,
			      result < 0 ? "the hash chain is broken"
					 : "it leads to a slot that belongs elsewhere");
	}
}

bool recipients_are_sound(const struct csidreg *reg, uint64_t ticket, const struct event_head *head)
{
	struct key_array recipients = { 0 };
	const bool sound = recipients_read(reg, ticket, head, &recipients) != -EUCLEAN &&
			   key_check_patterns(recipients.keys, recipients.count) == 0;

	free(recipients.keys);
	return sound;
}

/* All that would keep a snapshot with the event from being loaded. */
const char *event_flaw(const struct csidreg *reg, uint64_t state)
{
	const bool is_notice = block_is_unfinished(state) && word_state(state) != BLOCK_CLOSING;
	struct csidreg_key *keys = NULL;
	struct event_head head;
	int result = event_read_head(reg, word_version(state), &head);

	if (result > 0)
		result = event_read_keys(reg, word_version(state), &head, &keys);
	if (result > 0 && (key_check_patterns(keys, event_key_count(&head)) < 0 ||
			   (head.sender.kind && key_check_patterns(&head.sender, 1) < 0) ||
			   (is_notice && !(head.tell & CSIDREG_ALL_TYPES)) ||
			   !recipients_are_sound(reg, word_version(state), &head)))
		result = -EUCLEAN;
	free(keys);
	return result == -EUCLEAN ? "the event is corrupt" : NULL;
}

static void check_journal(struct check *check)
{
	const struct csidreg *reg = check->reg;

	for (uint32_t block = 0; block < journal_blocks(reg); block++) {
		const uint64_t state = shared_acquire(&journal_states(reg)[block]);
		const uint64_t ticket = word_version(state);
		const char *flaw = NULL;

		if (state &&
		    (ticket_block(reg, ticket) != block || ticket > journal_latest(reg) + 1))
			flaw = "its ticket was never issued for it";
		else if (block_is_event(state))
			flaw = event_flaw(reg, state);
		else if (word_state(state) == BLOCK_DRAFT &&
			 !attachment_is_alive(&reg->segment, word_payload(state)))
			check->report->leaked += journal_state(reg, ticket) == state;
		if (flaw)
			fault(check, "journal, block %u: %s", block, flaw);
	}
	if (journal_latest(reg) >> VERSION_BITS)
		fault(check, "journal: its count of tickets is corrupt");
}

static int check_csids(struct check *check)
{
	struct csid_list list = { 0 };
	const int result = csids_held_by(check->reg, 0, &list);

	for (size_t i = 0; i < list.count; i++)
		if (!directory_has(&check->reg->owners, hold_owner(list.holds[i])))
			fault(check, "own CSID %u: its owner does not exist",
			      word_payload(list.holds[i]));
	free(list.holds);
	return result;
}

int find_faults(struct csidreg *reg, struct csidreg_check_report *report,
		csidreg_fault_visitor visit, void *context)
{
	struct check check = { reg, report, visit, context, "" };

	*report = (struct csidreg_check_report){ 0 };
	if (segment_planes(&reg->segment) < 0)
		fault(&check, "%s", csidreg_error());
	for (uint32_t number = 0; number < table_count(reg); number++)
		check_table(&check, number);
	check_journal(&check);
	return check_csids(&check);
}

int csidreg_check(struct csidreg *reg, struct csidreg_check_report *report,
		  csidreg_fault_visitor visit, void *context)
{
	return handle_check(reg, CAN_READ) ?: find_faults(reg, report, visit, context);
}
