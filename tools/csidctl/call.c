/* From the command line to a struct call. */
#include "command.h"
#include "memory.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

#define MAX_OPTIONS 32
#define OPERAND 1 /* from getopt_long(), when its option string starts with '-' */
#define FIRST_OPTION 256

const struct option_spec global_options[] = {
	{ "registry", "PATH", "the registry ($CSIDREG_REGISTRY, else /dev/shm/csidreg)", false },
	{ "role", "ROLE", "mme, sgw, pgw, epdg, twan or upf ($CSIDREG_ROLE)", false },
	{ "json", NULL, "print JSON, for scripts", false },
	{ "help", NULL, "explain the program, or the command", false },
	{ "version", NULL, "print the release", false },
	{ 0 },
};

struct known_options {
	const struct option_spec *specs[MAX_OPTIONS];
	struct option table[MAX_OPTIONS + 1];
	int count;
};

static void learn_options(struct known_options *known, const struct option_spec *spec)
{
	for (; spec && spec->name && known->count < MAX_OPTIONS; spec++, known->count++) {
		known->specs[known->count] = spec;
		known->table[known->count] =
			(struct option){ spec->name, spec->value ? required_argument : no_argument,
					 NULL, FIRST_OPTION + known->count };
	}
}

const char *option_nth(const struct call *call, const char *name, size_t index)
{
	for (size_t i = 0; i < call->option_count; i++)
		if (strcmp(call->options[i].name, name) == 0 && index-- == 0)
			return call->options[i].value;
	return NULL;
}

const char *option_value(const struct call *call, const char *name)
{
	return option_nth(call, name, 0);
}

/* A global option may be given again, so that a wrapper's choice can be overridden. */
static const char *last_value(const struct call *call, const char *name)
{
	const char *last = NULL;

	for (size_t i = 0; option_nth(call, name, i); i++)
		last = option_nth(call, name, i);
	return last;
}

static void take_option(struct call *call, const char *name, const char *value)
{
	call->options = make_room(call->options, call->option_count, sizeof *call->options);
	call->options[call->option_count++] = (struct given_option){ name, value ? value : "" };
}

static enum status take_command(struct call *call, const char *name)
{
	for (const struct command *const *command = commands; *command; command++) {
		if (strcmp((*command)->name, name) == 0) {
			call->command = *command;
			return STATUS_DONE;
		}
	}
	return complain(STATUS_USAGE, "\"%s\" is no command; csidctl --help lists them", name);
}

static enum status take_operand(struct call *call, struct known_options *known, const char *word)
{
	if (call->command) {
		call->operands[call->operand_count++] = word;
	} else if (strcmp(word, "help") == 0) {
		take_option(call, "help", NULL);
	} else {
		TRY(take_command(call, word));
		learn_options(known, call->command->options);
	}
	return STATUS_DONE;
}

static enum status refuse_option(const struct call *call, const struct known_options *known,
				 const char *word)
{
	const char *command = call->command ? call->command->name : "";

	if (optopt >= FIRST_OPTION) {
		const struct option_spec *spec = known->specs[optopt - FIRST_OPTION];

		return complain(STATUS_USAGE, "--%s takes %s", spec->name,
				spec->value ? spec->value : "no value");
	}
	return complain(STATUS_USAGE, "%s is no option here; see csidctl %s%s--help",
			optopt ? (char[]){ '-', (char)optopt, '\0' } : word, command,
			*command ? " " : "");
}

static enum status read_words(struct call *call, int argc, char *argv[])
{
	struct known_options known = { 0 };
	int code;

	learn_options(&known, global_options);
	while ((code = getopt_long(argc, argv, "-:h", known.table, NULL)) != -1) {
		if (code == OPERAND)
			TRY(take_operand(call, &known, optarg));
		else if (code == 'h')
			take_option(call, "help", NULL);
		else if (code >= FIRST_OPTION)
			take_option(call, known.specs[code - FIRST_OPTION]->name, optarg);
		else
			return refuse_option(call, &known, argv[optind - 1]);
	}
	while (optind < argc)
		TRY(take_operand(call, &known, argv[optind++]));
	return STATUS_DONE;
}

static enum status check_counts(const struct call *call)
{
	const struct command *command = call->command;

	for (const struct option_spec *spec = command->options; spec && spec->name; spec++)
		if (!spec->repeats && option_nth(call, spec->name, 1))
			return complain(STATUS_USAGE, "--%s may be given only once", spec->name);
	if (call->operand_count > command->max_operands)
		remark("\"%s\" is one argument too many", call->operands[command->max_operands]);
	else if (call->operand_count < command->min_operands)
		remark("%s needs more arguments", command->name);
	else
		return STATUS_DONE;
	print_usage(stderr, command);
	return STATUS_USAGE;
}

static enum status take_role(struct call *call)
{
	const char *given = last_value(call, "role");
	const char *text = given ? given : getenv("CSIDREG_ROLE");

	if (!given && (!text || !*text))
		return STATUS_DONE;
	if (csidreg_node_type_parse(text, &call->role) < 0 || call->role == CSIDREG_ANY)
		return complain(STATUS_USAGE,
				"%s: \"%s\" is no role; use mme, sgw, pgw, epdg, twan or upf",
				given ? "--role" : "$CSIDREG_ROLE", text);
	return STATUS_DONE;
}

enum status call_parse(struct call *call, int argc, char *argv[])
{
	call->operands = allocate((size_t)argc * sizeof *call->operands);
	TRY(read_words(call, argc, argv));

	if (option_value(call, "help") || option_value(call, "version")) {
		if (option_value(call, "help"))
			print_help(call->command);
		else
			printf("csidctl %s\n", csidreg_version());
		call->command = NULL;
		return STATUS_DONE;
	}

	const char *path = last_value(call, "registry");

	if (path && !*path)
		return complain(STATUS_USAGE, "--registry takes PATH, and it is empty");
	if (!call->command)
		call->command = commands[0];
	call->path = path ? path : csidreg_default_path();
	call->json = option_value(call, "json");
	TRY(check_counts(call));
	return take_role(call);
}

void call_free(struct call *call)
{
	csidreg_close(call->reg);
	free(call->operands);
	free(call->options);
}
