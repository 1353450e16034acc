/* Telling a neighbour's restart from its restart counter or Recovery Time Stamp. */
#ifndef CSIDREG_RECOVERY_H
#define CSIDREG_RECOVERY_H

#include "deletion/neighbours.h"

/* PFCP has one stamp for a function and another for each of its entities, which may be later. */
enum recovery_origin {
	RECOVERY_OWN = 0, /* the neighbour's own: from GTPv2, or from a heartbeat */
	RECOVERY_SESSION = 1, /* its function's, from a Session Establishment Request */
	RECOVERY_SETUP = 2, /* its function's, from a setup that has replaced the association */
};

struct sighting {
	const struct csidreg_key *neighbour;
	enum csidreg_protocol protocol;
	uint32_t value;
	enum recovery_origin origin;
	bool has_restarted; /* it is known from elsewhere, so a first value deletes too */
	uint64_t time_ns; /* 0 for now */
};

/* Returns an enum csidreg_recovery. */
int recovery_report(struct csidreg *reg, const struct sighting *sighting);

/* Whether the report would find a restart. */
bool recovery_is_new(const struct csidreg *reg, const struct sighting *sighting);

/* Notes a newer value that may be another node's. If it proves true, it deletes nothing. */
int recovery_note_hearsay(struct csidreg *reg, const struct sighting *sighting);

int recovery_store(struct csidreg *reg, const struct sighting *sighting);

/* The node types that hear of the loss of this neighbour, by PGW Restart Notification. */
uint32_t recovery_tell(const struct csidreg *reg, const struct csidreg_key *neighbour);

#endif
