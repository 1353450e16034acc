/* The file is replaced under clients that are asleep, or half way through something. */
#include "connections/handle.h"
#include "workers.h"

#include <sys/wait.h>

#define GRACE_MS 20

TestSuite(replacement, .fini = fixture_end);

static pid_t start(void)
{
	return start_daemon(ARGV("--capacity", "20000", "--set-capacity", "1024",
				 "--node-id-capacity", "2", "--state-dir", scratch_path("state")));
}

/* It has connection 1, and is stopped. */
static pid_t start_sleeper(bool as_release_1_0)
{
	const pid_t pid = fork_child();
	struct csidreg *reg;

	if (pid == 0) {
		if (open_worker(&reg, "sleeper", GRACE_MS) < 0 ||
		    add_connection(reg, 1, NO_KEYS) < 0)
			_exit(1);
		if (as_release_1_0)
			lock_file_close(reg->presence);
		raise(SIGSTOP);
		_exit(0);
	}
	cr_assert_eq(waitpid(pid, NULL, WUNTRACED), pid);
	return pid;
}

static struct csidreg *reopen(const char *owner, uint64_t fail_after_ms)
{
	struct csidreg *reg;

	assert_eventually(open_worker(&reg, owner, fail_after_ms) == 0);
	return reg;
}

static void remove_under_the_daemon(void)
{
	cr_assert_eq(unlink(registry_path()), 0);
	csidreg_close(reopen(NULL, 0));
}

/* An owner that leaves later, and has a longer grace period, shows that the time has passed. */
static void assert_spared_until_it_dies(pid_t sleeper)
{
	struct csidreg *witness = reopen("witness", 10 * GRACE_MS), *reg = reopen(NULL, 0);

	assert_result(add_connection(witness, 2, NO_KEYS), 0);
	csidreg_close(witness);
	assert_eventually(state_of(reg, 2) == CSIDREG_ABSENT);
	cr_assert_eq(state_of(reg, 1), CSIDREG_LIVE);
	end_child(sleeper, SIGKILL);
	assert_eventually(state_of(reg, 1) == CSIDREG_ABSENT);
	csidreg_close(reg);
}

Test(replacement, spares_a_sleeping_owner_through_two_files_and_a_new_daemon)
{
	const pid_t daemon = start(), sleeper = start_sleeper(false);

	remove_under_the_daemon();
	remove_under_the_daemon();
	end_child(daemon, SIGKILL);
	start();
	assert_spared_until_it_dies(sleeper);
}

Test(replacement, spares_it_in_a_restored_file_also_from_an_operator)
{
	const pid_t daemon = start(), sleeper = start_sleeper(false);

	cr_assert_eq(end_child(daemon, SIGTERM), 0);
	cr_assert_eq(unlink(registry_path()), 0);
	start();

	struct csidreg *operator_handle = reopen(NULL, 0);

	assert_result(csidreg_fail_owner(operator_handle, "sleeper", NULL), -EADDRINUSE);
	csidreg_close(operator_handle);
	assert_spared_until_it_dies(sleeper);
}

Test(replacement, spares_one_that_shows_itself_only_in_the_old_file)
{
	start();

	const pid_t sleeper = start_sleeper(true);

	remove_under_the_daemon();
	remove_under_the_daemon();
	assert_spared_until_it_dies(sleeper);
}

Test(replacement, does_not_let_a_forgotten_handle_keep_an_owner_that_has_come_and_gone)
{
	start();

	struct csidreg *forgotten = reopen("worker", GRACE_MS);

	assert_result(add_connection(forgotten, 1, NO_KEYS), 0);
	remove_under_the_daemon();
	csidreg_close(reopen("worker", GRACE_MS));

	struct csidreg *reg = reopen(NULL, 0);

	assert_eventually(state_of(reg, 1) == CSIDREG_ABSENT);
	csidreg_close(forgotten);
	csidreg_close(reg);
}

/* Returns how many it released. */
static int one_batch(struct csidreg *reg, struct csidreg_cursor *cursor)
{
	static struct csidreg_connection batch[100];
	const int count = csidreg_pending(reg, cursor, batch, 100);

	cr_assert_geq(count, 0, "%s", csidreg_error());
	return csidreg_release(reg, batch, (size_t)count);
}

static void assert_nothing_is_lost(void (*interruption)(void))
{
	struct csidreg *reg = reopen("worker", 0);
	struct csidreg_cursor cursor = { 0 };

	for (uint16_t id = 0; id < 10000; id++)
		assert_result(add_connection(reg, id, KEYS(fqcsid(CSIDREG_MME, 1, id % 2))), 0);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 0))), 1);
	cr_assert(is_woken(reg));
	for (int released = 0; released < 3000;)
		released += one_batch(reg, &cursor);
	assert_result(csidreg_delete_sets(reg, KEYS(fqcsid(CSIDREG_MME, 1, 1))), 1);
	csidreg_close(reg);
	interruption();
	reg = reopen("worker", 0);
	while (is_woken(reg))
		one_batch(reg, &cursor);
	cr_assert_eq(status_of(reg).pending, 0);
	csidreg_close(reg);
}

static pid_t first_daemon;

static void copy_and_lose_the_daemon(void)
{
	remove_under_the_daemon();
	end_child(first_daemon, SIGKILL);
}

Test(replacement, loses_no_release_to_a_cursor_of_the_old_file)
{
	first_daemon = start();
	assert_nothing_is_lost(copy_and_lose_the_daemon);
}

static void nothing(void)
{
}

Test(replacement, loses_no_release_to_a_cursor_of_a_closed_handle)
{
	create_registry(20000);
	assert_nothing_is_lost(nothing);
}

static void leave_event(struct csidreg *reg, uint32_t sequence)
{
	const struct csidreg_delete_request request = { .size = sizeof request,
							.sequence = sequence };

	assert_result(csidreg_delete(reg, &request, NULL), 0);
}

static void assert_follows(struct csidreg *reg, struct csidreg_cursor *cursor, uint32_t first,
			   uint32_t last)
{
	struct csidreg_event event;

	for (uint32_t sequence = first; sequence <= last; sequence++) {
		assert_result(csidreg_event_next(reg, cursor, &event), 1);
		cr_assert_eq(event.sequence, sequence);
	}
	assert_result(csidreg_event_next(reg, cursor, &event), 0);
}

Test(replacement, gives_a_follower_each_event_once_in_a_copy_and_after_a_restore)
{
	const pid_t daemon = start();
	struct csidreg *reg = reopen(NULL, 0);
	struct csidreg_cursor cursor = { 0 };

	leave_event(reg, 1);
	assert_follows(reg, &cursor, 1, 1);
	leave_event(reg, 2);
	csidreg_close(reg);
	remove_under_the_daemon();
	reg = reopen(NULL, 0);
	assert_result(csidreg_snapshot(reg, 30000), 0);
	for (uint32_t sequence = 3; sequence <= 9; sequence++)
		leave_event(reg, sequence);
	assert_follows(reg, &cursor, 2, 9);
	csidreg_close(reg);

	/* The numbers of 3 to 9 are given out again. */
	end_child(daemon, SIGKILL);
	cr_assert_eq(unlink(registry_path()), 0);
	start();
	reg = reopen(NULL, 0);
	leave_event(reg, 10);
	leave_event(reg, 11);
	assert_follows(reg, &cursor, 10, 11);
	csidreg_close(reg);
}
