#include "system.h"

/* Weak, so that the address of a driver that was left out of the build is NULL. */
extern const struct driver registry_driver;
extern const struct driver lmdb_driver __attribute__((weak));
extern const struct driver redis_driver __attribute__((weak));
extern const struct driver lfht_driver __attribute__((weak));
extern const struct driver rte_hash_driver __attribute__((weak));

const struct system systems[SYSTEMS] = {
	[CSIDREG] = { "csidreg", "libcsidreg", &registry_driver },
	[LMDB] = { "lmdb", "liblmdb-dev", &lmdb_driver },
	[REDIS] = { "redis", "libhiredis-dev and redis-server", &redis_driver },
	[LFHT] = { "lfht", "liburcu-dev", &lfht_driver },
	[RTE_HASH] = { "rte_hash", "libdpdk-dev", &rte_hash_driver },
};
