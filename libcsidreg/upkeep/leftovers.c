#include "upkeep/leftovers.h"

#include "connections/record.h"

struct any_table table_by_number(struct csidreg *reg, uint32_t number)
{
	const struct directory *directories[DIRECTORIES] = {
		[SETS] = &reg->sets,
		[OWNERS] = &reg->owners,
		[NEIGHBOURS] = &reg->neighbours,
		[NODES] = &reg->nodes,
	};

	if (number < DIRECTORIES)
		return (struct any_table){ reg, directories[number]->table, directories[number],
					   0 };
	return (struct any_table){ reg, shard_table(reg, number - DIRECTORIES), NULL,
				   number - DIRECTORIES };
}

uint64_t *table_home_chain(const struct any_table *any, const uint64_t *node)
{
	if (any->directory)
		return directory_head_of(any->directory, (const struct entry *)node);

	const struct record_head *head = &((const struct record *)node)->head;
	const struct home home =
		home_of(any->reg, meta_role(shared_load(&head->meta)), shared_load(&head->id));

	return home.shard == any->shard ? home.head : NULL;
}

static uint32_t writer_of(const struct any_table *any, const uint64_t *node)
{
	struct record_head head;

	if (any->directory)
		return (uint32_t)shared_load(&((const struct entry *)node)->writer);
	head_read(&head, (const struct record *)node);
	return head_field(&head, WRITER_FIELD);
}

int leftover_in(const struct any_table *any, uint32_t slot, uint64_t link)
{
	const struct segment *segment = any->table.segment;
	const uint64_t *node = table_node(&any->table, slot);

	if (link_is_marked(link))
		return LEFTOVER_MARKED;
	if (word_state(link) == LINK_HELD)
		return attachment_is_alive(segment, word_payload(link)) ? LEFTOVER_NONE
									: LEFTOVER_UNCOMMITTED;
	if (word_state(link) != LINK_FRESH || attachment_is_alive(segment, writer_of(any, node)))
		return LEFTOVER_NONE;

	/* Only after its death is it certain that the writer will not commit any more. */
	uint64_t *chain = table_home_chain(any, node);
	const int reached = chain ? table_reaches(&any->table, chain, slot) : 0;

	return reached < 0 ? reached : reached ? LEFTOVER_UNSETTLED : LEFTOVER_UNCOMMITTED;
}
