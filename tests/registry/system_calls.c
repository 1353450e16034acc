#include "support/connections.h"
#include "support/process.h"

#include <errno.h>
#include <seccomp.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NO_SECCOMP 77

TestSuite(system_calls, .fini = fixture_end);

static bool use_connections(struct csidreg *reg)
{
	struct csidreg_connection found;
	bool sound = true;

	/* New sets, known sets and refusals alike. */
	for (uint16_t id = 0; id < 5000; id++)
		sound &= add_connection(reg, id,
					KEYS(fqcsid(CSIDREG_MME, 1, id % 100),
					     neighbour(CSIDREG_SGW, 2))) == 0;
	for (uint16_t id = 0; id < 5000; id++)
		sound &= add_connection(reg, id, NO_KEYS) == -EEXIST &&
			 csidreg_lookup(reg, id, &found) == 0 &&
			 overwrite_sets(reg, id, KEYS(fqcsid(CSIDREG_SGW, 2, id % 100))) == 0 &&
			 csidreg_unregister(reg, id) == 0 &&
			 csidreg_lookup(reg, id, &found) == -ENOENT;
	return sound;
}

/*
 * The filter kills the process at any system call but the one that ends it, and the look at the
 * path that it makes without a daemon. replacement.c counts those.
 */
static int run_without_system_calls(bool (*work)(struct csidreg *reg))
{
	create_registry(10000);

	const pid_t child = fork_child();

	if (child == 0) {
		const struct csidreg_options options = { .size = sizeof options,
							 .path = registry_path(),
							 .role = CSIDREG_PGW,
							 .owner = "worker" };
		scmp_filter_ctx filter = seccomp_init(SCMP_ACT_KILL_PROCESS);
		struct csidreg *reg;

		setrlimit(RLIMIT_CORE, &(struct rlimit){ 0 });
		if (csidreg_open(&reg, &options) < 0)
			_exit(2);
		if (seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(exit_group), 0) < 0 ||
		    seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(newfstatat), 0) < 0 ||
		    seccomp_load(filter) < 0)
			_exit(NO_SECCOMP);
		/* Not _exit(), before which a sanitizer makes calls of its own. */
		syscall(SYS_exit_group, !work(reg));
	}

	const int status = wait_child(child);

	if (status == NO_SECCOMP)
		skip_test("this kernel or emulator has no seccomp");
	return status;
}

Test(system_calls, are_not_made_by_register_lookup_update_and_unregister)
{
	cr_assert_eq(run_without_system_calls(use_connections), 0);
}

static bool delete_a_set(struct csidreg *reg)
{
	return csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 1))) == 0;
}

Test(system_calls, would_be_noticed)
{
	cr_assert_eq(run_without_system_calls(delete_a_set), 128 + SIGSYS);
}
