/*
 * An entry of the cluster's log: one event of one host. Format 1 is a JSON object:
 *
 *   format    1. An entry of a later format is skipped. Unknown fields are ignored.
 *   host      where it happened
 *   time      when, by that host's clock, in nanoseconds since 1970
 *   role      a node type
 *   cause     requested, peer-failure or peer-restart
 *   sets      1 to ENTRY_MAX_SETS keys, as text
 *
 * These may be absent:
 *
 *   from      the neighbour that asked, or that restarted
 *   protocol  of its message, or of its recovery value
 *   sequence  of its message
 *   recovery  its new restart counter or time stamp
 *   tell      mask of the node types to tell
 *   reason    text
 *   late      true if the host could not write it at once
 */
#ifndef CLUSTER_ENTRY_H
#define CLUSTER_ENTRY_H

#include <csidreg/cluster.h>
#include <jansson.h>

#define CLUSTER_FORMAT 1
#define ENTRY_MAX_SETS 4096
#define ENTRY_MAX_BYTES (512 * 1024)

struct log_entry {
	char host[CSIDREG_HOST_SIZE];
	char reason[CSIDREG_REASON_SIZE];
	uint64_t time_ns;
	enum csidreg_node_type role;
	enum csidreg_cause cause;
	enum csidreg_protocol protocol;
	struct csidreg_key sender; /* kind is 0 if there was none */
	uint32_t sequence, recovery, tell;
	bool has_recovery, late;
	struct csidreg_key *sets;
	size_t set_count;
};

/* On success the caller frees `sets`. A failure is a problem() that says what is wrong. */
int entry_parse(const char *bytes, size_t size, struct log_entry *entry);

json_t *entry_json(const struct log_entry *entry);

/* Any value that the cluster stores, or NULL after a problem() if this release cannot read it. */
json_t *document_parse(const char *bytes, size_t size);

/* Where the text is not UTF-8, each byte outside ASCII becomes '?'. */
json_t *reason_json(const char *text);

#endif
