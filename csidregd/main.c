/* csidregd: looks after one registry. */
#include "daemon.h"
#include "system/log.h"
#include "upkeep/upkeep.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum {
	EXIT_DONE,
	EXIT_FAILED,
	EXIT_USAGE,
	EXIT_DAMAGED,
};

/* Otherwise the registry could get a closed stream's number, and be logged into. */
static bool occupy_standard_streams(void)
{
	int fd;

	do
		fd = open("/dev/null", O_RDWR);
	while (fd >= 0 && fd <= STDERR_FILENO);
	return fd < 0 ? fcntl(STDERR_FILENO, F_GETFD) >= 0 : close(fd) == 0;
}

static void exit_on_lost_page(int signal_number)
{
	static const char message[] =
		"error: the registry is damaged: it was cut short while in use\n";

	(void)signal_number;
	(void)!write(STDERR_FILENO, message, sizeof message - 1);
	_exit(EXIT_DAMAGED);
}

/* Before any thread starts, since threads inherit the mask. */
static int catch_signals(void)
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

	return fd < 0 ? fail_errno("cannot catch", "signals") : fd;
}

static int run(const struct arguments *arguments, const struct settings *settings)
{
	struct daemon daemon = {
		.arguments = arguments,
		.settings = *settings,
		.saver.dir.fd = -1,
		.http.registry = settings->registry,
		.signal_fd = catch_signals(),
	};

	log_set_level((enum log_level)settings->log_level);

	const int result = daemon.signal_fd < 0 ? daemon.signal_fd : daemon_start(&daemon) ?: daemon_serve(&daemon);

	if (result < 0)
		log_error("%s", csidreg_error());
	http_stop(&daemon.http);
	daemon_let_go(&daemon);
	state_dir_close(&daemon.saver.dir);
	if (result == -EUCLEAN)
		return EXIT_DAMAGED;
	return result < 0 ? EXIT_FAILED : EXIT_DONE;
}

static int refuse_usage(void)
{
	fprintf(stderr, "csidregd: %s\n", csidreg_error());
	return EXIT_USAGE;
}

int main(int argc, char *argv[])
{
	struct arguments arguments;
	struct settings settings;

	if (!occupy_standard_streams())
		return EXIT_FAILED;
	if (arguments_parse(argc, argv, &arguments) < 0)
		return refuse_usage();

	if (arguments.action == ACTION_HELP)
		print_help();
	else if (arguments.action == ACTION_VERSION)
		printf("csidregd %s\n", csidreg_version());
	else if (arguments_settings(&arguments, &settings) < 0)
		return refuse_usage();
	else if (arguments.action == ACTION_RUN)
		return run(&arguments, &settings);
	return fflush(stdout) == 0 ? EXIT_DONE : EXIT_FAILED;
}
