/* The command line. */
#ifndef SERVICE_ARGUMENTS_H
#define SERVICE_ARGUMENTS_H

#include "service/setting.h"

enum action {
	ACTION_RUN,
	ACTION_CHECK_CONFIG,
	ACTION_HELP,
	ACTION_VERSION,
};

struct arguments {
	const struct program *program;
	enum action action;
	bool recover;
	const char *config; /* NULL: no config file */
	const char *values[MAX_SETTINGS]; /* NULL: no such flag was given */
};

int arguments_parse(const struct program *program, int argc, char *argv[],
		    struct arguments *arguments);

/* Overwrites the defaults with the config file as it is now, and then with the flags. */
int arguments_apply(const struct arguments *arguments, void *values);

/* Their part of --help. */
void print_settings(const struct program *program);

#endif
