/* The settings. One table describes them, and serves the flags, the config file and --help. */
#ifndef CSIDREGD_SETTINGS_H
#define CSIDREGD_SETTINGS_H

#include "service/arguments.h"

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

enum on_damage {
	ON_DAMAGE_EXIT,
	ON_DAMAGE_RECOVER,
};

struct settings {
	char registry[PATH_MAX];
	char state_dir[PATH_MAX]; /* empty: no snapshots */
	/* Left 0 or empty, these keep what a registry has, and give a new one the defaults. */
	struct sizes sizes;
	uint64_t mode;
	char group[PATH_MAX];

	uint64_t snapshot_interval_s; /* 0: never */
	enum on_damage on_damage;
	uint64_t warn_fill_percent; /* 0: never */
	uint64_t warn_backlog_s; /* 0: never */
	uint64_t log_level; /* enum log_level */
	union listen_address metrics_listen;
};

#define SETTING_COUNT 16

extern const struct setting setting_table[SETTING_COUNT];
extern const struct program daemon_program;

/* The defaults, of which two come from the environment. */
int settings_init(struct settings *settings);

/* The defaults, then the config file as it is now, then the flags. A failure is a problem(). */
int settings_load(const struct arguments *arguments, struct settings *settings);

const struct setting *size_setting(enum size_id size);
bool size_is_valid(enum size_id size, uint64_t value);

/* The larger of each pair. */
struct sizes sizes_larger(struct sizes a, struct sizes b);

#endif
