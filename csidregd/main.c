/* csidregd: looks after one registry. */
#include "daemon.h"
#include "service/log.h"
#include "service/process.h"
#include "upkeep/upkeep.h"

static void print_help(void)
{
	puts("Usage: csidregd [OPTION]...\n"
	     "Creates a registry of PDN connections and their FQ-CSIDs, or takes over the one\n"
	     "it finds, and looks after it. Runs in the foreground; logs to standard error.\n"
	     "\n"
	     "  --config FILE             read settings from FILE, and again on SIGHUP\n"
	     "  --check-config            check the settings and exit\n"
	     "  --recover                 set a damaged registry aside and restore a snapshot\n"
	     "  -h, --help, --version\n");
	print_settings(&daemon_program);
	puts("\nExample:\n"
	     "  csidregd --capacity 2000000 --state-dir ~/.local/state/csidreg");
}

static const char *write_metrics(const void *registry, FILE *out)
{
	return metrics_write(registry, out) < 0 ? csidreg_error() : NULL;
}

static int run(const struct arguments *arguments, const struct settings *settings)
{
	struct daemon daemon = {
		.arguments = arguments,
		.settings = *settings,
		.saver.dir.fd = -1,
		.http = { .write_metrics = write_metrics, .context = settings->registry },
		.signal_fd = catch_signals(),
	};

	log_set_level((enum log_level)settings->log_level);

	const int result = daemon.signal_fd < 0 ? fail_with_problem(daemon.signal_fd) : daemon_start(&daemon) ?: daemon_serve(&daemon);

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

static int refuse_usage(void)
{
	fprintf(stderr, "csidregd: %s\n", problem_text());
	return EXIT_USAGE;
}

int main(int argc, char *argv[])
{
	struct arguments arguments;
	struct settings settings;

	if (!occupy_standard_streams())
		return EXIT_FAILED;
	if (arguments_parse(&daemon_program, argc, argv, &arguments) < 0)
		return refuse_usage();

	if (arguments.action == ACTION_HELP)
		print_help();
	else if (arguments.action == ACTION_VERSION)
		printf("csidregd %s\n", csidreg_version());
	else if (settings_load(&arguments, &settings) < 0)
		return refuse_usage();
	else if (arguments.action == ACTION_RUN)
		return run(&arguments, &settings);
	return fflush(stdout) == 0 ? EXIT_DONE : EXIT_FAILED;
}
