#include "store.h"

#include "memory.h"

#include <string.h>

void store_add(struct store *store, const struct csidreg_connection *connection, uint64_t line)
{
	struct stored_row row = {
		.id = connection->id,
		.line = line,
		.offset = store->used,
		.role = connection->role,
		.set_count = connection->set_count,
		.owner_length = (uint8_t)strlen(connection->owner),
		.data_length = CSIDREG_MAX_DATA,
	};

	while (row.data_length && !connection->data[row.data_length - 1])
		row.data_length--;
	if (store->room - store->used < sizeof *connection) {
		store->room = 2 * store->room + sizeof *connection;
		store->bytes = reallocate(store->bytes, store->room, 1);
	}

	uint8_t *end = store->bytes + store->used;

	end = mempcpy(end, connection->sets, row.set_count * sizeof *connection->sets);
	end = mempcpy(end, connection->owner, row.owner_length);
	end = mempcpy(end, connection->data, row.data_length);
	store->used = (size_t)(end - store->bytes);
	store->rows = make_room(store->rows, store->count, sizeof row);
	store->rows[store->count++] = row;
}

void store_get(const struct store *store, size_t index, struct csidreg_connection *connection)
{
	const struct stored_row *row = &store->rows[index];
	const size_t sets_size = row->set_count * sizeof *connection->sets;
	const uint8_t *bytes = store->bytes + row->offset;

	*connection = (struct csidreg_connection){ .id = row->id, .set_count = row->set_count };
	memcpy(connection->sets, bytes, sets_size);
	memcpy(connection->owner, bytes + sets_size, row->owner_length);
	memcpy(connection->data, bytes + sets_size + row->owner_length, row->data_length);
}

static int compare_rows(const void *first, const void *second)
{
	const struct stored_row *a = first, *b = second;

	if (a->role != b->role)
		return a->role - b->role;
	return a->id != b->id ? compare_numbers(a->id, b->id) : compare_numbers(a->line, b->line);
}

void store_sort(struct store *store)
{
	sort(store->rows, store->count, sizeof *store->rows, compare_rows);
}

void store_free(struct store *store)
{
	free(store->rows);
	free(store->bytes);
}
