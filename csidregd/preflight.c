/* --check-config: what a daemon would meet on this host, found without changing anything. */
#include "daemon.h"
#include "storage/registry_file.h"

#include <bsd/string.h>
#include <libgen.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#define MIB ((double)(1 << 20))

static int check_room(const struct settings *settings, const char *directory)
{
	const uint64_t needed = registry_bytes_needed(settings, settings->sizes);
	const uint64_t free = free_bytes(directory);
	struct rlimit limit;

	if (needed > free)
		return failf(
			ENOSPC,
			"capacity: %s would need %.1f MiB, and its file system has %.1f MiB free",
			settings->registry, (double)needed / MIB, (double)free / MIB);
	if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && needed > limit.rlim_cur)
		return failf(EFBIG, "capacity: %s would need %.1f MiB, which is over ulimit -f",
			     settings->registry, (double)needed / MIB);
	return 0;
}

/* Makes the smallest registry, which never gets a name. That tries the directory and the group. */
static int check_new_file(const struct settings *settings)
{
	const struct sizes least = { { 1, 16, 8, 1, 1, 1 } };
	char copy[PATH_MAX];
	struct csidreg *reg;

	strlcpy(copy, settings->registry, sizeof copy);

	int result = check_room(settings, dirname(copy));

	if (result == 0 && (result = registry_make(&reg, settings, least)) == 0)
		csidreg_close(reg);
	return result;
}

/* Returns whether a daemon is serving it. */
static int check_registry(const struct arguments *arguments, const struct settings *settings)
{
	const struct csidreg_options options = {
		.size = sizeof options,
		.path = settings->registry,
		.flags = CSIDREG_OPEN_READ_ONLY | CSIDREG_OPEN_LAZY,
	};
	struct csidreg_info info = { 0 };
	struct csidreg *reg = NULL;
	struct stat status;

	if (lstat(options.path, &status) < 0)
		return errno == ENOENT ? check_new_file(settings)
				       : fail_errno("registry: cannot use", options.path);
	if (S_ISREG(status.st_mode) && eaccess(options.path, R_OK | W_OK) < 0)
		return fail_errno("registry: cannot write to", options.path);

	const int result = csidreg_open(&reg, &options) ?: csidreg_info(reg, &info);
	const bool may_be_damage = result == -EUCLEAN || result == -EMEDIUMTYPE;

	csidreg_close(reg);
	if (result == -ESTALE ||
	    (result < 0 && S_ISREG(status.st_mode) &&
	     (arguments->recover || (may_be_damage && settings->on_damage == ON_DAMAGE_RECOVER))))
		return 0;
	return result < 0 ? result : info.daemon;
}

int daemon_preflight(const struct arguments *arguments, const struct settings *settings)
{
	const int serving = check_registry(arguments, settings);

	if (serving < 0)
		return serving;

	/* Before a reload, the daemon that is running has the port and the directory. */
	const int listening = http_probe(&settings->metrics_listen);

	if (listening < 0 && !(serving && listening == -EADDRINUSE))
		return fail_with_problem(listening);
	return serving ? 0 : state_dir_probe(settings->state_dir);
}
