#include "service/setting.h"

#include "service/log.h"

#include <arpa/inet.h>
#include <bsd/string.h>
#include <ctype.h>
#include <inttypes.h>
#include <strings.h>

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

int setting_count(const struct setting *setting, const char *text, void *field)
{
	uint64_t *count = field;
	const char *rest = read_number(text, count);

	if (!rest || *rest || *count < setting->min || *count > setting->max)
		return setting_refuse(setting, text, "a whole number from %" PRIu64 " to %" PRIu64,
				      setting->min, setting->max);
	return 0;
}

static bool is_off(const char *text)
{
	return strcasecmp(text, "off") == 0;
}

int setting_percent(const struct setting *setting, const char *text, void *field)
{
	uint64_t *percent = field;
	const char *rest = read_number(is_off(text) ? "0" : text, percent);

	if (!rest || (*rest && strcmp(rest, "%") != 0) || *percent > setting->max)
		return setting_refuse(setting, text, "a percentage such as 90%%, or off");
	return 0;
}

int setting_duration(const struct setting *setting, const char *text, void *field)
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
	return setting_refuse(setting, text,
			      "a time such as 30s, 5min, 1h or 1d (up to 365d), or off");
}

int setting_text(const struct setting *setting, const char *text, void *field)
{
	if (strlen(text) < setting->min || strlcpy(field, text, PATH_MAX) > setting->max)
		return setting_refuse(setting, text, "%" PRIu64 " to %" PRIu64 " bytes long",
				      setting->min, setting->max);
	return 0;
}

int setting_path(const struct setting *setting, const char *text, void *field)
{
	if (text[0] == '~')
		return problem(EINVAL, "%s: ~ is not expanded here; write the whole path",
			       setting->name);
	return setting_text(setting, text, field);
}

int setting_log_level(const struct setting *setting, const char *text, void *field)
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
	return setting_refuse(setting, text, "error, warning or info");
}

/* Takes no host names but "localhost": looking one up could stall the program. */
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

int setting_listen_address(const struct setting *setting, const char *text, void *field)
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
	return setting_refuse(setting, text, "PORT, ADDRESS:PORT, [IPV6-ADDRESS]:PORT or off");
}

const struct setting *setting_find(const struct program *program, const char *name)
{
	char spelled[32];

	strlcpy(spelled, name, sizeof spelled);
	for (char *underscore = spelled; (underscore = strchr(underscore, '_'));)
		*underscore = '-';
	for (size_t i = 0; i < program->setting_count; i++)
		if (strcasecmp(spelled, program->settings[i].name) == 0)
			return &program->settings[i];
	return NULL;
}

int setting_parse(const struct setting *setting, const char *text, void *values)
{
	return setting->parse(setting, text, (char *)values + setting->offset);
}
