#include "settings/settings.h"

#include "upkeep/upkeep.h"

#include <bsd/string.h>
#include <csidreg/connection.h>
#include <grp.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define YEAR_S (365 * 24 * 3600)

static int parse_data_size(const struct setting *setting, const char *text, void *field)
{
	if (setting_count(setting, text, field) < 0 || *(uint64_t *)field % 8)
		return setting_refuse(setting, text, "a multiple of 8 from %" PRIu64 " to %" PRIu64,
				      setting->min, setting->max);
	return 0;
}

static int parse_mode(const struct setting *setting, const char *text, void *field)
{
	const uint64_t mode = strtoull(text, NULL, 8);

	if (text[strspn(text, "01234567")] || (mode & ~UINT64_C(066)) != 0600)
		return setting_refuse(setting, text,
				      "an octal mode from 0600 to 0666, without execute bits");
	*(uint64_t *)field = mode;
	return 0;
}

static int parse_group(const struct setting *setting, const char *text, void *field)
{
	const bool is_number = text[0] && !text[strspn(text, "0123456789")] &&
			       strtoull(text, NULL, 10) < UINT32_MAX;

	if (!is_number && !getgrnam(text))
		return setting_refuse(setting, text,
				      "the name of a group on this host, or a number");
	return setting_text(setting, text, field);
}

static int parse_on_damage(const struct setting *setting, const char *text, void *field)
{
	const bool recover = strcasecmp(text, "recover") == 0;

	if (!recover && strcasecmp(text, "exit") != 0)
		return setting_refuse(setting, text, "exit or recover");
	*(enum on_damage *)field = recover ? ON_DAMAGE_RECOVER : ON_DAMAGE_EXIT;
	return 0;
}

#define FIELD(name) offsetof(struct settings, name)

/* Leaves room in a path for the names that the daemon adds to it. */
#define MAX_PATH (PATH_MAX - 128)

const struct setting setting_table[SETTING_COUNT] = {
	{ "registry", "PATH", setting_path, FIELD(registry), 1, MAX_PATH,
	  "$CSIDREG_REGISTRY, else /dev/shm/csidreg", "the registry file" },
	{ "capacity", "N", setting_count, FIELD(sizes.of[SIZE_CONNECTIONS]), 1, 1000000000,
	  "1000000", "connections that are sure to fit" },
	{ "set-capacity", "N", setting_count, FIELD(sizes.of[SIZE_SETS]), 16, 2000000, "131072",
	  "sets that fit" },
	{ "data-size", "BYTES", parse_data_size, FIELD(sizes.of[SIZE_DATA]), 8, CSIDREG_MAX_DATA,
	  "32", "caller's data in each connection" },
	{ "owner-capacity", "N", setting_count, FIELD(sizes.of[SIZE_OWNERS]), 1, 8191, "1024",
	  "owners that fit" },
	{ "neighbour-capacity", "N", setting_count, FIELD(sizes.of[SIZE_NEIGHBOURS]), 1, 1000000,
	  "4096", "neighbours that are remembered" },
	{ "node-id-capacity", "N", setting_count, FIELD(sizes.of[SIZE_NODE_IDS]), 1, 255, "16",
	  "own node-IDs to allocate CSIDs under" },
	{ "mode", "MODE", parse_mode, FIELD(mode), 0, 0, "0660", "of the registry file" },
	{ "group", "GROUP", parse_group, FIELD(group), 1, 255, "the daemon's",
	  "of the registry file" },
	{ "state-dir", "DIR", setting_path, FIELD(state_dir), 0, MAX_PATH,
	  "$STATE_DIRECTORY, else no snapshots", "where snapshots are kept" },
	{ "snapshot-interval", "TIME", setting_duration, FIELD(snapshot_interval_s), 0, YEAR_S,
	  "5min", "between periodic snapshots, or off" },
	{ "on-damage", "ACTION", parse_on_damage, FIELD(on_damage), 0, 0, "exit",
	  "exit, or recover without being asked" },
	{ "metrics-listen", "[ADDRESS:]PORT", setting_listen_address, FIELD(metrics_listen), 0, 0,
	  "off", "serve /metrics; a bare port is on 127.0.0.1" },
	{ "warn-fill", "PERCENT", setting_percent, FIELD(warn_fill_percent), 0, 100, "90%",
	  "warn when a table is this full, or off" },
	{ "warn-backlog", "TIME", setting_duration, FIELD(warn_backlog_s), 0, YEAR_S, "1min",
	  "warn of releases this late, or off" },
	{ "log-level", "LEVEL", setting_log_level, FIELD(log_level), 0, 0, "info",
	  "error, warning or info" },
};

const struct program daemon_program = { "csidregd", setting_table, SETTING_COUNT, true };

int settings_init(struct settings *settings)
{
	const char *state_dirs = getenv("STATE_DIRECTORY");

	memset(settings, 0, sizeof *settings);
	/* The defaults of the settings before these are the library's. */
	for (const struct setting *s = setting_find(&daemon_program, "snapshot-interval");
	     s < setting_table + SETTING_COUNT; s++)
		setting_parse(s, s->default_text, settings);

	if (state_dirs) {
		strlcpy(settings->state_dir, state_dirs, MAX_PATH);
		/* systemd joins several directories with colons. */
		settings->state_dir[strcspn(settings->state_dir, ":")] = '\0';
	}
	return setting_parse(setting_find(&daemon_program, "registry"), csidreg_default_path(),
			     settings);
}

int settings_load(const struct arguments *arguments, struct settings *settings)
{
	return settings_init(settings) ?: arguments_apply(arguments, settings);
}

const struct setting *size_setting(enum size_id size)
{
	return setting_find(&daemon_program, "capacity") + size;
}

bool size_is_valid(enum size_id size, uint64_t value)
{
	const struct setting *setting = size_setting(size);

	return value >= setting->min && value <= setting->max &&
	       (size != SIZE_DATA || value % 8 == 0);
}

struct sizes sizes_larger(struct sizes a, struct sizes b)
{
	for (size_t i = 0; i < SIZE_COUNT; i++)
		if (a.of[i] < b.of[i])
			a.of[i] = b.of[i];
	return a;
}
