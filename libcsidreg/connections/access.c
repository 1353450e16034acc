#include "connections/access.h"

#include "connections/counters.h"
#include "connections/draft.h"

/* Copies what the record names, and returns whether all of that is open. It may be torn. */
ALWAYS_INLINE bool copy_record(const struct csidreg *reg, struct access *access)
{
	const struct record *record = (const struct record *)access->at.node;
	uint64_t in_any, in_all;
	struct record_head head;
	size_t count = 0;

	head_read(&head, record);
	data_read(reg, access->data, record->data);
	access->owner = reg->owner;
	if (unlikely(head_owner(&head) != reg->owner.slot)) {
		if (head_owner(&head) > reg->owners.capacity)
			return false;
		access->owner.slot = head_owner(&head);
		access->owner.state = shared_load(&owner_entry(reg, head_owner(&head))->state);
	}
	in_any = in_all = access->owner.slot ? access->owner.state : word_make(0, ENTRY_OPEN, 0);
#pragma GCC unroll 8
	for (uint32_t position = 0; position < CSIDREG_MAX_SETS; position++) {
		if (!(head.meta & 1U << position))
			continue;

		const uint32_t slot = head_field(&head, position);

		if (unlikely(slot > reg->sets.capacity))
			return false;

		const struct entry *entry = set_entry(reg, slot);
		const uint64_t state = shared_load(&entry->state);
		union packed_key key;

		shared_read(&key, entry->key, KEY_WORDS);
		access->sets[count] = key_unpack(key);
		access->refs[count] = (struct entry_ref){ state, slot };
		access->positions[count++] = (uint8_t)position;
		in_any |= state;
		in_all &= state;
	}
	access->set_count = count;
	return word_state(in_all) & ENTRY_OPEN && word_state(in_any) < ENTRY_CLOSED;
}

static __attribute__((noinline)) int read_closely(struct csidreg *reg, struct access *access)
{
	const struct table table = shard_table(reg, access->home.shard);
	struct record_head head;
	int state;

	do {
		access->set_count = 0;
		state = record_fetch(reg, &table, &access->home, &access->at, &head, NULL);
		if (state <= CSIDREG_ABSENT)
			return state;
		copy_record(reg, access);
	} while (!shared_unchanged(access->at.node, access->at.link));
	return state;
}

int access_read(struct csidreg *reg, struct access *access)
{
	int result = handle_check(reg, HAS_ROLE);

	access->set_count = 0;
	access->at.node = NULL;
	if (unlikely(result < 0) || !(shared_load(access->home.head) & home_filter(&access->home)))
		return result;

	const struct table table = shard_table(reg, access->home.shard);
	struct position at;

	result = record_find(&table, &access->home, &at);
	if (result <= 0)
		return result;
	access->at = at;
	__builtin_prefetch(table_tag(&table, at.slot), 1);
	if (likely(copy_record(reg, access) && word_state(at.link) == LINK_LIVE &&
		   shared_unchanged(at.node, at.link)))
		return CSIDREG_LIVE;
	return read_closely(reg, access);
}

static int check_writable(const struct csidreg *reg, const struct access *access)
{
	if (unlikely(!(reg->abilities & CAN_WRITE)))
		return handle_refuse(reg, CAN_WRITE);
	return unlikely(access->at.node && word_state(access->at.link) >= LINK_PENDING)
		       ? fail_pending()
		       : 0;
}

static const void *data_of(const struct csidreg *reg, const struct access *access,
			   const struct access_contents *contents, uint64_t *padded)
{
	static const uint64_t zeros[CSIDREG_MAX_DATA / 8];
	const size_t size = reg->segment.geometry.data_size;

	if (!contents->data && access->at.node)
		return access->data;
	if (contents->data && contents->data_size >= size)
		return contents->data;
	if (!contents->data)
		return zeros;
	memset(padded, 0, size);
	memcpy(padded, contents->data, contents->data_size);
	return padded;
}

static int owner_of(struct csidreg *reg, const struct access *access, const char *name,
		    struct entry_ref *owner)
{
	*owner = access->at.node ? access->owner : reg->owner;
	if (likely(!name || !*name))
		return 0;
	if (strcmp(name, reg->owner_name) != 0)
		return owner_obtain(reg, reg->role, name, owner);
	*owner = reg->owner;
	return 0;
}

ALWAYS_INLINE bool is_same_key(const struct csidreg_key *a, const struct csidreg_key *b)
{
	return key_equal(&(union packed_key){ *a }, &(union packed_key){ *b });
}

/* Masks of the keys that were read and stay, and of those given that are new. */
struct difference {
	uint32_t kept, joined;
};

ALWAYS_INLINE struct difference compare(const struct access *access,
					const struct access_contents *contents)
{
	struct difference difference = { 0 };

	for (size_t i = 0; i < contents->set_count; i++) {
		const struct csidreg_key *key = &contents->sets[i];
		size_t old = i;

		if (i >= access->set_count || !is_same_key(key, &access->sets[i]))
			for (old = 0; old < access->set_count; old++)
				if (is_same_key(key, &access->sets[old]))
					break;
		if (old < access->set_count)
			difference.kept |= 1U << old;
		else
			difference.joined |= 1U << i;
	}
	return difference;
}

static bool is_drafted(const struct draft *draft, const struct entry *entry)
{
	for (uint32_t i = 0; i < draft->mentioned; i++)
		if (draft->mentions[i].word == &entry->state)
			return true;
	return false;
}

/* There are no more keys than positions. `types` has those that are taken, by key_type_bit(). */
ALWAYS_INLINE int join(struct csidreg *reg, const struct home *home, const struct csidreg_key *key,
		       uint32_t owner, uint32_t *types, struct draft *draft)
{
	if (unlikely(!key_is_storable(key) && !key_is_sound(key)))
		return key_check_storable(key);

	const union packed_key packed = key_pack(key, home->role);
	uint32_t position = preferred_position(key);
	struct entry_ref set;
	const int result = set_obtain(reg, &packed, &set);

	if (unlikely(result < 0))
		return result;
	if (unlikely(key_is_hidden(key) || draft->meta & 1U << position ||
		     *types & key_type_bit(key))) {
		if (is_drafted(draft, set_entry(reg, set.slot)))
			return 0;
		if (key->node_type != CSIDREG_ANY && *types & key_type_bit(key))
			return fail_two_of_a_type(key);
		position = position_among(key, (uint8_t)~draft->meta);
	}
	*types |= key_type_bit(key);
	set_note_member(reg, set.slot, home->shard, position, owner);
	draft_add_set(reg, draft, position, set);
	return 0;
}

ALWAYS_INLINE int make_draft(struct csidreg *reg, const struct access *access,
			     const struct csidreg_key *keys, struct difference difference,
			     struct entry_ref owner, struct draft *draft)
{
	const struct home *home = &access->home;
	const bool moves = access->at.node && owner.slot != access->owner.slot;
	uint32_t types = 0;

	draft_begin(reg, draft);
	FOR_EACH_BIT (i, difference.kept) {
		if (unlikely(moves))
			set_note_member(reg, access->refs[i].slot, home->shard,
					access->positions[i], owner.slot);
		draft_add_set(reg, draft, access->positions[i], access->refs[i]);
		types |= key_type_bit(&access->sets[i]);
	}
	FOR_EACH_BIT (i, difference.joined) {
		const int result = join(reg, home, &keys[i], owner.slot, &types, draft);

		if (unlikely(result < 0))
			return result;
	}
	draft_add_owner(reg, draft, home->role, owner);
	FOR_EACH_BIT (i, ((1U << access->set_count) - 1) & ~difference.kept)
		draft_mention(draft, set_entry(reg, access->refs[i].slot), access->refs[i].state, 0,
			      0);
	if (unlikely(moves && access->owner.slot))
		draft_mention(draft, owner_entry(reg, access->owner.slot), access->owner.state, 0,
			      0);
	return 0;
}

int access_write(struct csidreg *reg, struct access *access, const struct access_contents *contents)
{
	uint64_t padded[CSIDREG_MAX_DATA / 8];
	const void *data = data_of(reg, access, contents, padded);
	const bool exists = access->at.node;
	struct entry_ref owner;
	struct draft draft;
	int result = check_writable(reg, access);

	if (unlikely(result == 0 && contents->set_count > CSIDREG_MAX_SETS))
		return fail_too_many_sets();
	if (unlikely(result < 0 || (result = owner_of(reg, access, contents->owner, &owner)) < 0))
		return result;

	const struct difference difference = compare(access, contents);

	if (exists && !difference.joined && difference.kept + 1 == 1U << access->set_count &&
	    owner.slot == access->owner.slot &&
	    (data == access->data || !memcmp(data, access->data, reg->segment.geometry.data_size)))
		return ACCESS_UNCHANGED;
	result = make_draft(reg, access, contents->sets, difference, owner, &draft);
	if (unlikely(result < 0))
		return result;
	result = exists ? draft_replace(reg, &access->home, &access->at, &draft, data)
			: draft_insert(reg, &access->home, &draft, data);
	if (likely(result >= 0))
		counter_add(reg, exists ? CSIDREG_COUNT_UPDATED : CSIDREG_COUNT_REGISTERED, 1);
	return result == -EEXIST ? -EAGAIN : result;
}

int access_remove(struct csidreg *reg, struct access *access)
{
	const struct table table = shard_table(reg, access->home.shard);
	const int result = access->at.node ? check_writable(reg, access) : fail_unknown_id();

	if (unlikely(result < 0))
		return result;
	if (unlikely(!table_remove(&table, access->home.head, &access->at, reg->attachment.stamp)))
		return -EAGAIN;
	counter_add(reg, CSIDREG_COUNT_UNREGISTERED, 1);
	return handle_acknowledge(reg, 0);
}
