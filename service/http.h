/* Serves /metrics from a thread of its own, so that no scrape delays the program's work. */
#ifndef SERVICE_HTTP_H
#define SERVICE_HTTP_H

#include "service/setting.h"

#include <stdio.h>

struct http {
	/* Called in the server's thread. Returns NULL, or why there are no metrics. */
	const char *(*write_metrics)(const void *context, FILE *out);
	const void *context;
	struct MHD_Daemon *server; /* NULL while off */
	union listen_address address;
};

/* Starts, moves or stops the server. On failure it stays as it was. */
int http_listen(struct http *http, const union listen_address *address);

void http_stop(struct http *http);

#endif
