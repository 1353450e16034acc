#include "service/arguments.h"

#include "service/config.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

#define FIRST_SETTING 256

int arguments_parse(const struct program *program, int argc, char *argv[],
		    struct arguments *arguments)
{
	const struct option others[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check-config", no_argument, NULL, 't' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ program->recovers ? "recover" : NULL, no_argument, NULL, 'r' },
		{ 0 },
	};
	struct option options[MAX_SETTINGS + sizeof others / sizeof *others];

	for (size_t i = 0; i < program->setting_count; i++)
		options[i] = (struct option){ program->settings[i].name, required_argument, NULL,
					      FIRST_SETTING + (int)i };
	memcpy(options + program->setting_count, others, sizeof others);

	*arguments = (struct arguments){ .program = program, .action = ACTION_RUN };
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
			return problem(EINVAL, "%s needs a value", argv[optind - 1]);
		case '?':
			if (strncmp(argv[optind - 1], "--", 2) != 0)
				return problem(EINVAL, "there is no option -%c; see --help",
					       optopt);
			/* Without its value, which may be a password. */
			return problem(EINVAL, "there is no option %.*s; see --help",
				       (int)strcspn(argv[optind - 1], "="), argv[optind - 1]);
		default:
			arguments->values[code - FIRST_SETTING] = optarg;
		}
	}
	if (optind < argc)
		return problem(EINVAL, "'%s' is not an option; see --help", argv[optind]);
	return 0;
}

int arguments_apply(const struct arguments *arguments, void *values)
{
	const struct program *program = arguments->program;
	int result = arguments->config ? config_read(program, arguments->config, values) : 0;

	for (size_t i = 0; result == 0 && i < program->setting_count; i++)
		if (arguments->values[i])
			result = setting_parse(&program->settings[i], arguments->values[i], values);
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

void print_settings(const struct program *program)
{
	puts("Settings. Each is also a key of the config file; a flag overrides the key.\n");
	for (size_t i = 0; i < program->setting_count; i++)
		print_setting(&program->settings[i]);
}
