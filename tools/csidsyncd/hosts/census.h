/* Keeping this host's manifest and counts up to date. */
#ifndef CSIDSYNCD_CENSUS_H
#define CSIDSYNCD_CENSUS_H

#include "sync.h"

/* Counts again if it is time to, or at once. False if the registry cannot be read now. */
bool census_take(struct sync *sync, bool at_once);

/* The manifest to join with. It lacks the recovery values, whose events may be waiting. */
json_t *census_first_manifest(struct sync *sync);

/* Writes the manifest if it has changed, after the events that came before it. */
int census_publish(struct sync *sync);

/* Logs the hosts that use a node-ID of this one's. */
void census_find_conflicts(struct sync *sync);

#endif
