#include "support/fixture.h"

#include "support/process.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char directory[64];

/* Paths live as long as the test. */
static const char *joined(const char *parent, const char *name)
{
	static char paths[1 << 20];
	static size_t used;
	char *path = paths + used;

	used += (size_t)snprintf(path, sizeof paths - used, "%s/%s", parent, name) + 1;
	if (used >= sizeof paths)
		abort();
	return path;
}

const char *scratch_path(const char *name)
{
	if (!directory[0]) {
		snprintf(directory, sizeof directory, "%s/csidreg-test-XXXXXX",
			 access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
		cr_assert_not_null(mkdtemp(directory));
	}
	return joined(directory, name);
}

const char *registry_path(void)
{
	static const char *path;

	if (!path)
		path = scratch_path("registry");
	return path;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
	(void)status, (void)type, (void)walk;
	return remove(path);
}

void fixture_end(void)
{
	end_all_children();
	if (directory[0])
		nftw(directory, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

void create_registry(uint64_t capacity)
{
	const struct csidreg_settings settings = {
		.size = sizeof settings,
		.capacity = capacity,
		.set_capacity = 1024,
		.owner_capacity = 64,
		.neighbour_capacity = 64,
		.node_id_capacity = 2,
	};

	assert_result(csidreg_create(registry_path(), &settings), 0);
}

struct csidreg *open_registry(enum csidreg_node_type role, const char *owner)
{
	const struct csidreg_options options = {
		.size = sizeof options, .path = registry_path(), .role = role, .owner = owner
	};
	struct csidreg *reg = NULL;

	assert_result(csidreg_open(&reg, &options), 0);
	return reg;
}

struct csidreg_key fqcsid(enum csidreg_node_type type, uint8_t host, uint16_t csid)
{
	return csidreg_key_fqcsid(type, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, host }, csid);
}

struct csidreg_key neighbour(enum csidreg_node_type type, uint8_t host)
{
	return csidreg_key_neighbour(type, CSIDREG_ID_IPV4, (uint8_t[]){ 192, 0, 2, host });
}

static void log_fault(const char *fault, void *context)
{
	(void)context;
	cr_log_error("%s", fault);
}

uint64_t assert_sound(void)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = registry_path(),
						 .flags = CSIDREG_OPEN_READ_ONLY };
	struct csidreg_check_report report;
	struct csidreg *reg = NULL;

	assert_result(csidreg_open(&reg, &options), 0);
	assert_result(csidreg_check(reg, &report, log_fault, NULL), 0);
	csidreg_close(reg);
	cr_assert_eq(report.faults, 0);
	return report.leaked;
}

const char *sample_path(const char *name)
{
	const char *path = joined(SAMPLES_DIR, name);

	if (access(path, R_OK) != 0)
		skip_test("the sample %s is not here", name);
	return path;
}
