/* Serves /metrics from a thread of its own, so that no scrape delays the program's work. */
#ifndef SERVICE_HTTP_H
#define SERVICE_HTTP_H

#include "service/setting.h"

#include <stdio.h>

#define HTTP_MAX_CLIENTS 64

struct http {
	/* Called in the server's thread. Returns NULL, or why there are no metrics. */
	const char *(*write_metrics)(const void *context, FILE *out);
	const void *context;
	struct MHD_Daemon *server; /* NULL while off */
	union listen_address address;
	/* For the server's thread: the connections, from the one that has been silent longest. */
	struct MHD_Connection *clients[HTTP_MAX_CLIENTS];
	size_t client_count;
};

/* Starts, moves or stops the server. On failure it stays as it was. */
int http_listen(struct http *http, const union listen_address *address);

/* Whether it could listen there, without doing so. */
int http_probe(const union listen_address *address);

void http_stop(struct http *http);

#endif
