/* csidregd: looks after one registry. */
#include "daemon.h"
#include "service/log.h"
#include "service/process.h"
#include "upkeep/upkeep.h"

#include <signal.h>
#include <unistd.h>

/* For the handler of SIGBUS. */
static char **own_argv;
static const volatile enum on_damage *on_damage;

static void print_help(void)
{
	puts("Usage: csidregd [OPTION]...\n"
	     "Creates a registry of PDN connections and their FQ-CSIDs, or takes over the one\n"
	     "it finds, and looks after it. Runs in the foreground; logs to standard error.\n"
	     "\n"
	     "  --config FILE             read settings from FILE, and again on SIGHUP\n"
	     "  --check-config            check the settings against this host, and exit\n"
	     "  --recover                 rescue what a damaged registry has, and set it aside\n"
	     "  -h, --help, --version\n");
	print_settings(&daemon_program);
	puts("\nExample:\n"
	     "  csidregd --capacity 2000000 --state-dir ~/.local/state/csidreg");
}

static const char *write_metrics(const void *registry, FILE *out)
{
	return metrics_write(registry, out) < 0 ? csidreg_error() : NULL;
}

/* Any thread may meet it anywhere, so only a fresh process can recover. */
static void meet_lost_page(int signal_number)
{
	static const char message[] =
		"error: the registry is damaged: it was cut short while in use\n";

	(void)signal_number;
	(void)!write(STDERR_FILENO, message, sizeof message - 1);
	if (*on_damage == ON_DAMAGE_RECOVER)
		execv("/proc/self/exe", own_argv);
	_exit(EXIT_DAMAGED);
}

static int serve_and_recover(struct daemon *daemon)
{
	const struct sigaction action = { .sa_handler = meet_lost_page, .sa_flags = SA_NODEFER };

	on_damage = &daemon->settings.on_damage;
	sigaction(SIGBUS, &action, NULL);
	for (;;) {
		const int result = daemon_start(daemon) ?: daemon_serve(daemon);

		if (!daemon->found_damage)
			return result;
		if (daemon->stopping || daemon->settings.on_damage == ON_DAMAGE_EXIT)
			return failf(EUCLEAN, "%s. " RECOVERY_HINT, csidreg_error());
		log_error("%s", csidreg_error());
		daemon_let_go(daemon);
		state_dir_close(&daemon->saver.dir);
	}
}

static int run(const struct arguments *arguments, const struct settings *settings)
{
	static struct daemon daemon;

	daemon = (struct daemon){
		.arguments = arguments,
		.settings = *settings,
		.saver.dir.fd = -1,
		.http = { .write_metrics = write_metrics, .context = settings->registry },
		.signal_fd = catch_signals(),
	};

	log_set_level((enum log_level)settings->log_level);

	const int result = daemon.signal_fd < 0 ? fail_with_problem(daemon.signal_fd)
						: serve_and_recover(&daemon);

	if (result < 0)
		log_error("%s", csidreg_error());
	http_stop(&daemon.http);
	daemon_let_go(&daemon);
	predecessors_free(daemon.predecessors);
	state_dir_close(&daemon.saver.dir);
	if (result == -EUCLEAN)
		return EXIT_DAMAGED;
	return result < 0 ? EXIT_FAILED : EXIT_DONE;
}

static int refuse_usage(const char *why)
{
	fprintf(stderr, "csidregd: %s\n", why);
	return EXIT_USAGE;
}

int main(int argc, char *argv[])
{
	struct arguments arguments;
	struct settings settings;

	own_argv = argv;
	if (!occupy_standard_streams())
		return EXIT_FAILED;
	if (arguments_parse(&daemon_program, argc, argv, &arguments) < 0)
		return refuse_usage(problem_text());

	if (arguments.action == ACTION_HELP)
		print_help();
	else if (arguments.action == ACTION_VERSION)
		printf("csidregd %s\n", csidreg_version());
	else if (settings_load(&arguments, &settings) < 0)
		return refuse_usage(problem_text());
	else if (arguments.action == ACTION_RUN)
		return run(&arguments, &settings);
	else if (daemon_preflight(&arguments, &settings) < 0)
		return refuse_usage(csidreg_error());
	return fflush(stdout) == 0 ? EXIT_DONE : EXIT_FAILED;
}
