#include "service/config.h"

#include "csidregd/settings/settings.h"
#include "service/log.h"
#include "support/fixture.h"
#include "support/process.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

TestSuite(config, .fini = fixture_end);

static struct settings settings;

static int parse_bytes(const char *bytes, size_t size)
{
	assert_result(settings_init(&settings), 0);
	return config_parse(&daemon_program, "test.conf", bytes, size, &settings);
}

static int parse(const char *text)
{
	return parse_bytes(text, strlen(text));
}

static void assert_refused(const char *text, const char *message)
{
	cr_assert_lt(parse(text), 0, "took: %s", text);
	cr_assert_not_null(strstr(problem_text(), message), "said: %s", problem_text());
}

Test(config, reads_a_file_however_it_was_saved)
{
	static const char *const files[] = {
		"capacity = 2000000\nstate-dir = /srv/Kern#1\n",
		"capacity=2000000\nstate-dir=/srv/Kern#1",
		"\xef\xbb\xbf[csidregd]\r\ncapacity = 2000000\r\n\r\nstate-dir = /srv/Kern#1\r\n",
		"capacity\u00a0= 2000000\nstate-dir =\u00a0/srv/Kern#1\n",
		"capacity = 2000000\rstate-dir = /srv/Kern#1\r",
		"[CSIDREGD]\nCapacity = 2,000,000\nSTATE_DIR = /srv/Kern#1\n",
		"\tcapacity = 2_000_000  \n    state-dir = \"/srv/Kern#1\"\n",
		"# gr\366\337er\ncapacity = 2000000 # more\n; so\nstate-dir: '/srv/Kern#1' ; x\n",
	};

	for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
		assert_result(parse(files[i]), 0);
		cr_assert_eq(settings.sizes.of[SIZE_CONNECTIONS], 2000000, "file %zu", i);
		cr_assert_str_eq(settings.state_dir, "/srv/Kern#1", "file %zu", i);
	}
}

Test(config, reads_utf16)
{
	static const char little[] = "\xff\xfer\0e\0g\0i\0s\0t\0r\0y\0=\0\xe4\0\r\0\n\0";
	static const char big[] = "\xfe\xff\0r\0e\0g\0i\0s\0t\0r\0y\0=\0\xe4\0\r\0\n";

	for (size_t skip = 0; skip <= 2; skip += 2) {
		assert_result(parse_bytes(little + skip, sizeof little - 1 - skip), 0);
		cr_assert_str_eq(settings.registry, "\xc3\xa4");
		assert_result(parse_bytes(big + skip, sizeof big - 1 - skip), 0);
		cr_assert_str_eq(settings.registry, "\xc3\xa4");
	}
	assert_result(parse_bytes(little, sizeof little - 2), -EILSEQ);
}

Test(config, reads_each_kind_of_value)
{
	assert_result(parse("mode = 640\nsnapshot-interval = 2 H\nwarn-backlog = OFF\n"
			    "warn-fill = 75 %\nlog-level = Warning\nmetrics-listen = [::1]:9464\n"),
		      0);
	cr_assert_eq(settings.mode, 0640);
	cr_assert_eq(settings.snapshot_interval_s, 7200);
	cr_assert_eq(settings.warn_backlog_s, 0);
	cr_assert_eq(settings.warn_fill_percent, 75);
	cr_assert_eq(settings.log_level, LEVEL_WARNING);
	cr_assert(IN6_IS_ADDR_LOOPBACK(&settings.metrics_listen.v6.sin6_addr));
	cr_assert_eq(ntohs(settings.metrics_listen.v6.sin6_port), 9464);
}

Test(config, metrics_are_off_and_then_on_loopback_unless_told_otherwise)
{
	assert_result(parse(""), 0);
	cr_assert_eq(settings.metrics_listen.any.sa_family, AF_UNSPEC);
	assert_result(parse("metrics-listen = 9464"), 0);
	cr_assert_str_eq(inet_ntoa(settings.metrics_listen.v4.sin_addr), "127.0.0.1");
	assert_result(parse("metrics-listen = 192.0.2.1:9464"), 0);
	cr_assert_str_eq(inet_ntoa(settings.metrics_listen.v4.sin_addr), "192.0.2.1");
}

Test(config, names_the_bad_line_and_value)
{
	assert_refused("\r\n# x\r\ncapacty = 1\r\n", "line 3: there is no setting 'capacty'");
	assert_refused("capacity = 1\n\nCAPACITY = 2\n",
		       "line 3: capacity was already set on line 1");
	assert_refused("mode = 0660\ncapacity\nmode = 1\n", "line 2: expected KEY = VALUE");
	assert_refused("[server]\ncapacity = 1\n", "line 2: 'capacity' is under [server]");
	assert_refused("capacity = 1E+06", "'1E+06' is not a whole number from 1 to");
	assert_refused("capacity = 1.000", "'1.000'");
	assert_refused("capacity = 1,5", "'1,5'");
	assert_refused("capacity = -1", "'-1'");
	assert_refused("capacity = 0", "'0'");
	assert_refused("capacity =", "''");
	assert_refused("capacity = 18446744073709551617", "is not a whole number");
	assert_refused("data-size = 20", "a multiple of 8");
	assert_refused("mode = 0460", "octal mode");
	assert_refused("mode = 0680", "octal mode");
	assert_refused("snapshot-interval = 5ms", "a time such as");
	assert_refused("warn-fill = 101", "a percentage");
	assert_refused("metrics-listen = 65536", "ADDRESS:PORT");
	assert_refused("metrics-listen = example.org:80", "ADDRESS:PORT");
	assert_result(parse_bytes("mode = 0660\nmo\0de = 0600", 24), -EINVAL);
}

Test(config, takes_a_value_as_it_was_meant)
{
	static const char *const values[][2] = {
		{ "\"/srv/site #2\"", "/srv/site #2" },
		{ "'/srv/a ; b' # it's there", "/srv/a ; b" },
		{ "\"/srv/it's\"; so", "/srv/it's" },
		{ "\u201c/srv/site 2\u201d", "/srv/site 2" },
		{ "'/srv/$HOME\\x;'", "/srv/$HOME\\x;" },
		{ "/srv/a~b$ #old", "/srv/a~b$" },
		{ "/srv/site 2\t; \"so\"", "/srv/site 2" },
		{ "\"\"", "" },
		{ "# none", "" },
	};
	char line[64];

	for (size_t i = 0; i < sizeof values / sizeof *values; i++) {
		snprintf(line, sizeof line, "state-dir = %s", values[i][0]);
		cr_assert_eq(parse(line), 0, "%s: %s", line, problem_text());
		cr_assert_str_eq(settings.state_dir, values[i][1]);
	}
}

Test(config, refuses_a_value_that_could_be_meant_otherwise)
{
	assert_refused("\nstate-dir = ~/state", "line 2: state-dir: ~ is not expanded");
	assert_refused("registry = \"~pgw/registry\"", "~ is not expanded");
	assert_refused("state-dir = '~/state'", "~ is not expanded");
	assert_refused("state-dir = $HOME/state", "line 1: state-dir: variables");
	assert_refused("state-dir = \"/srv/${SITE}\"", "variables");
	assert_refused("state-dir = /srv/`hostname`", "commands");
	assert_refused("capacity = $(nproc)", "commands");
	assert_refused("state-dir = \"/srv/site #2", "closing quote is missing");
	assert_refused("state-dir = /srv/site\"", "opening quote is missing");
	assert_refused("state-dir = \"/srv\"/site", "only a comment may follow");
	assert_refused("state-dir = /srv/site #2", "is the # part of the value?");
	assert_refused("state-dir = /srv/site\\ 2", "a backslash");
	assert_refused("state-dir = /srv/site;", "at the end");
	assert_refused("\n\ngroup = no-such-group", "line 3: group: 'no-such-group' is not");
	assert_refused("on-damage = ignore", "exit or recover");
}

Test(config, refuses_what_is_past_its_limits)
{
	static char bytes[CONFIG_MAX_BYTES + 1];

	memset(bytes, '#', CONFIG_MAX_LINE - 1);
	assert_result(parse(bytes), 0);
	bytes[CONFIG_MAX_LINE - 1] = '#';
	assert_refused(bytes, "line 1: the line is longer than");

	memset(bytes, '\n', sizeof bytes);
	write_file(scratch_path("large"), bytes, sizeof bytes);
	assert_result(config_read(&daemon_program, scratch_path("large"), &settings), -EFBIG);
}

Test(config, a_flag_overrides_the_file_and_the_file_the_environment)
{
	const char text[] = "registry = /from/file\ncapacity = 5\n";
	char *argv[] = { "csidregd", "--capacity=7", "--config", (char *)scratch_path("conf") };
	struct arguments arguments;

	write_file(argv[3], text, strlen(text));
	setenv("CSIDREG_REGISTRY", "/from/environment", 1);
	setenv("STATE_DIRECTORY", "/first:/second", 1);
	assert_result(arguments_parse(&daemon_program, 4, argv, &arguments), 0);
	assert_result(settings_load(&arguments, &settings), 0);
	cr_assert_eq(settings.sizes.of[SIZE_CONNECTIONS], 7);
	cr_assert_str_eq(settings.registry, "/from/file");
	cr_assert_str_eq(settings.state_dir, "/first");
}

Test(config, the_man_page_and_the_example_have_every_setting)
{
	char *page = read_file(SOURCE_DIR "/docs/man/csidregd.conf.5.scd", NULL);
	char *example = read_file(SOURCE_DIR "/tools/packaging/csidregd.conf.in", NULL);
	char wanted[64];

	for (size_t i = 0; i < SETTING_COUNT; i++) {
		snprintf(wanted, sizeof wanted, "\n*%s* = ", setting_table[i].name);
		cr_assert_not_null(strstr(page, wanted), "no %s", wanted);
		snprintf(wanted, sizeof wanted, "%s = ", setting_table[i].name);

		char *line = strstr(example, wanted);

		cr_assert_not_null(line, "no %s", wanted);
		/* The package makes its group. */
		if (line[-1] == '#' && strcmp(setting_table[i].name, "group") != 0)
			line[-1] = ' ';
	}
	assert_result(parse(example), 0);
	cr_assert_eq(settings.on_damage, ON_DAMAGE_RECOVER);
	free(page);
	free(example);
}
