#include "connections/search/traversal.h"

#include <bsd/string.h>
#include <csidreg/listing.h>
#include <csidreg/text.h>
#include <limits.h>
#include <stdlib.h>

struct csidreg_listing {
	struct traversal traversal;
	struct set_list sets;
	bool by_sets;
	bool is_empty;
	int error; /* kept, so that a listing with a hole cannot pass for a whole one */
	uint32_t states; /* mask */
	char owner[CSIDREG_OWNER_SIZE];
};

static int narrow_to_owner(struct csidreg_listing *listing, const char *owner)
{
	const struct csidreg *reg = listing->traversal.reg;
	struct entry_ref ref = { 0 };
	const int found = reg->role == CSIDREG_ANY ? csidreg_owner_check(owner)
						   : owner_find(reg, reg->role, owner, &ref);

	if (found < 0)
		return found;
	strlcpy(listing->owner, owner, sizeof listing->owner);
	if (found)
		listing->traversal.scan.owner_tag = owner_tag(ref.slot);
	else if (reg->role != CSIDREG_ANY)
		listing->is_empty = true;
	return 0;
}

static int narrow(struct csidreg_listing *listing, const struct csidreg_filter *filter)
{
	const struct csidreg *reg = listing->traversal.reg;

	if ((uint32_t)filter->state > CSIDREG_PENDING)
		return failf(EINVAL, "%d is no state of a connection", (int)filter->state);
	listing->states =
		filter->state ? 1U << filter->state : 1U << CSIDREG_LIVE | 1U << CSIDREG_PENDING;
	if (filter->set_count) {
		const int result = sets_select(reg, reg->role, filter->sets, filter->set_count,
					       &listing->sets);

		if (result < 0)
			return result;
		scan_add_sets(&listing->traversal.scan, &listing->sets);
		listing->by_sets = true;
		listing->is_empty = listing->sets.count == 0;
		listing->states &= 1U << CSIDREG_LIVE;
	}
	return filter->owner ? narrow_to_owner(listing, filter->owner) : 0;
}

int csidreg_list_open(struct csidreg *reg, const struct csidreg_filter *filter,
		      struct csidreg_listing **listing)
{
	struct csidreg_filter own = { 0 };
	int result = handle_check(reg, CAN_READ);

	*listing = NULL;
	if (result < 0 || (filter && (result = options_copy(&own, sizeof own, filter)) < 0))
		return result;

	struct csidreg_listing *made = calloc(1, sizeof *made);

	if (!made)
		return fail_no_memory();
	traversal_init(&made->traversal, reg);
	result = narrow(made, &own);
	if (result < 0)
		csidreg_list_close(made);
	else
		*listing = made;
	return result;
}

static bool is_wanted(const struct csidreg_listing *listing, const struct record_head *head,
		      const struct csidreg_connection *connection)
{
	const struct csidreg *reg = listing->traversal.reg;

	return listing->states & 1U << connection->state && handle_sees(reg, connection->role) &&
	       (!listing->by_sets || head_is_in(reg, head, &listing->sets)) &&
	       (!listing->owner[0] || strcmp(listing->owner, connection->owner) == 0);
}

int csidreg_list_next(struct csidreg_listing *listing, struct csidreg_connection *connections,
		      size_t room)
{
	struct record_head head;
	size_t count = 0;
	int state = handle_check(listing->traversal.reg, CAN_READ);

	if (state < 0 || listing->is_empty)
		return state;
	if (listing->error)
		return fail(-listing->error, "this listing has failed before: open another");
	if (room == 0 || room > INT_MAX)
		return fail(EINVAL, "the room for connections is 0, or too large");
	while (count < room &&
	       (state = traversal_next(&listing->traversal, &head, &connections[count])) > 0)
		count += is_wanted(listing, &head, &connections[count]);
	if (state < 0)
		listing->error = state;
	return state < 0 ? state : (int)count;
}

void csidreg_list_close(struct csidreg_listing *listing)
{
	if (!listing)
		return;
	traversal_free(&listing->traversal);
	set_list_free(&listing->sets);
	free(listing);
}
