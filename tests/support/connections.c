#include "support/connections.h"

#include <poll.h>
#include <string.h>

#define ROOM 16

int add_connection(struct csidreg *reg, uint64_t id, const struct csidreg_key *keys, size_t count)
{
	struct csidreg_connection connection = { .id = id, .set_count = (uint8_t)count };

	memcpy(connection.data, &id, sizeof id);
	for (size_t i = 0; i < count && i < CSIDREG_MAX_SETS; i++)
		connection.sets[i] = keys[i];
	return csidreg_register(reg, &connection);
}

int overwrite_sets(struct csidreg *reg, uint64_t id, const struct csidreg_key *keys, size_t count)
{
	struct csidreg_update update = { .id = id, .set_count = (uint8_t)count };

	for (size_t i = 0; i < count; i++)
		update.sets[i] = keys[i];
	return csidreg_update(reg, &update);
}

enum csidreg_state state_of(struct csidreg *reg, uint64_t id)
{
	struct csidreg_connection connection;

	cr_assert_geq(csidreg_lookup_batch(reg, &id, 1, &connection), 0, "%s", csidreg_error());
	return connection.state;
}

bool is_in_set(const struct csidreg_connection *connection, struct csidreg_key key)
{
	for (uint8_t i = 0; i < connection->set_count; i++)
		if (csidreg_key_compare(&connection->sets[i], &key) == 0)
			return true;
	return false;
}

int count_members(struct csidreg *reg, const struct csidreg_key *keys, size_t count)
{
	const struct csidreg_filter filter = { .size = sizeof filter,
					       .sets = keys,
					       .set_count = count };
	struct csidreg_connection batch[ROOM];
	struct csidreg_listing *listing;
	int total = 0, found;

	assert_result(csidreg_list_open(reg, &filter, &listing), 0);
	while ((found = csidreg_list_next(listing, batch, ROOM)) > 0)
		total += found;
	csidreg_list_close(listing);
	return found ?: total;
}

int release_pending(struct csidreg *reg)
{
	struct csidreg_connection batch[ROOM];
	struct csidreg_cursor cursor = { 0 };
	int total = 0, count;

	while ((count = csidreg_pending(reg, &cursor, batch, ROOM)) > 0) {
		count = csidreg_release(reg, batch, (size_t)count);
		if (count < 0)
			break;
		total += count;
	}
	return count ?: total;
}

struct csidreg_status status_of(struct csidreg *reg)
{
	struct csidreg_status status;

	assert_result(csidreg_status(reg, &status), 0);
	return status;
}

bool is_woken(struct csidreg *reg)
{
	struct pollfd wanted = { .fd = csidreg_fd(reg), .events = POLLIN };

	cr_assert_geq(wanted.fd, 0, "%s", csidreg_error());
	return poll(&wanted, 1, 0) == 1;
}
