#include "connections/access.h"

#include "connections/counters.h"
#include "connections/write.h"

int access_read(struct csidreg *reg, struct access *access)
{
	const struct table table = shard_table(reg, access->home.shard);
	struct membership *membership = &access->membership;
	struct record_head head;
	int state = handle_check(reg, HAS_ROLE);

	if (unlikely(state < 0))
		return state;
	access->set_count = 0;
	access->at.node = NULL;
	membership_clear(membership);
	if (!(shared_load(access->home.head) & home_filter(&access->home)))
		return CSIDREG_ABSENT;
	do {
		state = record_fetch(reg, &table, &access->home, &access->at, &head, NULL);
		if (state <= CSIDREG_ABSENT)
			return state;
		membership_of_record(reg, &head, membership);
		data_read(reg, access->data, ((const struct record *)access->at.node)->data);
	} while (unlikely(!shared_unchanged(access->at.node, access->at.link)));
	__builtin_prefetch(table_tag(&table, access->at.slot), 1);
	FOR_EACH_BIT (position, membership->positions)
		access->sets[access->set_count++] = key_unpack(membership->keys[position]);
	return state;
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
	const size_t size = reg->segment.geometry.data_size;

	if (!contents->data && access->at.node)
		return access->data;
	if (contents->data && contents->data_size >= size)
		return contents->data;
	memset(padded, 0, size);
	if (contents->data)
		memcpy(padded, contents->data, contents->data_size);
	return padded;
}

static int owner_of(struct csidreg *reg, const struct access *access, const char *name,
		    struct entry_ref *owner)
{
	*owner = access->at.node ? access->membership.owner : reg->owner;
	if (likely(!name || !*name))
		return 0;
	if (strcmp(name, reg->owner_name) != 0)
		return owner_obtain(reg, reg->role, name, owner);
	*owner = reg->owner;
	return 0;
}

/* Keys that stay keep their positions, so equal masks with nothing to resolve are equal sets. */
static bool is_unchanged(const struct csidreg *reg, const struct access *access,
			 const struct membership *new, const void *data)
{
	const struct membership *old = &access->membership;

	if (new->positions != old->positions || new->owner.slot != old->owner.slot)
		return false;
	FOR_EACH_BIT (position, new->positions)
		if (!new->sets[position].slot)
			return false;
	return data == access->data ||
	       memcmp(data, access->data, reg->segment.geometry.data_size) == 0;
}

int access_write(struct csidreg *reg, struct access *access, const struct access_contents *contents)
{
	uint64_t padded[CSIDREG_MAX_DATA / 8];
	const void *data = data_of(reg, access, contents, padded);
	const bool exists = access->at.node;
	struct membership new;
	int result = check_writable(reg, access);

	if (likely(result == 0))
		result = membership_rewrite(&access->membership, contents->sets,
					    contents->set_count, reg->role, &new);
	if (likely(result == 0))
		result = owner_of(reg, access, contents->owner, &new.owner);
	if (unlikely(result < 0))
		return result;
	if (exists && is_unchanged(reg, access, &new, data))
		return ACCESS_UNCHANGED;
	result = membership_resolve(reg, &new);
	if (unlikely(result < 0))
		return result;
	result = exists ? connection_replace(reg, &access->home, &access->at, &access->membership,
					     &new, data)
			: connection_insert_at(reg, &access->home, &new, data);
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
