/* For how long the janitor keeps the entries that nothing needs. A new daemon counts afresh. */
#ifndef CSIDREG_IDLE_H
#define CSIDREG_IDLE_H

#include "connections/handle.h"

#define CROWDED(capacity) ((capacity) - (capacity) / 4)
#define NEARLY_FULL(capacity) ((capacity) - (capacity) / 8)

struct idle_watch {
	const struct directory *directory;
	uint64_t patience_ns; /* while there is room */
	struct idleness *slots;
};

struct idle_entries {
	struct idle_watch owners, neighbours, nodes;
};

/* To be freed also when it fails. */
int idle_entries_init(struct idle_entries *idle, const struct csidreg *reg);
void idle_entries_free(struct idle_entries *idle);

/* `kept` is a bitmap of the entries that are needed. Adds all the others that are not yet due. */
void idle_spare(const struct idle_watch *watch, uint64_t *kept);

#endif
