/* Registering a connection whose sets are already known: for loading an image. */
#ifndef CSIDREG_WRITE_H
#define CSIDREG_WRITE_H

#include "connections/membership.h"

/* -EAGAIN, without a message, if an entry of the membership is no longer open. */
int connection_insert(struct csidreg *reg, uint8_t role, uint64_t id,
		      const struct membership *membership, const void *data);

#endif
