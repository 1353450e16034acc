/* Reading the settings, at the start and on SIGHUP. */
#ifndef CSIDSYNCD_RELOAD_H
#define CSIDSYNCD_RELOAD_H

#include "sync.h"

/* Also opens the client that they describe, which shows that its files can be used. */
int settings_load(const struct arguments *arguments, struct sync_settings *settings,
		  struct etcd **etcd);

void reload(struct sync *sync);

#endif
