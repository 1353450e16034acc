#include "upkeep/image/image.h"

#include "support/connections.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

static struct csidreg *reg;
static char *bytes;
static size_t size;

static void set_up(void)
{
	create_registry(20000);
	reg = open_registry(CSIDREG_SGW, "worker");
}

TestSuite(image, .init = set_up, .fini = fixture_end);

static int write_to(const void *more, size_t count, void *stream)
{
	return fwrite(more, count, 1, stream) == 1 ? 0 : -EIO;
}

static struct image_needs capture_with(image_sink sink)
{
	struct csidreg *daemon = open_registry(CSIDREG_ANY, NULL);
	FILE *stream = open_memstream(&bytes, &size);
	struct image_needs needs;

	assert_result(image_capture(daemon, sink, stream, &needs), 0);
	fclose(stream);
	csidreg_close(daemon);
	return needs;
}

/* Replaces the registry with one made from the first `length` bytes. */
static int restore(size_t length, enum image_age age)
{
	csidreg_close(reg);
	cr_assert_eq(remove(registry_path()), 0);
	create_registry(20000);

	struct csidreg *daemon = open_registry(CSIDREG_ANY, NULL);
	const int result = image_load(daemon, bytes, length, age);

	csidreg_close(daemon);
	reg = open_registry(CSIDREG_SGW, "worker");
	return result;
}

Test(image, keeps_a_deleted_set_apart_from_its_successor)
{
	const struct csidreg_key own = fqcsid(CSIDREG_SGW, 9, 1), pgw = neighbour(CSIDREG_PGW, 2);
	struct csidreg_connection found;
	struct csidreg_neighbour told;
	struct csidreg_event notice;

	assert_result(csidreg_neighbour_recovery(reg, &pgw, CSIDREG_GTPV2, 5),
		      CSIDREG_RECOVERY_SAME);
	assert_result(add_connection(reg, 1, KEYS(own, pgw, fqcsid(CSIDREG_PGW, 2, 1))), 0);
	assert_result(csidreg_fail_csids(reg, &own, 1, "board 3"), 1);
	assert_result(add_connection(reg, 2, &own, 1), 0);
	cr_assert_eq(capture_with(write_to).connections, 2);
	assert_result(restore(size, IMAGE_CURRENT), 0);

	assert_result(csidreg_lookup(reg, 2, &found), 0);
	cr_assert(found.state == CSIDREG_LIVE && found.data[0] == 2 && is_in_set(&found, own));
	assert_result(release_pending(reg), 1);
	assert_result(csidreg_notice_take(reg, 0, &notice), 1);
	cr_assert_str_eq(notice.reason, "board 3");
	assert_result(csidreg_notice_neighbours(reg, notice.number, &told, 1), 1);
	cr_assert(told.has_recovery && told.recovery == 5);
	cr_assert_eq(assert_sound(), 0);
}

static int delete_meanwhile(const void *more, size_t count, void *stream)
{
	csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 0), fqcsid(CSIDREG_MME, 1, 1)));
	assert_result(csidreg_unregister(reg, 0), -EBUSY);
	return write_to(more, count, stream);
}

Test(image, has_none_of_a_deletion_that_comes_after_its_start)
{
	for (uint16_t id = 0; id < 20000; id++)
		assert_result(add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, id % 2))), 0);
	capture_with(delete_meanwhile);
	assert_result(restore(size, IMAGE_OLD), 0);
	cr_assert_eq(status_of(reg).connections, 20000);
}

Test(image, that_is_old_passes_over_the_next_csids)
{
	struct csidreg_key first = fqcsid(CSIDREG_SGW, 9, 0), next = first;

	assert_result(csidreg_csid_allocate(reg, NULL, &first), 0);
	capture_with(write_to);
	assert_result(restore(size, IMAGE_CURRENT), 0);
	assert_result(csidreg_csid_allocate(reg, NULL, &next), 0);
	cr_assert_eq((uint16_t)(next.csid - first.csid), 1);
	assert_result(restore(size, IMAGE_OLD), 0);
	assert_result(csidreg_csid_allocate(reg, NULL, &next), 0);
	cr_assert_gt((uint16_t)(next.csid - first.csid), 2048);
	assert_result(csidreg_csid_list(reg, NULL, NULL, 0), 2);
}

Test(image, that_is_cut_short_is_refused)
{
	assert_result(add_connection(reg, 1, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 1);
	capture_with(write_to);
	for (size_t length = 0; length < size; length += 3)
		assert_result(restore(length, IMAGE_OLD), -EBADMSG);
}
