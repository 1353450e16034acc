#include "connections/owners.h"
#include "segment/file.h"
#include "upkeep/janitor/chores.h"

#include <stdlib.h>

struct predecessors {
	struct predecessors *next;
	struct csidreg *reg;
};

int predecessors_add(struct predecessors **list, int fd)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = "the replaced registry",
						 .flags = CSIDREG_OPEN_READ_ONLY |
							  CSIDREG_OPEN_LAZY };
	/* Not a duplicate, which would keep the daemon's claim on the file. */
	const int own = file_reopen(fd, options.path);
	struct csidreg *reg = NULL;
	const int result = own < 0 ? own : handle_adopt(&reg, own, &options);
	struct predecessors *added = result < 0 ? NULL : malloc(sizeof *added);

	if (!added) {
		csidreg_close(reg);
		return result ?: fail_no_memory();
	}
	*added = (struct predecessors){ *list, reg };
	*list = added;
	predecessors_prune(list);
	return 0;
}

static bool has_a_living_owner(const struct csidreg *reg)
{
	for (uint32_t slot = 0; (slot = directory_next(&reg->owners, slot));)
		if (owner_is_attached(reg,
				      shared_load(&directory_entry(&reg->owners, slot)->state)))
			return true;
	return false;
}

static void drop_first(struct predecessors **list)
{
	struct predecessors *first = *list;

	*list = first->next;
	csidreg_close(first->reg);
	free(first);
}

void predecessors_prune(struct predecessors **list)
{
	while (*list)
		if (has_a_living_owner((*list)->reg))
			list = &(*list)->next;
		else
			drop_first(list);
}

void predecessors_free(struct predecessors *list)
{
	while (list)
		drop_first(&list);
}

bool predecessors_hold(const struct predecessors *list, uint8_t role, const char *name)
{
	struct entry_ref ref;

	for (; list; list = list->next)
		if (owner_find(list->reg, role, name, &ref) > 0 &&
		    owner_is_attached(list->reg, ref.state))
			return true;
	return false;
}
