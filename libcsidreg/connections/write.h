/* Writing a connection whose entries are already known. */
#ifndef CSIDREG_WRITE_H
#define CSIDREG_WRITE_H

#include "connections/membership.h"

/* Each gives -EAGAIN, without a message, if an entry is no longer open or another write won. */
int connection_insert(struct csidreg *reg, uint8_t role, uint64_t id,
		      const struct membership *membership, const void *data);
int connection_insert_at(struct csidreg *reg, struct home *home,
			 const struct membership *membership, const void *data);

/* Writes the record that follows the live one at a position, which had the membership `old`. */
int connection_replace(struct csidreg *reg, const struct home *home, const struct position *at,
		       const struct membership *old, const struct membership *new,
		       const void *data);

#endif
