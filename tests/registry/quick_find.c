/* A race with too many players for the interleavings. The search is inline, so it can be hooked. */
#define CSIDREG_SCHEDULED

#include "connections/sets.h"
#include "support/connections.h"

static struct entry *watched;

/* Once the link is read, the entry is freed and drafted again under the same name. */
void scheduler_step(const void *address, size_t size, bool writes)
{
	(void)size;
	(void)writes;
	if (!watched || address != &watched->state)
		return;
	watched->link = word_next(watched->link, LINK_FRESH, word_payload(watched->link));
	watched->state = word_next(watched->state, ENTRY_OPEN, 0);
}

Test(quick_find, does_not_give_a_set_that_its_maker_has_yet_to_commit, .fini = fixture_end)
{
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, 1);
	const union packed_key packed = key_pack(&key, CSIDREG_PGW);
	struct entry_ref ref;

	create_registry(1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, "one");

	assert_result(add_connection(reg, 7, &key, 1), 0);
	cr_assert(set_find_quickly(reg, &packed, &ref));
	watched = set_entry(reg, ref.slot);

	const struct entry before = *watched;

	cr_assert_not(set_find_quickly(reg, &packed, &ref));
	*watched = before;
}
