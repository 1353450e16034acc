#include "settings/settings.h"

#include "system/log.h"
#include "upkeep/upkeep.h"

#include <arpa/inet.h>
#include <bsd/string.h>
#include <csidreg/connection.h>
#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define YEAR_S (365 * 24 * 3600)

#define refuse(setting, text, expected, ...) \
	failf(EINVAL, "%s: '%.80s' is not " expected, (setting)->name, text, ##__VA_ARGS__)

/* Reads digits, which commas or underscores may set apart in threes. NULL if there are none. */
static const char *read_number(const char *text, uint64_t *number)
{
	if (!isdigit((unsigned char)*text))
		return NULL;
	for (*number = 0;; text++) {
		if ((*text == ',' || *text == '_') && strspn(text + 1, "0123456789") == 3)
			continue;
		if (!isdigit((unsigned char)*text))
			return text + strspn(text, " \t");
		if (*number > UINT32_MAX)
			return NULL;
		*number = *number * 10 + (uint64_t)(*text - '0');
	}
}

static int parse_count(const struct setting *setting, const char *text, void *field)
{
	uint64_t *count = field;
	const char *rest = read_number(text, count);

	if (!rest || *rest || *count < setting->min || *count > setting->max)
		return refuse(setting, text, "a whole number from %" PRIu64 " to %" PRIu64,
			      setting->min, setting->max);
	return 0;
}

static int parse_data_size(const struct setting *setting, const char *text, void *field)
{
	if (parse_count(setting, text, field) < 0 || *(uint64_t *)field % 8)
		return refuse(setting, text, "a multiple of 8 from %" PRIu64 " to %" PRIu64,
			      setting->min, setting->max);
	return 0;
}

static bool is_off(const char *text)
{
	return strcasecmp(text, "off") == 0;
}

static int parse_percent(const struct setting *setting, const char *text, void *field)
{
	uint64_t *percent = field;
	const char *rest = read_number(is_off(text) ? "0" : text, percent);

	if (!rest || (*rest && strcmp(rest, "%") != 0) || *percent > setting->max)
		return refuse(setting, text, "a percentage such as 90%%, or off");
	return 0;
}

static int parse_duration(const struct setting *setting, const char *text, void *field)
{
	static const struct {
		const char *name;
		uint64_t seconds;
	} units[] = { { "", 1 },     { "s", 1 },    { "m", 60 },
		      { "min", 60 }, { "h", 3600 }, { "d", 86400 } };
	uint64_t number;
	const char *unit = read_number(is_off(text) ? "0" : text, &number);

	for (size_t i = 0; unit && i < sizeof units / sizeof *units; i++) {
		if (strcasecmp(unit, units[i].name) == 0 &&
		    number <= setting->max / units[i].seconds) {
			*(uint64_t *)field = number * units[i].seconds;
			return 0;
		}
	}
	return refuse(setting, text, "a time such as 30s, 5min, 1h or 1d (up to 365d), or off");
}

static int parse_mode(const struct setting *setting, const char *text, void *field)
{
	const uint64_t mode = strtoull(text, NULL, 8);

	if (text[strspn(text, "01234567")] || (mode & ~UINT64_C(066)) != 0600)
		return refuse(setting, text,
			      "an octal mode from 0600 to 0666, without execute bits");
	*(uint64_t *)field = mode;
	return 0;
}

static int parse_text(const struct setting *setting, const char *text, void *field)
{
	if (strlen(text) < setting->min || strlcpy(field, text, PATH_MAX) > setting->max)
		return refuse(setting, text, "%" PRIu64 " to %" PRIu64 " bytes long", setting->min,
			      setting->max);
	return 0;
}

static int parse_level(const struct setting *setting, const char *text, void *field)
{
	static const char *const names[] = {
		[LEVEL_ERROR] = "error", [LEVEL_WARNING] = "warning", [LEVEL_INFO] = "info"
	};

	for (uint64_t level = 0; level < sizeof names / sizeof *names; level++) {
		if (strcasecmp(text, names[level]) == 0) {
			*(uint64_t *)field = level;
			return 0;
		}
	}
	return refuse(setting, text, "error, warning or info");
}

/* Takes no host names but "localhost": looking one up could stall the daemon. */
static bool read_host(char *host, uint16_t port, union listen_address *address)
{
	const size_t length = strlen(host);

	if (host[0] == '[' && host[length - 1] == ']') {
		host[length - 1] = '\0';
		address->v6.sin6_family = AF_INET6;
		address->v6.sin6_port = htons(port);
		return inet_pton(AF_INET6, host + 1, &address->v6.sin6_addr) == 1;
	}
	address->v4.sin_family = AF_INET;
	address->v4.sin_port = htons(port);
	address->v4.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	return !length || strcasecmp(host, "localhost") == 0 ||
	       inet_pton(AF_INET, host, &address->v4.sin_addr) == 1;
}

static int parse_address(const struct setting *setting, const char *text, void *field)
{
	const char *colon = strrchr(text, ':');
	const size_t host_length = colon ? (size_t)(colon - text) : 0;
	char host[INET6_ADDRSTRLEN + 2] = "";
	uint64_t port;
	const char *rest = read_number(colon ? colon + 1 : text, &port);

	memset(field, 0, sizeof(union listen_address));
	if (is_off(text))
		return 0;
	if (rest && !*rest && port <= UINT16_MAX && host_length < sizeof host &&
	    read_host(memcpy(host, text, host_length), (uint16_t)port, field))
		return 0;
	return refuse(setting, text, "PORT, ADDRESS:PORT, [IPV6-ADDRESS]:PORT or off");
}

#define FIELD(name) offsetof(struct settings, name)

/* Leaves room in a path for the names that the daemon adds to it. */
#define MAX_PATH (PATH_MAX - 128)

const struct setting setting_table[SETTING_COUNT] = {
	{ "registry", "PATH", parse_text, FIELD(registry), 1, MAX_PATH,
	  "$CSIDREG_REGISTRY, else /dev/shm/csidreg", "the registry file" },
	{ "capacity", "N", parse_count, FIELD(sizes.of[SIZE_CONNECTIONS]), 1, 1000000000, "1000000",
	  "connections that are sure to fit" },
	{ "set-capacity", "N", parse_count, FIELD(sizes.of[SIZE_SETS]), 16, 2000000, "131072",
	  "sets that fit" },
	{ "data-size", "BYTES", parse_data_size, FIELD(sizes.of[SIZE_DATA]), 8, CSIDREG_MAX_DATA,
	  "32", "caller's data in each connection" },
	{ "owner-capacity", "N", parse_count, FIELD(sizes.of[SIZE_OWNERS]), 1, 8191, "1024",
	  "owners that fit" },
	{ "neighbour-capacity", "N", parse_count, FIELD(sizes.of[SIZE_NEIGHBOURS]), 1, 1000000,
	  "4096", "neighbours that are remembered" },
	{ "node-id-capacity", "N", parse_count, FIELD(sizes.of[SIZE_NODE_IDS]), 1, 255, "16",
	  "own node-IDs to allocate CSIDs under" },
	{ "mode", "MODE", parse_mode, FIELD(mode), 0, 0, "0660", "of the registry file" },
	{ "group", "GROUP", parse_text, FIELD(group), 1, 255, "the daemon's",
	  "of the registry file" },
	{ "state-dir", "DIR", parse_text, FIELD(state_dir), 0, MAX_PATH,
	  "$STATE_DIRECTORY, else no snapshots", "where snapshots are kept" },
	{ "snapshot-interval", "TIME", parse_duration, FIELD(snapshot_interval_s), 0, YEAR_S,
	  "5min", "between periodic snapshots, or off" },
	{ "metrics-listen", "[ADDRESS:]PORT", parse_address, FIELD(metrics_listen), 0, 0, "off",
	  "serve /metrics; a bare port is on 127.0.0.1" },
	{ "warn-fill", "PERCENT", parse_percent, FIELD(warn_fill_percent), 0, 100, "90%",
	  "warn when a table is this full, or off" },
	{ "warn-backlog", "TIME", parse_duration, FIELD(warn_backlog_s), 0, YEAR_S, "1min",
	  "warn of releases this late, or off" },
	{ "log-level", "LEVEL", parse_level, FIELD(log_level), 0, 0, "info",
	  "error, warning or info" },
};

const struct setting *setting_find(const char *name)
{
	char spelled[32];

	strlcpy(spelled, name, sizeof spelled);
	for (char *underscore = spelled; (underscore = strchr(underscore, '_'));)
		*underscore = '-';
	for (size_t i = 0; i < SETTING_COUNT; i++)
		if (strcasecmp(spelled, setting_table[i].name) == 0)
			return &setting_table[i];
	return NULL;
}

int setting_parse(const struct setting *setting, const char *text, struct settings *settings)
{
	return setting->parse(setting, text, (char *)settings + setting->offset);
}

int settings_init(struct settings *settings)
{
	const char *state_dirs = getenv("STATE_DIRECTORY");

	memset(settings, 0, sizeof *settings);
	/* The defaults of the settings before these are the library's. */
	for (const struct setting *s = setting_find("snapshot-interval");
	     s < setting_table + SETTING_COUNT; s++)
		setting_parse(s, s->default_text, settings);

	if (state_dirs) {
		strlcpy(settings->state_dir, state_dirs, MAX_PATH);
		/* systemd joins several directories with colons. */
		settings->state_dir[strcspn(settings->state_dir, ":")] = '\0';
	}
	return setting_parse(setting_find("registry"), csidreg_default_path(), settings);
}

const struct setting *size_setting(enum size_id size)
{
	return setting_find("capacity") + size;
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
