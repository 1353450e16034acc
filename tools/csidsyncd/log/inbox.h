/* Applying the log's entries here: in order, and each once. */
#ifndef CSIDSYNCD_INBOX_H
#define CSIDSYNCD_INBOX_H

#include "sync.h"

/* Finds this host's place, if the log or the registry is not the one that it knew. */
void inbox_resume(struct sync *sync);

/* An entry from the watch. If it cannot be applied now, the host is `behind`. */
void inbox_take(struct sync *sync, const struct item *item);

/* Reads some of what a host that is `behind` lacks. */
int inbox_catch_up(struct sync *sync);

#endif
