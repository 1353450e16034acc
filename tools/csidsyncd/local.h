/* This host's registry, which may be replaced at any time. */
#ifndef CSIDSYNCD_LOCAL_H
#define CSIDSYNCD_LOCAL_H

#include <csidreg/csidreg.h>

#define FOR_EACH_ROLE(role) \
	for (enum csidreg_node_type role = CSIDREG_MME; (role) < CSIDREG_NODE_TYPES; (role)++)

struct local {
	const char *path;
	struct csidreg *all; /* read-only, of every role; NULL while there is no registry */
	struct csidreg *readers[CSIDREG_NODE_TYPES];
	struct csidreg *writers[CSIDREG_NODE_TYPES]; /* opened on first use */
	struct csidreg_info info; /* as it was when opened */
	int bell; /* readable after a deletion; -1 if there is none */
	bool stale;
	bool has_unrecorded;
	uint64_t unrecorded; /* its counter of deletions without an event, as last read */
	char trouble[256]; /* the latest that was logged */
	int64_t trouble_ms;
};

/* A failure is a problem(). */
int local_open(struct local *local);
void local_close(struct local *local);

/* A writable handle, or NULL if none can be had now. */
struct csidreg *local_role(struct local *local, enum csidreg_node_type role);

/* Silences the bell, and notices if the file has gone. */
void local_answer(struct local *local);

/* Whether a library call succeeded. Logs "cannot <what>" if not, though not over and over. */
bool local_check(struct local *local, int result, const char *what);

/* Gives the latest event that `matches`: 1, 0 if there is none, or a library's error. */
int local_find(struct local *local,
	       bool (*matches)(const struct csidreg_event *event, const void *context),
	       const void *context, struct csidreg_event *found);

#endif
