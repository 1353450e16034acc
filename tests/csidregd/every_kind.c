/* One of everything that a registry holds. The files in formats/ hold this: add, never change. */
#include "harness.h"

#define GRACE_MS (UINT64_C(1000) * 3600 * 24 * 365 * 30)

static struct csidreg_key key_of(const char *text)
{
	struct csidreg_key key;

	assert_result(csidreg_key_parse(text, &key), 0);
	return key;
}

static const char *const odd_sets[] = { "sgw/2001:db8::1/65535", "pgw/262-01-17/0",
					"any/192.0.2.9/7", "sgw@2001:db8::2" };

#define ODD_SET_COUNT (sizeof odd_sets / sizeof *odd_sets)

static void fill_as_mme(void)
{
	struct csidreg *reg = open_registry(CSIDREG_MME, NULL);
	struct csidreg_connection odd = { .id = UINT64_MAX,
					  .set_count = ODD_SET_COUNT,
					  .data = "thirty-two bytes of their data.." };

	for (size_t i = 0; i < ODD_SET_COUNT; i++)
		odd.sets[i] = key_of(odd_sets[i]);
	assert_result(csidreg_register(reg, &odd), 0);
	assert_result(csidreg_register(reg, &(struct csidreg_connection){ .id = 0 }), 0);
	csidreg_close(reg);
}

void fill_with_every_kind(void)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .role = CSIDREG_PGW,
						 .owner = "worker",
						 .fail_after_ms = GRACE_MS };
	const struct csidreg_key sgw = neighbour(CSIDREG_SGW, 2);
	const struct csidreg_key deleted = fqcsid(CSIDREG_MME, 1, 3);
	struct csidreg_connection failing = {
		.id = 1000,
		.set_count = 3,
		.sets = { fqcsid(CSIDREG_PGW, 4, 44), fqcsid(CSIDREG_SGW, 2, 22), sgw },
	};
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 3, 0);
	struct csidreg *reg;

	fill_as_mme();
	assert_result(csidreg_open(&reg, &options), 0);
	assert_result(csidreg_neighbour_set(reg, &sgw, CSIDREG_GTPV2, 3123), 0);
	assert_result(csidreg_neighbour_recovery(reg, &sgw, CSIDREG_GTPV2, 5),
		      CSIDREG_RECOVERY_SAME);
	assert_result(csidreg_csid_allocate(reg, NULL, &own), 0);

	/* Ids 3 and 13 are pending, and 23 is live in a new set of the same key. */
	assert_result(add_connections(reg, 1, 20), 0);
	assert_result(csidreg_delete_sets(reg, &deleted, 1), 1);
	assert_result(add_connections(reg, 23, 23), 0);

	assert_result(csidreg_register(reg, &failing), 0);
	assert_result(csidreg_fail_csids(reg, failing.sets, 1, "board 4"), 1);
	csidreg_close(reg);
}

static void assert_as_mme(void)
{
	struct csidreg *reg = open_registry(CSIDREG_MME, NULL);
	struct csidreg_connection found;
	size_t matches = 0;

	assert_result(csidreg_lookup(reg, 0, &found), 0);
	assert_result(csidreg_lookup(reg, UINT64_MAX, &found), 0);
	cr_assert(found.state == CSIDREG_LIVE && !found.owner[0] &&
		  found.set_count == ODD_SET_COUNT);
	cr_assert_arr_eq(found.data, "thirty-two bytes of their data..", 32);
	for (size_t i = 0; i < ODD_SET_COUNT; i++) {
		const struct csidreg_key key = key_of(odd_sets[i]);

		for (size_t j = 0; j < ODD_SET_COUNT; j++)
			matches += csidreg_key_compare(&key, &found.sets[j]) == 0;
	}
	cr_assert_eq(matches, ODD_SET_COUNT);
	csidreg_close(reg);
}

static int assert_worker(const struct csidreg_owner *owner, void *count)
{
	cr_assert_str_eq(owner->name, "worker");
	cr_assert(owner->connections == 19 && owner->pending == 3 &&
		  owner->fail_after_ms == GRACE_MS);
	++*(int *)count;
	return 0;
}

static void assert_notice(struct csidreg *reg)
{
	const struct csidreg_key failed = fqcsid(CSIDREG_PGW, 4, 44);
	struct csidreg_neighbour to_tell[2];
	struct csidreg_event notice;
	struct csidreg_key key;

	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	cr_assert(notice.cause == CSIDREG_CAUSE_CSID_FAILURE &&
		  strcmp(notice.reason, "board 4") == 0);
	assert_result(csidreg_event_keys(reg, notice.number, &key, 1), 1);
	cr_assert_eq(csidreg_key_compare(&key, &failed), 0);
	assert_result(csidreg_notice_neighbours(reg, notice.number, to_tell, 2), 1);
	cr_assert(to_tell->port == 3123 && to_tell->protocol == CSIDREG_GTPV2);
	assert_result(csidreg_neighbour_get(reg, &to_tell->key, to_tell), 0);
	cr_assert(to_tell->has_recovery && to_tell->recovery == 5);
}

void assert_every_kind(void)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);
	struct csidreg_connection found[4];
	struct csidreg_cursor cursor = { 0 };
	struct csidreg_key own;
	int owners = 0, released = 0;

	assert_as_mme();
	assert_result(csidreg_list_owners(reg, assert_worker, &owners), 0);
	cr_assert_eq(owners, 1);
	assert_result(csidreg_csid_list(reg, "worker", &own, 1), 1);
	assert_result(csidreg_lookup(reg, 23, found), 0);
	cr_assert_eq(found->state, CSIDREG_LIVE);
	assert_notice(reg);
	csidreg_close(reg);

	reg = open_registry(CSIDREG_PGW, "worker");
	for (int count; (count = csidreg_pending(reg, &cursor, found, 4)) > 0;)
		released += csidreg_release(reg, found, (size_t)count);
	cr_assert_eq(released, 3);
	csidreg_close(reg);
	cr_assert_eq(assert_sound(), 0);
}
