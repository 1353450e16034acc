/*
 * The cluster's keys in etcd. Each is named here without their prefix, /csidreg/CLUSTER/.
 * Whatever takes a json_t also takes its reference.
 */
#ifndef CLUSTER_STORE_H
#define CLUSTER_STORE_H

#include "cluster/etcd.h"

/* A struct, so that a function can return it. */
struct name {
	char text[96];
};

/* One key, as it was read or as it has changed. */
struct item {
	const char *name; /* with '?' for each byte that is not printable ASCII */
	const char *value; /* with a NUL after it */
	size_t size;
	int64_t revision; /* of its latest change */
	int64_t lease;
	bool deleted, overwritten;
};

/* Returns 0 to go on. Anything else ends the walk and becomes its result. */
typedef int (*item_visitor)(const struct item *item, void *context);

/* It takes effect if all its conditions hold. Start with only `etcd` set. */
struct transaction {
	struct etcd *etcd;
	json_t *conditions, *steps;
	int64_t revision; /* out: etcd's, after it */
};

/* A revision of 0 means that the key is absent. */
void if_revision(struct transaction *transaction, const char *name, int64_t revision);

/* No key from `from` to before `to` has been written after that revision. */
void if_none_after(struct transaction *transaction, const char *from, const char *to,
		   int64_t revision);

void then_put(struct transaction *transaction, const char *name, json_t *value, int64_t lease);

/* With a `to` of NULL, only `from`. */
void then_delete(struct transaction *transaction, const char *from, const char *to);

/* With a `limit` of 0, all of them. */
void then_read(struct transaction *transaction, const char *from, const char *to, int limit,
	       bool with_values);

/* Returns 1, or 0 if a condition failed. `visit` gets what was read, and may be NULL. */
int transaction_commit(struct transaction *transaction, item_visitor visit, void *context);

/* Watches all of the cluster's keys, from that revision on. */
int store_watch(struct etcd *etcd, int64_t revision);

/* Visits the changes that the watch has brought so far. */
int store_changes(struct etcd *etcd, item_visitor visit, void *context);

#endif
