/* csidsyncd: makes one node of several hosts' registries. */
#include "reload.h"
#include "service/process.h"

#include <systemd/sd-daemon.h>
#include <unistd.h>

/* For a csidregd that was started in the same breath. */
#define REGISTRY_PATIENCE_MS 3000

static void print_help(void)
{
	puts("Usage: csidsyncd --etcd URL[,URL...] --cluster NAME [OPTION]...\n"
	     "Spreads set deletions and neighbours' restarts between the hosts of one node,\n"
	     "and announces a lost host. Runs in the foreground; logs to standard error.\n"
	     "\n"
	     "  --config FILE             read settings from FILE, and again on SIGHUP\n"
	     "  --check-config            check the settings and exit\n"
	     "  -h, --help, --version\n");
	print_settings(&sync_program);
	puts("\nExample:\n"
	     "  csidsyncd --etcd http://127.0.0.1:2379 --cluster pgw-1 --fail-after 30s");
}

static void skip_key(const char *name)
{
	log_warning("skipped the key %.120s in etcd: %s", name, problem_text());
}

static int open_registry(struct local *local)
{
	const int64_t deadline = steady_ms() + REGISTRY_PATIENCE_MS;
	int result;

	while ((result = local_open(local)) == -ENOENT && steady_ms() < deadline)
		usleep(20000);
	return result;
}

static int start(struct sync *sync)
{
	const struct sync_settings *settings = &sync->settings;

	log_set_level((enum log_level)settings->log_level);
	sync->http = (struct http){ .write_metrics = metrics_print, .context = &sync->metrics };
	sync->local.path = settings->registry;
	sync->view.skip = skip_key;
	sync->census.recoveries = json_object();
	sync->signal_fd = catch_signals();
	if (sync->signal_fd < 0)
		return sync->signal_fd;

	int result = open_registry(&sync->local);

	if (result == 0)
		result = progress_open(&sync->progress, settings->registry, settings->etcd.cluster,
				       settings->host);
	return result ?: http_listen(&sync->http, &settings->metrics_listen);
}

static enum exit_status run(struct sync *sync)
{
	int result = start(sync);
	bool misconfigured = false;

	if (result == 0) {
		/* Also without etcd: the host works alone meanwhile, and its boot must not wait. */
		sd_notify(0, "READY=1");
		result = sync_serve(sync);
		misconfigured = result < 0;
	}
	if (result < 0)
		log_error("%s", problem_text());
	http_stop(&sync->http);
	local_close(&sync->local);
	view_clear(&sync->view);
	json_decref(sync->census.manifest);
	json_decref(sync->census.recoveries);
	return misconfigured ? EXIT_USAGE : result < 0 ? EXIT_FAILED : EXIT_DONE;
}

static enum exit_status refuse_usage(void)
{
	fprintf(stderr, "csidsyncd: %s\n", problem_text());
	return EXIT_USAGE;
}

int main(int argc, char *argv[])
{
	static struct arguments arguments;
	static struct sync sync = { .arguments = &arguments };
	enum exit_status status = EXIT_DONE;

	if (!occupy_standard_streams())
		return EXIT_FAILED;
	if (arguments_parse(&sync_program, argc, argv, &arguments) < 0)
		return (int)refuse_usage();

	if (arguments.action == ACTION_HELP)
		print_help();
	else if (arguments.action == ACTION_VERSION)
		printf("csidsyncd %s\n", csidreg_version());
	else if (settings_load(&arguments, &sync.settings, &sync.etcd) < 0)
		status = refuse_usage();
	else if (arguments.action == ACTION_RUN)
		status = run(&sync);
	etcd_close(sync.etcd);
	return (int)(fflush(stdout) == 0 ? status : EXIT_FAILED);
}
