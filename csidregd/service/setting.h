/* A program describes its settings in one table, which serves flags, config file and --help. */
#ifndef SERVICE_SETTING_H
#define SERVICE_SETTING_H

#include "service/problem.h"

#include <limits.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MAX_SETTINGS 32

struct setting {
	const char *name; /* of the flag and of the key */
	const char *placeholder;
	int (*parse)(const struct setting *setting, const char *text, void *field);
	size_t offset; /* of its field, in the program's struct of values */
	uint64_t min, max;
	const char *default_text;
	const char *help;
};

struct program {
	const char *name; /* also that of the config file's section */
	const struct setting *settings;
	size_t setting_count;
	bool recovers; /* it has the flag --recover */
};

/* Letter case does not matter, and "_" is "-". NULL if there is no such setting. */
const struct setting *setting_find(const struct program *program, const char *name);

/* Fails with the setting's name, the bad value and what is accepted. */
int setting_parse(const struct setting *setting, const char *text, void *values);

#define setting_refuse(setting, text, expected, ...) \
	problem(EINVAL, "%s: '%.80s' is not " expected, (setting)->name, text, ##__VA_ARGS__)

/* Parsers into a uint64_t. "off" is 0 for a percentage and a duration, which is in seconds. */
int setting_count(const struct setting *setting, const char *text, void *field);
int setting_percent(const struct setting *setting, const char *text, void *field);
int setting_duration(const struct setting *setting, const char *text, void *field);
int setting_log_level(const struct setting *setting, const char *text, void *field);

/* Into a char[PATH_MAX]. A path must not start with a ~, which a shell has left as it was. */
int setting_text(const struct setting *setting, const char *text, void *field);
int setting_path(const struct setting *setting, const char *text, void *field);

/* Off while the family is AF_UNSPEC. */
union listen_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

int setting_listen_address(const struct setting *setting, const char *text, void *field);

#endif
