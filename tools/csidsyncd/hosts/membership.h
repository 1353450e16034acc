/* Joining the cluster and leaving it. */
#ifndef CSIDSYNCD_MEMBERSHIP_H
#define CSIDSYNCD_MEMBERSHIP_H

#include "sync.h"

/*
 * Sets `joined`, or else is to be tried again. -EADDRINUSE: another host has this one's name or
 * node-ID.
 */
int membership_join(struct sync *sync);

/* Says that this host has stopped, and is not to be failed for it. */
int membership_leave(struct sync *sync);

#endif
