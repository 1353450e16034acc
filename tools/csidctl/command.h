/* What a subcommand is, and what it is given. Parsing and --help both read these tables. */
#ifndef CSIDCTL_COMMAND_H
#define CSIDCTL_COMMAND_H

#include "output/output.h"

#include <csidreg/csidreg.h>
#include <sys/types.h>

struct option_spec {
	const char *name;
	const char *value; /* what --help calls its value, or NULL if it takes none */
	const char *help;
	bool repeats;
};

#define OPTIONS(...) ((const struct option_spec[]){ __VA_ARGS__, { 0 } })

struct given_option {
	const char *name;
	const char *value; /* "" if it takes none */
};

/* One run of csidctl. */
struct call {
	const struct command *command;
	const char *path;
	enum csidreg_node_type role; /* CSIDREG_ANY: none was given, or has been chosen yet */
	bool json;
	const char **operands;
	size_t operand_count;
	struct given_option *options;
	size_t option_count;
	struct csidreg *reg; /* from open_registry(); main() closes it */
	struct csidreg_info info; /* as it was then */
	ino_t inode; /* of the file that it opened */
};

#define UNLIMITED SIZE_MAX

struct command {
	const char *name;
	const char *synopsis; /* what follows the name; NULL for nothing */
	const char *summary; /* at most 62 characters */
	const char *details; /* a paragraph, which --help wraps; may be NULL */
	const char *example; /* what follows "csidctl " */
	const struct option_spec *options; /* from OPTIONS(), or NULL */
	size_t min_operands;
	size_t max_operands;
	enum status (*run)(struct call *call);
};

/* In the order of --help, with NULL after the last. */
extern const struct command *const commands[];

extern const struct option_spec global_options[];

/* Leaves `command` NULL if there is nothing more to do, as after --help. */
enum status call_parse(struct call *call, int argc, char *argv[]);
void call_free(struct call *call);

/* An option's value, or NULL if it was not given (that often, counting from 0). */
const char *option_value(const struct call *call, const char *name);
const char *option_nth(const struct call *call, const char *name, size_t index);

/* Of one command, or with NULL of the program. */
void print_help(const struct command *command);
void print_usage(FILE *stream, const struct command *command);

#endif
