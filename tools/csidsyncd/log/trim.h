/* Keeping the log short. */
#ifndef CSIDSYNCD_TRIM_H
#define CSIDSYNCD_TRIM_H

#include "sync.h"

/* Does nothing unless this host is the first by name of those that are up. */
int trim_log(struct sync *sync);

#endif
