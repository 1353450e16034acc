/* Neighbours' restarts. Behind one address, each reaches only the host that its message does. */
#ifndef CSIDSYNCD_RESTARTS_H
#define CSIDSYNCD_RESTARTS_H

#include "sync.h"

/* Adds the new recovery value to the entry of this host's event. False: it is not stored yet. */
bool restart_describe(struct sync *sync, struct log_entry *entry);

/* Applies another host's, through a handle that has its origin. Returns a library's result. */
int restart_apply(struct sync *sync, struct csidreg *reg, const struct log_entry *entry,
		  const struct csidreg_delete_request *request, bool timely);

/* Stores the values that others have and this host has not, so that it knows the next as new. */
void restarts_learn(struct sync *sync);

#endif
