#include "support/connections.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

TestSuite(capacity, .fini = fixture_end);

/* Returns how many fitted before the first refusal. */
static uint64_t fill(struct csidreg *reg, uint64_t first)
{
	uint64_t id = first;
	int result;

	while ((result = add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, id % 2)))) == 0)
		id++;
	cr_assert_eq(result, -ENOSPC);
	cr_assert(strstr(csidreg_error(), "registry is full"));
	return id - first;
}

Test(capacity, is_there_at_every_size)
{
	const uint64_t sizes[] = { 1, 47, 48, 3640, 3641, 50000 };

	for (size_t i = 0; i < sizeof sizes / sizeof sizes[0]; i++) {
		create_registry(sizes[i]);

		struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

		cr_assert_geq(fill(reg, 0), sizes[i]);
		csidreg_close(reg);
		cr_assert_eq(remove(registry_path()), 0);
	}
}

Test(capacity, when_exhausted_still_lets_connections_change_and_go)
{
	create_registry(1000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	const uint64_t count = fill(reg, 0);

	for (uint64_t id = 0; id < count; id++)
		assert_result(overwrite_sets(reg, id, KEYS(fqcsid(CSIDREG_SGW, 1, 1))), 0);
	assert_result(csidreg_unregister(reg, 0), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_SGW, 1, 1))), 1);
	assert_result(release_pending(reg), count - 1);
	cr_assert_eq(fill(reg, 0), count);
	cr_assert_eq(assert_sound(), 0);
	csidreg_close(reg);
}

Test(capacity, of_sets_keeps_room_for_neighbours)
{
	create_registry(2000);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	uint16_t id = 0;

	while (add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, id))) == 0)
		id++;
	cr_assert_eq(id, 1024 - 1024 / 16);
	assert_result(add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, id))), -ENFILE);
	cr_assert(strstr(csidreg_error(), "set table is full"));
	cr_assert_eq(state_of(reg, id), CSIDREG_ABSENT);
	assert_result(
		add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, 0), neighbour(CSIDREG_SGW, 2))),
		0);
	csidreg_close(reg);
}

Test(capacity, grows_under_open_handles)
{
	create_registry(5000);

	struct csidreg *writer = open_registry(CSIDREG_PGW, "writer");
	struct csidreg *reader = open_registry(CSIDREG_PGW, NULL);
	struct csidreg *admin = open_registry(CSIDREG_ANY, NULL);
	uint64_t count = fill(writer, 0);

	assert_result(csidreg_grow(admin, 80001), -EFBIG);
	assert_result(csidreg_grow(admin, 80000), 0);
	count += fill(writer, count);
	cr_assert_geq(count, 80000);
	cr_assert_eq(state_of(reader, count - 1), CSIDREG_LIVE);
	assert_result(count_members(reader, KEYS(fqcsid(CSIDREG_MME, 1, 1))), count / 2);
	assert_result(csidreg_delete_sets(reader, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 1);
	assert_result(release_pending(writer), count / 2);
	cr_assert_eq(assert_sound(), 0);
	csidreg_close(writer);
	csidreg_close(reader);
	csidreg_close(admin);
}
