/* HTTP to one member of etcd: a request at a time, and one stream of lines beside it. */
#ifndef CLUSTER_TRANSPORT_H
#define CLUSTER_TRANSPORT_H

#include "cluster/settings.h"

#include <poll.h>

struct transport;

/* `access` must outlive it. */
int transport_open(struct transport **transport, const struct etcd_access *access);
void transport_close(struct transport *transport);

struct post {
	const char *url;
	const char *token; /* may be NULL */
	const char *body;
	int64_t patience_ms; /* with no byte sent or received */
};

/* Returns the HTTP status, or -ENOTCONN. The reply is valid until the next request. */
int transport_request(struct transport *transport, const struct post *post, const char **reply);

int transport_stream(struct transport *transport, const struct post *post);

/* Returns 1 with a line, valid until the next call of any kind, 0 for none yet, or -ENOTCONN. */
int transport_next_line(struct transport *transport, const char **line);

/* Ends the stream, and gives up every connection. */
void transport_hang_up(struct transport *transport);

/* poll() for up to two descriptors, which also returns when the stream has news. */
void transport_wait(struct transport *transport, struct pollfd *fds, size_t count, int timeout_ms);

#endif
