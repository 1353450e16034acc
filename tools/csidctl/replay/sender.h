/*
 * What a message shows of the node that sent it, and that the procedures leave to that node.
 * Results are the library's. `to` is the receiver, whose node type may be CSIDREG_ANY.
 */
#ifndef CSIDCTL_REPLAY_SENDER_H
#define CSIDCTL_REPLAY_SENDER_H

#include "trace.h"

/* Returns an enum csidreg_recovery. A node that has restarted has lost what it had with `to`. */
int sent_recovery(struct csidreg *reg, enum csidreg_node_type role, const struct csidreg_key *to,
		  const struct csidreg_message *message);

/* A node has lost the sets that it tells others to delete. Returns 1 if the message does so. */
int sent_set_deletion(struct csidreg *reg, const struct csidreg_key *to,
		      const struct csidreg_message *message);

/* A node has the connection that it asks for, and the FQ-CSIDs that it sends. */
int sent_for_connection(struct csidreg *reg, const struct csidreg_exchange *exchange,
			const struct csidreg_message *message);

/* Unregisters the connection, unless it has moved on from `peer` to another neighbour. */
int end_leg(struct csidreg *reg, const struct trace *trace, const struct node *peer, uint64_t id);

#endif
