/*
 * A rescue for the daemon, which fills the gaps from a snapshot. What the damaged file shows to be
 * gone stays gone: the snapshot is asked only about what could not be read.
 */
#include "connections/search/traversal.h"
#include "connections/write.h"
#include "deletion/csids.h"
#include "table/array.h"
#include "upkeep/image/image.h"
#include "upkeep/rescue.h"
#include "upkeep/served/served.h"

int registry_rescue(struct rescue **rescue, int fd, const char *path,
		    const struct csidreg_settings *guesses, size_t guess_count)
{
	*rescue = calloc(1, sizeof **rescue);
	return *rescue ? rescue_begin(*rescue, fd, path, guesses, guess_count) : fail_no_memory();
}

struct csidreg *registry_rescued(const struct rescue *rescue, struct csidreg_rescue_report *report)
{
	*report = rescue->report;
	return rescue->reg;
}

void registry_rescue_close(struct rescue *rescue)
{
	if (rescue)
		rescue_end(rescue);
	free(rescue);
}

/* The entry in `reg` of an owner in `older`, or none if there is no room for it. */
static struct entry_ref same_owner(struct csidreg *reg, const struct csidreg *older, uint32_t slot)
{
	char name[CSIDREG_OWNER_SIZE];
	struct entry_ref ref = { 0 };
	union owner_key key;

	if (!slot)
		return ref;
	memcpy(key.words, directory_entry(&older->owners, slot)->key, sizeof key);
	owner_key_name(&key, name);
	if (owner_find(reg, owner_key_role(&key), name, &ref) > 0)
		return ref;
	if (owner_obtain(reg, owner_key_role(&key), name, &ref) < 0)
		return (struct entry_ref){ 0 };
	owner_set_grace(reg, ref.slot, entry_value(&older->owners, slot, OWNER_FAIL_AFTER_MS));
	return ref;
}

/* Adds what a record of `older` has, and the membership has nothing of the kind for. */
static void add_missing(struct csidreg *reg, struct membership *membership,
			const struct csidreg *older, const struct record_head *head)
{
	const uint32_t types = membership->types;
	struct membership had;

	membership_of_record(older, head, &had);
	if (!membership->owner.slot)
		membership->owner = same_owner(reg, older, had.owner.slot);
	FOR_EACH_BIT (position, had.positions) {
		const union packed_key *key = &had.keys[position];
		struct entry_ref ref;

		if (types & key_type_bit(&key->key) || set_make(reg, key, SET_RESTORED, &ref) < 0)
			continue;

		const int taken = membership_add_stored(membership, &key->key, key_role(key));

		if (taken >= 0)
			membership->sets[taken] = ref;
	}
}

static int add_lost_connections(const struct rescue *rescue, struct csidreg *older, uint64_t *added)
{
	struct csidreg_connection connection = { 0 };
	struct record_head head;
	struct traversal traversal;
	int state;

	traversal_init(&traversal, older);
	while ((state = traversal_next(&traversal, &head, &connection)) > 0) {
		const uint8_t role = meta_role(head.meta);
		const struct home home = home_of(rescue->reg, role, head.id);
		struct membership membership = { 0 };
		struct record_head present;

		if (state != CSIDREG_LIVE ||
		    !bitmap_has(rescue->doubtful, chain_number(rescue->reg, home.head)) ||
		    record_lookup(rescue->reg, home, &present, NULL) != CSIDREG_ABSENT)
			continue;
		add_missing(rescue->reg, &membership, older, &head);
		*added += connection_insert(rescue->reg, role, head.id, &membership,
					    connection.data) == 0;
	}
	traversal_free(&traversal);
	return state;
}

static bool complete(struct csidreg *reg, struct csidreg *older, struct connection_name name)
{
	struct home home = home_of(reg, name.role, name.id);
	const struct table table = shard_table(reg, home.shard);
	struct csidreg_connection connection = { 0 };
	struct record_head head, old_head;
	struct membership membership;
	struct position at;

	if (record_lookup(older, home_of(older, name.role, name.id), &old_head, NULL) !=
		    CSIDREG_LIVE ||
	    record_fetch(reg, &table, &home, &at, &head, &connection) != CSIDREG_LIVE)
		return false;
	membership_of_record(reg, &head, &membership);
	membership.types = 0;
	FOR_EACH_BIT (position, membership.positions)
		membership.types |= key_type_bit(&membership.keys[position].key);
	add_missing(reg, &membership, older, &old_head);
	return table_remove(&table, home.head, &at, reg->attachment.stamp) &&
	       connection_insert(reg, name.role, name.id, &membership, connection.data) == 0;
}

/* Returns the slot of that name, and says whether the entry is new, with the older values. */
static uint32_t same_entry(struct csidreg *reg, struct directory *directory,
			   const struct directory *older, uint32_t slot, bool may_add, bool *is_new)
{
	const uint64_t *key = directory_entry(older, slot)->key;
	const struct entry_maker maker = handle_maker(reg);
	struct entry_ref ref;

	*is_new = directory_find(directory, key, KEY_WORDS, &ref) <= 0;
	if (*is_new && (!may_add || directory_obtain(directory, key, &maker, &ref) < 0))
		return 0;
	for (uint32_t which = 0; *is_new && which < 2; which++)
		entry_swap_value(directory, ref, which, 0, entry_value(older, slot, which));
	return ref.slot;
}

static void add_lost_entries(const struct rescue *rescue, const struct csidreg *older)
{
	struct csidreg *reg = rescue->reg;
	bool is_new;

	for (uint32_t slot = 0; (slot = directory_next(&older->neighbours, slot));)
		same_entry(reg, &reg->neighbours, &older->neighbours, slot,
			   rescue->lost_entries[NEIGHBOURS], &is_new);
	for (uint32_t slot = 0; (slot = directory_next(&older->nodes, slot));) {
		const uint32_t node = same_entry(reg, &reg->nodes, &older->nodes, slot,
						 rescue->lost_entries[NODES], &is_new);

		for (uint32_t csid = 0; node && csid < CSIDS_PER_NODE; csid++) {
			const uint32_t had = csid_cells(older, slot)[csid];
			uint32_t *cell = &csid_cells(reg, node)[csid];

			if (!is_new && *cell != rescue->lost_cell)
				continue;

			const uint32_t owner = same_owner(reg, older, cell_owner(had)).slot;

			*cell = owner		  ? CELL_HELD | owner
				: had & CELL_HELD ? rescue->lost_cell
						  : had;
		}
	}
}

int registry_supplement(struct rescue *rescue, const struct csidreg_settings *sizes,
			const void *image, size_t size, struct supplement *supplement)
{
	struct csidreg *older;
	int result = rescue_make_scratch(&older, rescue->reg->segment.path, sizes)
			     ?: image_load(older, image, size, IMAGE_CURRENT);

	*supplement = (struct supplement){ 0 };
	if (result == 0) {
		add_lost_entries(rescue, older);
		for (size_t i = 0; i < rescue->report.incomplete; i++)
			supplement->completed +=
				complete(rescue->reg, older, rescue->incomplete[i]);
		result = add_lost_connections(rescue, older, &supplement->added);
	}
	csidreg_close(older);
	return result;
}
