/* A client's file stops being the registry, and no daemon says so. */
#include "clock.h"
#include "connections/handle.h"
#include "workers.h"

#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

static unsigned int looks;

int __real_lstat(const char *path, struct stat *status);

int __wrap_lstat(const char *path, struct stat *status)
{
	looks++;
	return __real_lstat(path, status);
}

static struct csidreg *writer, *reader;

static struct csidreg *open_reader(const char *path)
{
	const struct csidreg_options options = { .size = sizeof options,
						 .path = path,
						 .role = CSIDREG_PGW,
						 .flags = CSIDREG_OPEN_READ_ONLY };
	struct csidreg *reg;

	assert_result(csidreg_open(&reg, &options), 0);
	return reg;
}

static void set_up(void)
{
	create_registry(100);
	writer = open_registry(CSIDREG_PGW, "writer");
	reader = open_reader(registry_path());
	assert_result(add_connection(writer, 1, NO_KEYS), 0);
}

TestSuite(orphans, .init = set_up, .fini = fixture_end);

static int look_up(struct csidreg *reg)
{
	struct csidreg_connection connection;

	return csidreg_lookup(reg, 1, &connection);
}

static void assert_told_after_a_second(void)
{
	clock_skip(SECOND);
	assert_result(look_up(reader), -ESTALE);
	assert_result(add_connection(writer, 2, NO_KEYS), -ESTALE);
	assert_result(look_up(reader), -ESTALE);
}

Test(orphans, are_told_of_a_removal)
{
	cr_assert_eq(unlink(registry_path()), 0);
	assert_told_after_a_second();
	cr_assert(segment_is_stale(&reader->segment), "clients on release 1.0 test only this");
}

Test(orphans, are_told_of_a_move_which_leaves_the_file_sound)
{
	cr_assert_eq(rename(registry_path(), scratch_path("elsewhere")), 0);
	assert_told_after_a_second();
	cr_assert_eq(rename(scratch_path("elsewhere"), registry_path()), 0);
	assert_sound();
}

Test(orphans, are_told_of_another_file_although_theirs_has_a_second_name)
{
	cr_assert_eq(link(registry_path(), scratch_path("backup")), 0);
	cr_assert_eq(unlink(registry_path()), 0);
	create_registry(100);
	assert_told_after_a_second();
}

Test(orphans, are_told_once_their_daemon_is_killed)
{
	end_child(start_daemon(NULL), SIGKILL);
	cr_assert_eq(unlink(registry_path()), 0);
	assert_told_after_a_second();
}

Test(orphans, that_write_are_told_while_their_daemon_is_stopped)
{
	const pid_t daemon = start_daemon(NULL);

	cr_assert_eq(kill(daemon, SIGSTOP), 0);
	cr_assert_eq(waitpid(daemon, NULL, WUNTRACED), daemon);
	cr_assert_eq(unlink(registry_path()), 0);
	clock_skip(SECOND);
	assert_result(add_connection(writer, 2, NO_KEYS), -ESTALE);
}

Test(orphans, are_woken_by_a_move)
{
	cr_assert(is_woken(writer));
	assert_result(release_pending(writer), 0);
	cr_assert_eq(rename(registry_path(), scratch_path("elsewhere")), 0);
	cr_assert(is_woken(writer));
	assert_result(release_pending(writer), -ESTALE);
}

Test(orphans, are_not_those_who_change_directory_or_lose_sight_of_the_path)
{
	cr_assert(mkdir(scratch_path("run"), 0700) == 0 && chdir(scratch_path("run")) == 0);
	cr_assert_eq(link(registry_path(), "registry"), 0);

	struct csidreg *relative = open_reader("registry");

	cr_assert_eq(chdir("/"), 0);
	clock_skip(SECOND);
	assert_result(look_up(relative), 0);

	/* What a process sees after chroot(). */
	cr_assert_eq(rename(scratch_path("run"), scratch_path("hidden")), 0);
	clock_skip(SECOND);
	assert_result(look_up(relative), 0);
	csidreg_close(relative);
}

Test(orphans, cost_one_look_a_second_and_none_while_a_daemon_vouches)
{
	const time_t start = time(NULL);

	looks = 0;
	for (int i = 0; i < 1000; i++, clock_skip(10 * MILLISECOND))
		assert_result(look_up(reader), 0);
	cr_assert(looks >= 9 && looks <= time(NULL) - start + 1, "%u looks", looks);

	for (int i = 0; i < 1000; i++, clock_skip(10 * MILLISECOND)) {
		if (i % 10 == 0)
			location_vouch(&writer->segment);
		looks = 0;
		assert_result(look_up(reader), 0);
		cr_assert_eq(looks, 0);
	}
}

Test(orphans, need_no_clock_for_look_ups_exactly_while_a_daemon_lives)
{
	const int endings[] = { SIGKILL, SIGTERM };
	void *list;
	size_t size;

	if (syscall(SYS_get_robust_list, 0, &list, &size) < 0 && errno == ENOSYS)
		skip_test("there are no robust futexes here, as under qemu-user");
	for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++) {
		const pid_t daemon = start_daemon(NULL);

		assert_eventually(handle_is_guarded(reader));
		end_child(daemon, endings[i]);
		cr_assert_not(handle_is_guarded(reader));
	}
}
