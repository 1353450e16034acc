/* Serves /metrics from a thread of its own, so that no scrape delays the daemon's work. */
#ifndef CSIDREGD_HTTP_H
#define CSIDREGD_HTTP_H

#include "settings/settings.h"

struct http {
	struct MHD_Daemon *server; /* NULL while off */
	union listen_address address;
	const char *registry;
};

/* Starts, moves or stops the server. On failure it stays as it was. */
int http_listen(struct http *http, const union listen_address *address);

void http_stop(struct http *http);

#endif
