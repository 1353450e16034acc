/* The settings of csidsyncd. csidctl takes those that lead to the cluster. */
#ifndef CLUSTER_SETTINGS_H
#define CLUSTER_SETTINGS_H

#include "service/setting.h"

#define MAX_ENDPOINTS 16
#define URL_SIZE 280

struct endpoints {
	size_t count;
	char urls[MAX_ENDPOINTS][URL_SIZE];
};

/* The four files are optional. */
struct etcd_access {
	struct endpoints endpoints;
	char cluster[PATH_MAX];
	char ca[PATH_MAX];
	char certificate[PATH_MAX];
	char key[PATH_MAX];
	char credentials[PATH_MAX];
	uint64_t timeout_s;
};

struct sync_settings {
	struct etcd_access etcd;
	char registry[PATH_MAX];
	char host[PATH_MAX];
	uint64_t fail_after_s; /* 0: never */
	uint64_t log_limit;
	uint64_t log_level; /* enum log_level */
	union listen_address metrics_listen;
};

extern const struct program sync_program;

void sync_settings_init(struct sync_settings *settings);

/* Whether all that is needed to reach the cluster was given. */
int etcd_access_check(const struct etcd_access *access);

/* For how long a host's presence outlives its last heartbeat. */
static inline int64_t lease_seconds(const struct etcd_access *access)
{
	return 2 * (int64_t)access->timeout_s;
}

#endif
