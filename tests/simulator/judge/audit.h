/*
 * The second demand: once all is quiet, no node holds a dead connection. A session whose partner at
 * the next node has gone must have gone too, unless it is of one of these kinds:
 *
 *   no feature        Its partner died with a worker, and one of the two nodes has no FQ-CSIDs for
 *                     it, and no successor lived to release it; or its own node draws no
 *                     conclusions from restarts and paths.
 *   hidden restart    Its partner's node came back with a value that is not above one seen before,
 *                     or it is an SGW that passes on IEs, so that the value may be its MME's,
 *                     or a user plane that says it has retained its sessions.
 *   news lost         Every copy of the message that would have ended it was lost, to a failure
 *                     too short to end the path.
 *   in mid-procedure  Something failed while it was being made, moved or ended, so that some node
 *                     had not yet learnt whom to tell.
 *   registry lost     A registry on its path was lost with its contents.
 *   under ISR         Of MME and SGSN, one has failed while the other held the subscriber, or the
 *                     SGW's worker has, and only the one that spoke last is told.
 *   joined late       A worker has died on one side of PFCP, and the control plane never had the
 *                     user plane's FQ-CSID, which comes only at establishment: the feature began
 *                     later, or another SMF has taken over.
 *   overtaken         A late PGW Restart Notification took it from the MME, which rightly believes
 *                     that the SGW knows.
 *
 * A session whose partners are all still there stays as long as they do.
 */
#ifndef SIMULATOR_AUDIT_H
#define SIMULATOR_AUDIT_H

#include "world.h"

void audit_begin(void);

/* Nothing passes between two nodes for a time. With `b` NULL, `a` takes and sends no notice. */
void audit_outage(const struct node *a, const struct node *b, uint64_t duration);

/* Whether it stands from end to end. */
bool is_whole(const struct connection *connection);

/* Examines all sessions, and all registries. */
void audit(void);

#endif
