/*
 * A host's manifest: what a survivor needs to announce its loss. Format 1:
 *
 *   { "format": 1, "roles": { "pgw": {
 *       "csids": { "192.0.2.31": [7, 8] },     own FQ-CSIDs, allocated or in use, by node-ID
 *       "allocates": { "192.0.2.31": true },   the node-IDs under which some are allocated
 *       "neighbours": { "sgw@192.0.2.2":
 *           { "protocol": "gtpv2", "port": 2123, "recovery": 4, "tell": true } } } } }
 *
 * A neighbour is to be told if it has connections there and supports partial failure handling.
 * Readers pass over what they cannot use.
 */
#ifndef CLUSTER_MANIFEST_H
#define CLUSTER_MANIFEST_H

#include <csidreg/cluster.h>
#include <jansson.h>

/* etcd takes requests of 1.5 MiB. */
#define MANIFEST_MAX_BYTES (1024 * 1024)

/* "csids", "allocates" or "neighbours" of one role, or NULL. */
json_t *manifest_part(const json_t *manifest, enum csidreg_node_type role, const char *part);

/* Returns how many, in the order of csidreg_key_compare(). The caller frees them. */
int manifest_csids(const json_t *manifest, enum csidreg_node_type role, struct csidreg_key **keys);

/* Takes those of the keys out that the manifest has too. Returns how many are left. */
int manifest_subtract(const json_t *manifest, enum csidreg_node_type role, struct csidreg_key *keys,
		      size_t count);

/* One member of "neighbours". False if it cannot be used. */
bool neighbour_from_json(const char *key, const json_t *facts, struct csidreg_neighbour *neighbour);

json_t *neighbour_json(const struct csidreg_neighbour *neighbour);

/* A node-ID that both manifests have in that part of one role, or NULL. */
const char *manifest_shared_node_id(const json_t *one, const json_t *other, const char *part);

int compare_keys(const void *a, const void *b);

#endif
