/*
 * A client of etcd's JSON gateway, which talks to one member at a time. Whatever takes a json_t
 * also takes its reference. Failures are problem()s:
 *
 *   -ENOTCONN  the member cannot be reached or cannot serve; a write may yet take effect
 *   -EACCES    it refuses the user, or the user the keys
 */
#ifndef CLUSTER_ETCD_H
#define CLUSTER_ETCD_H

#include "cluster/transport.h"

#include <jansson.h>

struct etcd {
	struct etcd_access access;
	struct transport *transport;
	size_t member; /* the endpoint in use */
	char *login; /* the request to authenticate; NULL if there is no user */
	char *token;
	bool authenticated;
};

/* Reads the credentials, and connects to nothing yet. */
int etcd_open(struct etcd **etcd, const struct etcd_access *access);
void etcd_close(struct etcd *etcd);

static inline const char *etcd_url(const struct etcd *etcd)
{
	return etcd->access.endpoints.urls[etcd->member];
}

/* Ends the watch, and turns to the next member. */
void etcd_turn(struct etcd *etcd);

/* `method` follows /v3/. `reply` may be NULL. */
int etcd_call(struct etcd *etcd, const char *method, json_t *request, json_t **reply);

/* Starts the one watch. */
int etcd_watch(struct etcd *etcd, json_t *create_request);

/* Returns 1 with the watch's next response, or 0 if none has come. */
int etcd_watch_next(struct etcd *etcd, json_t **response);

/* The gateway writes 64-bit numbers as strings, and leaves out those that are 0. */
int64_t etcd_number(const json_t *object, const char *field);
json_t *etcd_number_json(int64_t number);

/* Returns the new lease's id. */
int64_t etcd_lease_grant(struct etcd *etcd, int64_t seconds);

/* Returns 1, or 0 if the lease has expired. */
int etcd_lease_renew(struct etcd *etcd, int64_t lease);
int etcd_lease_revoke(struct etcd *etcd, int64_t lease);

#endif
