/* What the daemon tells: its log and its metrics. */
#include "harness.h"

#include <arpa/inet.h>
#include <poll.h>
#include <pthread.h>

TestSuite(reports, .fini = fixture_end);

static void delete_set(uint16_t csid, const char *reason)
{
	struct csidreg *reg = open_registry(CSIDREG_PGW, "deleter");
	const struct csidreg_key key = fqcsid(CSIDREG_MME, 1, csid);
	const struct csidreg_key sender = neighbour(CSIDREG_SGW, 2);
	const struct csidreg_delete_request request = {
		.size = sizeof request,
		.keys = &key,
		.count = 1,
		.reason = reason,
		.sender = &sender,
		.protocol = CSIDREG_GTPV2,
		.sequence = 700 + csid,
		.cause = CSIDREG_CAUSE_PEER_FAILURE,
	};

	assert_result(csidreg_delete(reg, &request, NULL), 0);
	csidreg_close(reg);
}

Test(reports, a_deletion_is_logged_with_its_circumstances_and_text_stays_text)
{
	start_daemon(ARGV(SMALL));
	populate("worker", 1, 100);
	delete_set(3, "a \"b\"\n\033[2J");
	assert_logged("role=pgw cause=peer-failure sets_deleted=1 sets=mme/192.0.2.1/3 "
		      "sender=sgw@192.0.2.2 protocol=gtpv2 sequence=703 pid=");
	assert_logged("by_owner=\"deleter\" reason=\"a \\\"b\\\"\\x0a\\x1b[2J\"\n");
}

Test(reports, each_deletion_is_logged_once_across_restarts)
{
	const pid_t daemon = start_daemon(ARGV(SMALL));

	populate("worker", 1, 100);
	delete_set(1, "before");
	stop_daemon(daemon);
	assert_logged("reason=\"before\"");
	delete_set(2, "meanwhile");
	start_daemon(NULL);
	assert_logged("reason=\"meanwhile\"");
	cr_assert_null(strstr(daemon_log(), "reason=\"before\""));
}

Test(reports, no_deletion_is_logged_again_from_a_copy_or_a_snapshot)
{
	const pid_t daemon = start_daemon(ARGV(SAVING));

	populate("worker", 1, 100);
	delete_set(1, "first");
	unlink(registry_path());
	assert_eventually(exists(registry_path()));
	delete_set(2, "second");
	assert_logged("reason=\"second\"");
	assert_logged("reason=\"first\"");
	cr_assert_null(strstr(strstr(daemon_log(), "\"first\"") + 1, "\"first\""));

	reboot_after(daemon, SIGTERM);
	start_daemon(ARGV(SAVING));
	delete_set(3, "third");
	assert_logged("reason=\"third\"");
	cr_assert_null(strstr(daemon_log(), "reason=\"second\""));
}

Test(reports, the_log_names_every_deleted_set)
{
	struct csidreg_key keys[200];
	char name[64];

	start_daemon(ARGV(SMALL));
	populate("worker", 1, 100);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	for (uint16_t i = 0; i < 200; i++)
		keys[i] = fqcsid(CSIDREG_SGW, 1, i);
	keys[199] = fqcsid(CSIDREG_MME, 1, 0);
	keys[199].kind = CSIDREG_KEY_NODE;
	assert_result(csidreg_delete_sets(reg, keys, 200), 10);
	csidreg_close(reg);
	for (int i = 0; i < 209; i++) {
		snprintf(name, sizeof name, "%s/192.0.2.1/%d", i < 199 ? "sgw" : "mme", i % 199);
		assert_logged(name);
	}
}

Test(reports, the_log_says_when_it_has_missed_events_and_only_then)
{
	pid_t daemon = start_daemon(ARGV(SMALL));
	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	/* The journal has 256 blocks. */
	for (int count = 256; count <= 300; count += 44) {
		stop_daemon(daemon);
		cr_assert_null(strstr(daemon_log(), "missed"));
		for (int i = 0; i < count; i++)
			assert_result(csidreg_delete_sets(reg, NULL, 0), 0);
		daemon = start_daemon(NULL);
	}
	assert_logged("missed events: those from 257 to 300 were overwritten");
	csidreg_close(reg);
}

static uint64_t counted(struct csidreg *reg, enum csidreg_counter counter)
{
	struct csidreg_counter_value counters[CSIDREG_COUNT_DELETIONS];

	assert_result(csidreg_counters(reg, counters, CSIDREG_COUNT_DELETIONS),
		      CSIDREG_COUNT_DELETIONS);
	return counters[counter].value;
}

static void *look_up_often(void *reg)
{
	struct csidreg_connection found;

	for (int i = 0; i < 200000; i++)
		csidreg_lookup(reg, 1, &found);
	return NULL;
}

Test(reports, counters_lose_nothing_to_threads_or_to_a_copy)
{
	pthread_t threads[4];

	start_daemon(ARGV(SMALL));
	populate("worker", 1, 100);

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	for (size_t i = 0; i < 4; i++)
		cr_assert_eq(pthread_create(&threads[i], NULL, look_up_often, reg), 0);
	for (size_t i = 0; i < 4; i++)
		pthread_join(threads[i], NULL);
	csidreg_close(reg);
	unlink(registry_path());
	assert_eventually(exists(registry_path()));
	reg = open_registry(CSIDREG_PGW, NULL);
	cr_assert_eq(counted(reg, CSIDREG_COUNT_LOOKED_UP), 800000);
	cr_assert_eq(counted(reg, CSIDREG_COUNT_REGISTERED), 100);
	csidreg_close(reg);
}

Test(reports, whatever_can_run_out_has_a_warning_a_metric_and_a_line_in_status)
{
	start_daemon(ARGV(SMALL, "--node-id-capacity", "1"));

	struct csidreg *reg = open_registry(CSIDREG_PGW, "worker");
	struct csidreg_key own = fqcsid(CSIDREG_PGW, 3, 0);

	assert_result(csidreg_csid_allocate(reg, NULL, &own), 0);
	assert_logged("warning: node_ids are at 100% of their capacity (1 of 1): ");
	assert_contains(run_program(ARGV("csidctl", "metrics"), NULL).out,
			"\ncsidreg_resource_used{resource=\"node_ids\"} 1\n");
	assert_contains(run_program(ARGV("csidctl", "status"), NULL).out, "100.0% of 1 node_ids");
	assert_contains(run_program(ARGV("csidctl", "status", "--json"), NULL).out,
			"\"node_ids\": {\"used\": 1, \"capacity\": 1}");
	csidreg_close(reg);
}

Test(reports, warns_near_the_limits_and_says_when_it_is_over)
{
	create_registry(1000);
	populate("worker", 1, 950);
	start_daemon(ARGV("--warn-fill", "1%"));
	assert_logged("warning: connections are at 95% of their capacity (950 of 1000)");
	assert_logged("warning: sets are at 1% of their capacity (11 of 1024)");

	struct csidreg *reg = open_registry(CSIDREG_PGW, NULL);

	for (uint64_t id = 1; id <= 950; id++)
		assert_result(csidreg_unregister(reg, id), 0);
	csidreg_close(reg);
	assert_logged("connections are now at 0%");
}

Test(reports, warns_of_an_owner_that_falls_behind)
{
	start_daemon(ARGV(SMALL, "--warn-backlog", "1s"));
	populate("sleeper", 1, 100);
	delete_set(3, NULL);
	assert_logged("warning: the pgw owner sleeper (absent) is ");
	assert_logged("behind with releases: 10 pending");
	cr_assert_null(strstr(daemon_log(), "of their capacity"));
}

static int connect_to_metrics(void)
{
	const struct sockaddr_in address = { .sin_family = AF_INET,
					     .sin_port = htons(metrics_port()),
					     .sin_addr.s_addr = htonl(INADDR_LOOPBACK) };
	const int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

	cr_assert_eq(connect(fd, (const struct sockaddr *)&address, sizeof address), 0);
	return fd;
}

/* The whole response of the test's daemon to a request such as "GET /metrics". */
static const char *ask(const char *request)
{
	static char response[1 << 16];
	const int fd = connect_to_metrics();
	size_t size = 0;

	dprintf(fd, "%s HTTP/1.0\r\n\r\n", request);
	for (ssize_t got; (got = read(fd, response + size, sizeof response - 1 - size)) > 0;)
		size += (size_t)got;
	response[size] = '\0';
	close(fd);
	return response;
}

static void populate_two_roles(void)
{
	struct csidreg *sgw = open_registry(CSIDREG_SGW, NULL);

	assert_result(add_connections(sgw, 1, 5), 0);
	csidreg_close(sgw);
	populate("worker", 1, 100);
	delete_set(3, NULL);
}

Test(reports, serves_metrics_over_http)
{
	const pid_t daemon = start_daemon(ARGV(SMALL, "--metrics-listen", "0"));

	populate_two_roles();

	const char *response = ask("GET /metrics");

	assert_contains(response, "200 OK");
	assert_contains(response, "\ncsidreg_daemon_up 1\n");
	assert_contains(response, "\ncsidreg_connections_used 105\n");
	assert_contains(response, "\ncsidreg_connections{role=\"sgw\"} 5\n");
	assert_contains(response, "\ncsidreg_connections{role=\"pgw\"} 90\n");
	assert_contains(response,
			"\ncsidreg_owner_pending_connections{role=\"pgw\",owner=\"worker\"} 10\n");
	assert_contains(response, "\ncsidreg_registered_total 105\n");
	cr_assert_null(strstr(response, "192.0.2."), "there is a label for a set");
	cr_assert_not_null(strstr(ask("GET /"), "404 Not Found"));
	cr_assert_not_null(strstr(ask("DELETE /metrics"), "405 Method Not Allowed"));
	stop_daemon(daemon);
}

/* Had the scrape waited for the idle ones to time out, the last of them would be closed by then. */
Test(reports, idle_http_clients_delay_no_scrape_and_no_stop)
{
	const pid_t daemon = start_daemon(ARGV(SMALL, "--metrics-listen", "0"));
	struct pollfd last = { .events = POLLIN };

	for (int i = 0; i < 300; i++)
		last.fd = connect_to_metrics();
	assert_contains(ask("GET /metrics"), "200 OK");
	cr_assert_eq(poll(&last, 1, 0), 0);
	stop_daemon(daemon);
}

Test(reports, a_reload_starts_the_metrics_and_a_taken_port_fails_a_start)
{
	const pid_t daemon = start_daemon(ARGV(SMALL, "--config", config_file("")));
	char port[8];

	assert_logged("serving");
	cr_assert_null(strstr(daemon_log(), SERVING));
	config_file("metrics-listen = 0");
	kill(daemon, SIGHUP);
	cr_assert_not_null(strstr(ask("GET /metrics"), "200 OK"));

	snprintf(port, sizeof port, "%u", metrics_port());
	assert_start_refused(ARGV("csidregd", SMALL, "--registry", scratch_path("other"),
				  "--metrics-listen", port),
			     1, "Address already in use");
}

Test(reports, csidctl_prints_metrics_that_promtool_accepts)
{
	create_registry(1000);
	populate_two_roles();

	struct run run = run_program(ARGV("csidctl", "metrics"), NULL);

	cr_assert_eq(run.status, 0);
	assert_contains(run.out, "\ncsidreg_daemon_up 0\n");
	assert_contains(run.out, "\ncsidreg_pending_connections{role=\"pgw\"} 10\n");

	run = run_program(ARGV("promtool", "check", "metrics"), run.out);
	if (run.status == 127)
		skip_test("a check of the metrics needs promtool");
	cr_assert_eq(run.status, 0, "%s", run.err);
}

Test(reports, the_alert_rules_use_metrics_that_exist)
{
	create_registry(1000);

	const struct run run = run_program(ARGV("csidctl", "metrics"), NULL);
	char *rules = read_file(SOURCE_DIR "/tools/packaging/alerts.yml", NULL);
	char wanted[96];

	for (const char *name = rules; (name = strstr(name, "csidreg_")); name++) {
		snprintf(wanted, sizeof wanted, "# TYPE %.*s ",
			 (int)strspn(name, "abcdefghijklmnopqrstuvwxyz_"), name);
		assert_contains(run.out, wanted);
	}
	free(rules);
}
