#include "command.h"

#include <string.h>

#define HELP_WIDTH 79

static void print_options(const char *title, const struct option_spec *spec)
{
	const size_t indent = 24;

	printf("\n%s:\n", title);
	for (; spec->name; spec++) {
		size_t used =
			(size_t)printf("  --%s %s ", spec->name, spec->value ? spec->value : "");

		if (used > indent) {
			putchar('\n');
			used = 0;
		}
		print_wrapped(stdout, spec->help, used, indent, HELP_WIDTH);
	}
}

static void print_overview(void)
{
	puts("Usage: csidctl [--registry PATH] [--role ROLE] [--json] COMMAND\n\n"
	     "Inspects and changes a registry of PDN connections and their FQ-CSIDs.\n\n"
	     "Commands:");
	for (const struct command *const *command = commands; *command; command++)
		printf("  %-12s %s\n", (*command)->name, (*command)->summary);
	print_options("Options, before or after the command", global_options);
	puts("\nA SET is an FQ-CSID (mme/192.0.2.1/7, sgw/2001:db8::1/7, pgw/262-01-17/7), all\n"
	     "of a node's ('mme/192.0.2.1/*'), or a neighbour (sgw@192.0.2.2). Without a\n"
	     "role, listings span all roles and other commands take the only one in use.\n\n"
	     "Exit status: 0 done, 1 refused or not found, 2 wrong usage, 3 registry missing\n"
	     "or damaged.\n\n"
	     "csidctl COMMAND --help explains a command, with an example.");
}

void print_usage(FILE *stream, const struct command *command)
{
	const size_t used = (size_t)fprintf(stream, "Usage: csidctl %s", command->name);

	print_wrapped(stream, command->synopsis ? command->synopsis : "", used, used + 1,
		      HELP_WIDTH);
}

void print_help(const struct command *command)
{
	if (!command) {
		print_overview();
		return;
	}
	print_usage(stdout, command);
	printf("\n%s.\n", command->summary);
	if (command->details) {
		putchar('\n');
		print_wrapped(stdout, command->details, 0, 0, HELP_WIDTH);
	}
	if (command->options)
		print_options("Options", command->options);
	print_options("Options of every command", global_options);
	printf("\nExample:\n  csidctl %s\n", command->example);
}
