/* Registering a connection whose entries are already known: for loading an image. */
#ifndef CSIDREG_WRITE_H
#define CSIDREG_WRITE_H

#include "connections/membership.h"

/* -EAGAIN, without a message, if an entry is no longer open or another write won. */
int connection_insert(struct csidreg *reg, uint8_t role, uint64_t id,
		      const struct membership *membership, const void *data);

#endif
