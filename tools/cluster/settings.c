#include "cluster/settings.h"

#include <bsd/string.h>
#include <csidreg/cluster.h>
#include <stdio.h>
#include <unistd.h>

#define SEPARATORS ", \t"
#define AUTHORITY "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_:[]%"

static bool is_url(const char *url)
{
	const size_t scheme = strncasecmp(url, "http://", 7) == 0    ? 7
			      : strncasecmp(url, "https://", 8) == 0 ? 8
								     : 0;

	return scheme && url[scheme] && !url[scheme + strspn(url + scheme, AUTHORITY)];
}

static int parse_endpoints(const struct setting *setting, const char *text, void *field)
{
	struct endpoints *endpoints = field;

	/* Not quoted, since it holds the password. */
	if (strchr(text, '@'))
		return problem(EINVAL, "etcd: a user and password go in the file of "
				       "etcd-credentials, and not in a URL");
	for (endpoints->count = 0; *(text += strspn(text, SEPARATORS));) {
		const size_t length = strcspn(text, SEPARATORS);

		if (endpoints->count == MAX_ENDPOINTS)
			return problem(EINVAL, "etcd: there are more than %d URLs", MAX_ENDPOINTS);

		char *url = endpoints->urls[endpoints->count++];

		snprintf(url, URL_SIZE, "%.*s", (int)(length - (text[length - 1] == '/')), text);
		if (length >= URL_SIZE || !is_url(url))
			return setting_refuse(setting, url,
					      "a URL such as https://etcd1.example:2379");
		text += length;
	}
	return 0;
}

static int parse_name(const struct setting *setting, const char *text, void *field)
{
	if (csidreg_host_check(text) < 0)
		return problem(EINVAL, "%s: %s", setting->name, csidreg_error());
	strlcpy(field, text, PATH_MAX);
	return 0;
}

static int parse_timeout(const struct setting *setting, const char *text, void *field)
{
	if (setting_duration(setting, text, field) < 0 || !*(uint64_t *)field)
		return setting_refuse(setting, text, "a time from 1s to 20s");
	return 0;
}

#define FIELD(name) offsetof(struct sync_settings, name)
#define MAX_PATH (PATH_MAX - 16)

static const struct setting table[] = {
	{ "registry", "PATH", setting_text, FIELD(registry), 1, MAX_PATH,
	  "$CSIDREG_REGISTRY, else /dev/shm/csidreg", "the registry file" },
	{ "etcd", "URL[,URL...]", parse_endpoints, FIELD(etcd.endpoints), 0, 0, "required",
	  "members of etcd, tried in this order" },
	{ "cluster", "NAME", parse_name, FIELD(etcd.cluster), 0, 0, "required",
	  "the same on all hosts of one node" },
	{ "host", "NAME", parse_name, FIELD(host), 0, 0, "the host name",
	  "this host's name in the cluster" },
	{ "etcd-ca", "FILE", setting_text, FIELD(etcd.ca), 0, MAX_PATH, "the system's",
	  "who signs etcd's certificates" },
	{ "etcd-cert", "FILE", setting_text, FIELD(etcd.certificate), 0, MAX_PATH, "none",
	  "this host's client certificate" },
	{ "etcd-key", "FILE", setting_text, FIELD(etcd.key), 0, MAX_PATH, "in etcd-cert",
	  "that certificate's key" },
	{ "etcd-credentials", "FILE", setting_text, FIELD(etcd.credentials), 0, MAX_PATH, "none",
	  "a file with one line, USER:PASSWORD" },
	{ "etcd-timeout", "TIME", parse_timeout, FIELD(etcd.timeout_s), 0, 20, "2s",
	  "of silence, before the next member is tried" },
	{ "fail-after", "TIME", setting_duration, FIELD(fail_after_s), 0, 365 * 24 * 3600, "off",
	  "fail a host that is absent for this long" },
	{ "log-limit", "N", setting_count, FIELD(log_limit), 1, 100000, "10000",
	  "entries kept for hosts that are away" },
	{ "metrics-listen", "[ADDRESS:]PORT", setting_listen_address, FIELD(metrics_listen), 0, 0,
	  "off", "serve /metrics; a bare port is on 127.0.0.1" },
	{ "log-level", "LEVEL", setting_log_level, FIELD(log_level), 0, 0, "info",
	  "error, warning or info" },
};

const struct program sync_program = { "csidsyncd", table, sizeof table / sizeof *table, false };

void sync_settings_init(struct sync_settings *settings)
{
	memset(settings, 0, sizeof *settings);
	/* The defaults of the settings before these are no values. */
	for (const struct setting *s = setting_find(&sync_program, "etcd-timeout");
	     s < table + sync_program.setting_count; s++)
		setting_parse(s, s->default_text, settings);
	strlcpy(settings->registry, csidreg_default_path(), MAX_PATH);
	gethostname(settings->host, sizeof settings->host - 1);
}

int etcd_access_check(const struct etcd_access *access)
{
	const char *const files[] = { access->ca, access->certificate, access->key };

	if (!access->endpoints.count)
		return problem(EINVAL, "etcd is not set; give --etcd URL[,URL...]");
	if (!access->cluster[0])
		return problem(EINVAL, "cluster is not set; give --cluster NAME");
	if (access->key[0] && !access->certificate[0])
		return problem(EINVAL, "etcd-key is of no use without etcd-cert");
	for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
		if (!files[i][0])
			continue;
		if (eaccess(files[i], R_OK) < 0)
			return problem_errno("cannot read", files[i]);
		for (size_t at = 0; at < access->endpoints.count; at++)
			if (strncasecmp(access->endpoints.urls[at], "https", 5) != 0)
				return problem(EINVAL, "certificates are set, but %s is not https",
					       access->endpoints.urls[at]);
	}
	return 0;
}
