#include "service/process.h"

#include "service/problem.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

bool occupy_standard_streams(void)
{
	int fd;

	do {
		fd = open("/dev/null", O_RDWR);
		/* A bare container may have no /dev. Reading and writing this one fails. */
		if (fd < 0)
			fd = open("/", O_PATH);
	} while (fd >= 0 && fd <= STDERR_FILENO);
	return fd >= 0 && close(fd) == 0;
}

static void exit_on_lost_page(int signal_number)
{
	static const char message[] =
		"error: the registry is damaged: it was cut short while in use\n";

	(void)signal_number;
	(void)!write(STDERR_FILENO, message, sizeof message - 1);
	_exit(EXIT_DAMAGED);
}

int catch_signals(void)
{
	sigset_t handled;

	signal(SIGBUS, exit_on_lost_page);
	/* A closed log and a limit on file size then give errors. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);

	sigemptyset(&handled);
	sigaddset(&handled, SIGHUP);
	sigaddset(&handled, SIGINT);
	sigaddset(&handled, SIGTERM);
	sigprocmask(SIG_BLOCK, &handled, NULL);

	const int fd = signalfd(-1, &handled, SFD_NONBLOCK | SFD_CLOEXEC);

	return fd < 0 ? problem_errno("cannot catch", "signals") : fd;
}
