#include "support/connections.h"

#include <errno.h>
#include <string.h>

static struct csidreg *reg;

static void set_up(void)
{
	create_registry(1000);
	reg = open_registry(CSIDREG_PGW, "worker");
}

TestSuite(connections, .init = set_up, .fini = fixture_end);

#define assert_refused(call, error, cause)                                        \
	do {                                                                      \
		assert_result(call, -(error));                                    \
		cr_assert(strstr(csidreg_error(), cause), "%s", csidreg_error()); \
	} while (0)

static struct csidreg_connection look_up(uint64_t id)
{
	struct csidreg_connection connection;

	assert_result(csidreg_lookup(reg, id, &connection), 0);
	return connection;
}

Test(connections, come_back_as_they_were_registered)
{
	struct csidreg_connection given = {
		.id = UINT64_MAX,
		.set_count = 4,
		.sets = { fqcsid(CSIDREG_MME, 1, 0), neighbour(CSIDREG_SGW, 2),
			  csidreg_key_fqcsid(CSIDREG_SGW, CSIDREG_ID_IPV6, "sixteen byte id.",
					     65535),
			  csidreg_key_fqcsid(CSIDREG_ANY, CSIDREG_ID_PLMN, "plmn", 7) },
	};

	memset(given.data, 0xab, 32);
	assert_result(csidreg_register(reg, &given), 0);

	const struct csidreg_connection found = look_up(UINT64_MAX);

	cr_assert_eq(found.state, CSIDREG_LIVE);
	cr_assert_eq(found.role, CSIDREG_PGW);
	cr_assert_str_eq(found.owner, "worker");
	cr_assert_arr_eq(found.data, given.data, 32);
	cr_assert_eq(found.set_count, 4);
	for (int i = 0; i < 4; i++)
		cr_assert(is_in_set(&found, given.sets[i]));
}

Test(connections, of_other_roles_are_out_of_sight)
{
	struct csidreg *sgw = open_registry(CSIDREG_SGW, "worker");

	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	cr_assert_eq(state_of(sgw, 1), CSIDREG_ABSENT);
	assert_result(add_connection(sgw, 1, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 0);
	assert_result(csidreg_delete_sets(sgw, KEYS(fqcsid(CSIDREG_MME, 1, 7))), 1);
	cr_assert_eq(state_of(sgw, 1), CSIDREG_PENDING);
	cr_assert_eq(state_of(reg, 1), CSIDREG_LIVE);
	csidreg_close(sgw);
}

Test(connections, change_sets_data_and_owner_in_one_update)
{
	const struct csidreg_update update = {
		.id = 1,
		.clear_fqcsids = CSIDREG_TYPE_BIT(CSIDREG_MME),
		.set_count = 1,
		.sets = { fqcsid(CSIDREG_SGW, 3, 9) },
		.has_data = true,
		.data = "moved",
		.owner = "standby",
	};

	assert_result(add_connection(reg, 1,
				     KEYS(fqcsid(CSIDREG_MME, 1, 7), fqcsid(CSIDREG_SGW, 2, 8),
					  neighbour(CSIDREG_MME, 1))),
		      0);
	assert_result(csidreg_update(reg, &update), 0);

	const struct csidreg_connection found = look_up(1);

	cr_assert_eq(found.set_count, 2);
	cr_assert(is_in_set(&found, fqcsid(CSIDREG_SGW, 3, 9)));
	cr_assert(is_in_set(&found, neighbour(CSIDREG_MME, 1)));
	cr_assert_str_eq((const char *)found.data, "moved");
	cr_assert_str_eq(found.owner, "standby");
}

Test(connections, replace_only_untyped_sets_of_the_same_node)
{
	assert_result(
		add_connection(reg, 1, KEYS(fqcsid(CSIDREG_ANY, 1, 1), fqcsid(CSIDREG_ANY, 2, 1))),
		0);
	assert_result(overwrite_sets(reg, 1, KEYS(fqcsid(CSIDREG_ANY, 1, 2))), 0);

	const struct csidreg_connection found = look_up(1);

	cr_assert_eq(found.set_count, 2);
	cr_assert(is_in_set(&found, fqcsid(CSIDREG_ANY, 1, 2)));
	cr_assert(is_in_set(&found, fqcsid(CSIDREG_ANY, 2, 1)));
}

Test(connections, refuse_an_update_with_an_outdated_token)
{
	assert_result(add_connection(reg, 1, NO_KEYS), 0);

	const struct csidreg_update update = { .id = 1, .if_token = look_up(1).token };

	assert_result(csidreg_update(reg, &update), 0);
	assert_refused(csidreg_update(reg, &update), EAGAIN, "has changed");
}

Test(connections, give_each_bad_input_its_own_error_and_change_nothing)
{
	struct csidreg_key reserved = fqcsid(CSIDREG_SGW, 1, 1), eight[9];
	struct csidreg_connection found;

	reserved.id_type = 3;
	for (uint8_t i = 0; i < 9; i++)
		eight[i] = fqcsid(CSIDREG_ANY, i, 1);
	assert_result(add_connection(reg, 1, eight, 8), 0);
	assert_result(add_connection(reg, 2, KEYS(fqcsid(CSIDREG_MME, 1, 2))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 2))), 1);

	const uint64_t token = look_up(1).token;

	assert_refused(add_connection(reg, 1, NO_KEYS), EEXIST, "already registered");
	assert_refused(csidreg_lookup(reg, 3, &found), ENOENT, "no connection");
	assert_refused(overwrite_sets(reg, 3, NO_KEYS), ENOENT, "no connection");
	assert_refused(csidreg_unregister(reg, 3), ENOENT, "no connection");
	assert_refused(add_connection(reg, 2, NO_KEYS), EBUSY, "pending");
	assert_refused(overwrite_sets(reg, 2, NO_KEYS), EBUSY, "pending");
	assert_refused(csidreg_unregister(reg, 2), EBUSY, "pending");
	assert_refused(add_connection(reg, 3, eight, 9), E2BIG, "at most 8");
	assert_refused(overwrite_sets(reg, 1, &eight[8], 1), E2BIG, "at most 8");
	assert_refused(
		add_connection(reg, 3, KEYS(fqcsid(CSIDREG_SGW, 1, 1), fqcsid(CSIDREG_SGW, 1, 2))),
		ENOTUNIQ, "node type sgw");
	assert_refused(add_connection(reg, 3, &reserved, 1), EAFNOSUPPORT, "reserved");
	assert_refused(csidreg_delete_sets(reg, &reserved, 1), EAFNOSUPPORT, "reserved");

	cr_assert_eq(look_up(1).token, token);
	cr_assert_eq(status_of(reg).connections_used, 2);
	cr_assert_eq(assert_sound(), 0);
}

Test(connections, need_a_fitting_handle)
{
	struct csidreg_options options = { .size = sizeof options,
					   .path = registry_path(),
					   .role = CSIDREG_PGW,
					   .owner = "worker" };
	struct csidreg *other;

	assert_refused(csidreg_open(&other, &options), EADDRINUSE, "'worker' is in use");
	options.owner = NULL;
	options.flags = CSIDREG_OPEN_READ_ONLY;
	assert_result(csidreg_open(&other, &options), 0);
	assert_refused(add_connection(other, 1, NO_KEYS), EROFS, "read-only");
	csidreg_close(other);
	other = open_registry(CSIDREG_ANY, NULL);
	assert_refused(add_connection(other, 1, NO_KEYS), EINVAL, "role");
	csidreg_close(other);
	options.path = scratch_path("missing");
	assert_refused(csidreg_open(&other, &options), ENOENT, options.path);
}

Test(connections, in_batches_are_calls_in_order)
{
	struct csidreg_connection connections[70] = { 0 };
	struct csidreg_update updates[70] = { 0 };
	uint64_t ids[70];
	int results[70];

	for (uint16_t i = 0; i < 70; i++) {
		ids[i] = connections[i].id = updates[i].id = i % 69;
		updates[i].sets[updates[i].set_count++] = fqcsid(CSIDREG_MME, 1, i);
	}
	assert_result(csidreg_register_batch(reg, connections, 70, results), 69);
	cr_assert_eq(results[69], -EEXIST);
	assert_result(csidreg_update_batch(reg, updates, 70, NULL), 70);
	assert_result(csidreg_unregister(reg, 40), 0);
	assert_result(csidreg_lookup_batch(reg, ids, 70, connections), 69);
	cr_assert(is_in_set(&connections[0], fqcsid(CSIDREG_MME, 1, 69)));
	cr_assert(is_in_set(&connections[68], fqcsid(CSIDREG_MME, 1, 68)));
	cr_assert_eq(connections[40].state, CSIDREG_ABSENT);
	assert_result(csidreg_unregister_batch(reg, ids, 70, results), 68);
	cr_assert_eq(results[40], -ENOENT);
	cr_assert_eq(status_of(reg).connections, 0);
}
