#include "reload.h"

#include <inttypes.h>
#include <string.h>
#include <systemd/sd-daemon.h>

int settings_load(const struct arguments *arguments, struct sync_settings *settings,
		  struct etcd **etcd)
{
	sync_settings_init(settings);

	const int result = arguments_apply(arguments, settings);

	if (result == 0 && csidreg_host_check(settings->host) < 0)
		return problem(EINVAL, "give --host NAME: %s", csidreg_error());
	return result ?: etcd_open(etcd, &settings->etcd);
}

static int check_identity(const struct sync_settings *old, const struct sync_settings *fresh)
{
	if (strcmp(old->registry, fresh->registry) == 0 && strcmp(old->host, fresh->host) == 0 &&
	    strcmp(old->etcd.cluster, fresh->etcd.cluster) == 0)
		return 0;
	return problem(EINVAL, "a new registry, cluster or host takes a restart of csidsyncd");
}

void reload(struct sync *sync)
{
	struct sync_settings fresh;
	struct etcd *etcd = NULL;

	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_ns(CLOCK_MONOTONIC) / 1000);
	if (settings_load(sync->arguments, &fresh, &etcd) < 0 ||
	    check_identity(&sync->settings, &fresh) < 0) {
		log_error("%s; the old settings stay", problem_text());
		etcd_close(etcd);
	} else {
		if (fresh.etcd.timeout_s != sync->settings.etcd.timeout_s)
			sync->lease = 0;
		/* Always a new connection, since a certificate or password may be new. */
		etcd_close(sync->etcd);
		sync->etcd = etcd;
		sync->joined = false;
		sync->settings = fresh;
		log_set_level((enum log_level)fresh.log_level);
		if (http_listen(&sync->http, &fresh.metrics_listen) < 0)
			log_error("%s", problem_text());
		log_info("reloaded the settings");
	}
	sd_notify(0, "READY=1");
}
