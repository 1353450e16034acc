/* A process that was started without its standard streams. */
#include "descriptor.h"
#include "workers.h"

#include <fcntl.h>

TestSuite(descriptors, .fini = fixture_end);

static bool is_open(int fd)
{
	return fcntl(fd, F_GETFD) >= 0;
}

/* Runs it in a child that has closed those of the three descriptors that are in the mask. */
static void assert_without(unsigned int closed, bool (*work)(void))
{
	const pid_t child = fork_child();

	if (child == 0) {
		for (int fd = 0; fd <= STDERR_FILENO; fd++)
			if (closed >> fd & 1)
				close(fd);
		if (!work())
			_exit(1);
		for (int fd = 0; fd <= STDERR_FILENO; fd++)
			if (is_open(fd) == (closed >> fd & 1))
				_exit(2);
		_exit(0);
	}
	cr_assert_eq(wait_child(child), 0, "with the mask %u closed", closed);
}

static bool open_everything(void)
{
	struct csidreg *reg;

	return open_worker(&reg, "worker", 0) == 0 && csidreg_fd(reg) > STDERR_FILENO;
}

Test(descriptors, that_were_closed_stay_closed)
{
	create_registry(100);
	for (unsigned int closed = 1; closed < 8; closed++)
		assert_without(closed, open_everything);
}

static int print_and_open(void)
{
	const int fd = open(registry_path(), O_RDWR | O_CLOEXEC);

	return write(STDOUT_FILENO, "started\n", 8) < 0 && errno == EBADF ? fd : -1;
}

static bool print_during_an_open(void)
{
	return ABOVE_STDIO(print_and_open()) > STDERR_FILENO;
}

Test(descriptors, are_not_ours_even_for_the_moment_in_which_another_thread_prints)
{
	create_registry(100);
	assert_without(1 << STDOUT_FILENO, print_during_an_open);
	assert_sound();
}

static bool lose_a_plug(void)
{
	const unsigned int of_another_thread = descriptors_plug();

	return ABOVE_STDIO((descriptors_unplug(of_another_thread, -1),
			    open(registry_path(), O_RDWR | O_CLOEXEC))) > STDERR_FILENO;
}

Test(descriptors, are_moved_up_when_two_threads_open_at_once)
{
	create_registry(100);
	assert_without(1 << STDIN_FILENO, lose_a_plug);
}
