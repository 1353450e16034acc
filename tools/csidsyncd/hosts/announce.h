/* A lost host's notice, left in this host's registry for its workers to send. */
#ifndef CSIDSYNCD_ANNOUNCE_H
#define CSIDSYNCD_ANNOUNCE_H

#include "sync.h"

/* A host's loss. The time tells it from earlier ones, so its notices are left only once. */
struct loss {
	const struct host *host;
	const char *reason;
	uint64_t time_ns;
	const json_t *kept; /* a manifest of CSIDs that were not lost after all; may be NULL */
};

struct loss loss_by_verdict(const struct host *host);

enum announcement {
	ANNOUNCEMENT_SENT, /* or there is nothing to say */
	ANNOUNCEMENT_WAITING,
	ANNOUNCEMENT_STUCK, /* the registry cannot take the notice now */
};

/* Leaves the notices that are not there yet, one for each role. */
enum announcement announce(struct sync *sync, const struct loss *loss);

#endif
