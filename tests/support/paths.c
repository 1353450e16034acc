#include "support/fixture.h"

#include <ftw.h>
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

void remove_scratch(void)
{
	if (directory[0])
		nftw(directory, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

const char *sample_path(const char *name)
{
	const char *path = joined(SAMPLES_DIR, name);

	if (access(path, R_OK) != 0)
		skip_test("the sample %s is not here", name);
	return path;
}
