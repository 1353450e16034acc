#include "settings/arguments.h"

#include "settings/config.h"
#include "upkeep/upkeep.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

#define FIRST_SETTING 256

static const struct option other_options[] = {
	{ "config", required_argument, NULL, 'c' }, { "check-config", no_argument, NULL, 't' },
	{ "recover", no_argument, NULL, 'r' },	    { "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },	    { 0 },
};

int arguments_parse(int argc, char *argv[], struct arguments *arguments)
{
	struct option options[SETTING_COUNT + sizeof other_options / sizeof *other_options];

	for (int i = 0; i < SETTING_COUNT; i++)
		options[i] = (struct option){ setting_table[i].name, required_argument, NULL,
					      FIRST_SETTING + i };
	memcpy(options + SETTING_COUNT, other_options, sizeof other_options);

	*arguments = (struct arguments){ .action = ACTION_RUN };
	for (int code; (code = getopt_long(argc, argv, ":h", options, NULL)) != -1;) {
		switch (code) {
		case 'c':
			arguments->config = optarg;
			break;
		case 't':
			arguments->action = ACTION_CHECK_CONFIG;
			break;
		case 'r':
			arguments->recover = true;
			break;
		case 'h':
			arguments->action = ACTION_HELP;
			return 0;
		case 'V':
			arguments->action = ACTION_VERSION;
			return 0;
		case ':':
			return failf(EINVAL, "%s needs a value", argv[optind - 1]);
		case '?':
			if (strncmp(argv[optind - 1], "--", 2) != 0)
				return failf(EINVAL, "there is no option -%c; see --help", optopt);
			return failf(EINVAL, "there is no option %s; see --help", argv[optind - 1]);
		default:
			arguments->values[code - FIRST_SETTING] = optarg;
		}
	}
	if (optind < argc)
		return failf(EINVAL, "'%s' is not an option; see --help", argv[optind]);
	return 0;
}

int arguments_settings(const struct arguments *arguments, struct settings *settings)
{
	int result = settings_init(settings);

	if (result == 0 && arguments->config)
		result = config_read(arguments->config, settings);
	for (size_t i = 0; result == 0 && i < SETTING_COUNT; i++)
		if (arguments->values[i])
			result = setting_parse(&setting_table[i], arguments->values[i], settings);
	return result;
}

static void print_setting(const struct setting *setting)
{
	enum {
		INDENT = 28,
		WIDTH = 80
	};
	int column = printf("  --%s %s", setting->name, setting->placeholder);

	if (column >= INDENT) {
		putchar('\n');
		column = 0;
	}
	column += printf("%*s%s", INDENT - column, "", setting->help);
	if (column + 3 + (int)strlen(setting->default_text) > WIDTH)
		printf("\n%*s", INDENT - 1, "");
	printf(" (%s)\n", setting->default_text);
}

void print_help(void)
{
	puts("Usage: csidregd [OPTION]...\n"
	     "Creates a registry of PDN connections and their FQ-CSIDs, or takes over the one\n"
	     "it finds, and looks after it. Runs in the foreground; logs to standard error.\n"
	     "\n"
	     "  --config FILE             read settings from FILE, and again on SIGHUP\n"
	     "  --check-config            check the settings and exit\n"
	     "  --recover                 set a damaged registry aside and restore a snapshot\n"
	     "  -h, --help, --version\n"
	     "\n"
	     "Settings. Each is also a key of the config file; a flag overrides the key.\n");
	for (size_t i = 0; i < SETTING_COUNT; i++)
		print_setting(&setting_table[i]);
	puts("\nExample:\n"
	     "  csidregd --capacity 2000000 --state-dir ~/.local/state/csidreg");
}
