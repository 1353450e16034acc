/* What a host must put right in its own registry before it joins again. */
#ifndef CSIDSYNCD_COMEBACK_H
#define CSIDSYNCD_COMEBACK_H

#include "sync.h"

/* If the cluster has failed this host, fails the same CSIDs here. False: try again. */
bool comeback_accept_verdict(struct sync *sync);

/* After a census: announces the CSIDs that went with an earlier registry. False: try again. */
bool comeback_announce_vanished(struct sync *sync);

#endif
