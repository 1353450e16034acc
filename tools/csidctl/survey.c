#include "survey.h"

#include "memory.h"
#include "output/format.h"
#include "output/json.h"
#include "output/table.h"

#include <string.h>

static int keep_set(const struct csidreg_set *set, void *context)
{
	struct set_list *sets = context;

	sets->items = make_room(sets->items, sets->count, sizeof *set);
	sets->items[sets->count++] = *set;
	return 0;
}

int compare_sets(const void *first, const void *second)
{
	const struct csidreg_set *a = first, *b = second;

	return a->role != b->role ? a->role - b->role : csidreg_key_compare(&a->key, &b->key);
}

enum status survey_sets(struct csidreg *reg, const struct csidreg_key *keys, size_t count,
			struct set_list *sets)
{
	sets->count = 0;
	TRY(checked(csidreg_list_sets(reg, keys, count, keep_set, sets)));
	sort(sets->items, sets->count, sizeof *sets->items, compare_sets);
	return STATUS_DONE;
}

static int keep_owner(const struct csidreg_owner *owner, void *context)
{
	struct owner_list *owners = context;

	owners->items = make_room(owners->items, owners->count, sizeof *owner);
	owners->items[owners->count++] = *owner;
	return 0;
}

static int compare_owners(const void *first, const void *second)
{
	const struct csidreg_owner *a = first, *b = second;

	return a->role != b->role ? a->role - b->role : strverscmp(a->name, b->name);
}

enum status survey_owners(struct csidreg *reg, struct owner_list *owners)
{
	owners->count = 0;
	TRY(checked(csidreg_list_owners(reg, keep_owner, owners)));
	sort(owners->items, owners->count, sizeof *owners->items, compare_owners);
	return STATUS_DONE;
}

static int compare_backlogs(const void *first, const void *second)
{
	const struct csidreg_owner *a = first, *b = second;
	int order = compare_numbers(b->pending, a->pending);

	if (!order)
		order = a->attached - b->attached;
	return order ? order : compare_owners(a, b);
}

void sort_by_backlog(struct owner_list *owners)
{
	sort(owners->items, owners->count, sizeof *owners->items, compare_backlogs);
}

static enum status visit_batches(struct csidreg_listing *listing, struct csidreg_connection *batch,
				 batch_visitor visit, void *context)
{
	size_t count = 0;
	int more;

	do {
		more = csidreg_list_next(listing, batch + count, BATCH_SIZE - count);
		TRY(checked(more));
		count += (size_t)more;
		if (count == BATCH_SIZE || (count && !more)) {
			TRY(visit(batch, count, context));
			count = 0;
		}
	} while (more);
	return STATUS_DONE;
}

enum status survey_connections(struct csidreg *reg, struct csidreg_filter filter,
			       batch_visitor visit, void *context)
{
	struct csidreg_listing *listing = NULL;

	filter.size = sizeof filter;
	TRY(checked(csidreg_list_open(reg, &filter, &listing)));

	struct csidreg_connection *batch = allocate(BATCH_SIZE * sizeof *batch);
	const enum status status = visit_batches(listing, batch, visit, context);

	free(batch);
	csidreg_list_close(listing);
	return status;
}

struct printer {
	size_t data_size;
	struct table *table; /* NULL for JSON */
	struct json_stream stream;
};

static int compare_connections(const void *first, const void *second)
{
	const struct csidreg_connection *a = first, *b = second;

	return a->role != b->role ? a->role - b->role : compare_numbers(a->id, b->id);
}

static enum status print_batch(struct csidreg_connection *batch, size_t count, void *context)
{
	struct printer *printer = context;

	sort(batch, count, sizeof *batch, compare_connections);
	for (const struct csidreg_connection *row = batch; row < batch + count; row++) {
		if (!printer->table) {
			stream_element(&printer->stream, connection_json(row, printer->data_size));
			continue;
		}
		table_cell(printer->table, "%s", csidreg_node_type_name(row->role));
		table_cell(printer->table, "%s", ID_TEXT(row->id));
		table_cell(printer->table, "%s", or_dash(row->owner));
		table_cell(printer->table, "%s", or_dash(SETS_TEXT(row)));
	}
	return flush_output();
}

enum status print_connections(const struct call *call, struct csidreg_filter filter)
{
	struct printer printer = {
		.data_size = call->info.data_size,
		.table = call->json ? NULL : table_begin("ROLE|ID|OWNER|SETS"),
	};
	const enum status status = survey_connections(call->reg, filter, print_batch, &printer);

	if (printer.table)
		table_end(printer.table);
	else if (status == STATUS_DONE)
		stream_end(&printer.stream);
	return status;
}
