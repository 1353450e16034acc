/* The command line. */
#ifndef CSIDREGD_ARGUMENTS_H
#define CSIDREGD_ARGUMENTS_H

#include "settings/settings.h"

#include <stdbool.h>

enum action {
	ACTION_RUN,
	ACTION_CHECK_CONFIG,
	ACTION_HELP,
	ACTION_VERSION,
};

struct arguments {
	enum action action;
	bool recover;
	const char *config; /* NULL: no config file */
	const char *values[SETTING_COUNT]; /* NULL: no such flag was given */
};

int arguments_parse(int argc, char *argv[], struct arguments *arguments);

/* The defaults, then the config file as it is now, then the flags. */
int arguments_settings(const struct arguments *arguments, struct settings *settings);

void print_help(void);

#endif
