/* Three members of etcd on loopback, and what etcd alone takes from a put to its watchers. */
#ifndef CSIDBENCH_ETCD_MEMBERS_H
#define CSIDBENCH_ETCD_MEMBERS_H

#include "cluster/etcd.h"
#include "sandbox.h"

#define ETCD_MEMBERS 3

struct etcd_members {
	struct server servers[ETCD_MEMBERS];
	char urls[ETCD_MEMBERS][64];
};

/* False if etcd is not installed. */
bool etcd_members_start(struct etcd_members *members);
void etcd_members_stop(const struct etcd_members *members);

/* The hosts take the members in turn. */
const char *etcd_member_url(const struct etcd_members *members, uint32_t host);
struct etcd *etcd_member_client(const struct etcd_members *members, uint32_t host);

/* A plain put of a few bytes, outside any cluster's keys. */
void put_bare(struct etcd *etcd);

/* Counts itself in `ready` once its watch stands, and then calls `note` for each such put. */
_Noreturn void watch_bare_puts(struct etcd *etcd, _Atomic uint32_t *ready,
			       void (*note)(void *context), void *context);

void await_log(const struct server *server, const char *text);

#endif
