/* The settings. One table describes them, and serves the flags, the config file and --help. */
#ifndef CSIDREGD_SETTINGS_H
#define CSIDREGD_SETTINGS_H

#include <limits.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Off while the family is AF_UNSPEC. */
union listen_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* In the order of the settings, and of a snapshot's words. */
enum size_id {
	SIZE_CONNECTIONS,
	SIZE_SETS,
	SIZE_DATA,
	SIZE_OWNERS,
	SIZE_NEIGHBOURS,
	SIZE_NODE_IDS,
	SIZE_COUNT
};

struct sizes {
	uint64_t of[SIZE_COUNT];
};

struct settings {
	char registry[PATH_MAX];
	char state_dir[PATH_MAX]; /* empty: no snapshots */
	/* Left 0 or empty, these keep what a registry has, and give a new one the defaults. */
	struct sizes sizes;
	uint64_t mode;
	char group[PATH_MAX];

	uint64_t snapshot_interval_s; /* 0: never */
	uint64_t warn_fill_percent; /* 0: never */
	uint64_t warn_backlog_s; /* 0: never */
	uint64_t log_level; /* enum log_level */
	union listen_address metrics_listen;
};

struct setting {
	const char *name; /* of the flag and of the key */
	const char *placeholder;
	int (*parse)(const struct setting *setting, const char *text, void *field);
	size_t offset;
	uint64_t min, max;
	const char *default_text;
	const char *help;
};

#define SETTING_COUNT 15

extern const struct setting setting_table[SETTING_COUNT];

/* The defaults, of which two come from the environment. */
int settings_init(struct settings *settings);

/* Letter case does not matter, and "_" is "-". NULL if there is no such setting. */
const struct setting *setting_find(const char *name);

/* Fails with the setting's name, the bad value and what is accepted. */
int setting_parse(const struct setting *setting, const char *text, struct settings *settings);

const struct setting *size_setting(enum size_id size);
bool size_is_valid(enum size_id size, uint64_t value);

/* The larger of each pair. */
struct sizes sizes_larger(struct sizes a, struct sizes b);

#endif
