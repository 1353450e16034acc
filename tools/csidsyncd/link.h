/* Staying in step with etcd while joined. */
#ifndef CSIDSYNCD_LINK_H
#define CSIDSYNCD_LINK_H

#include "sync.h"

/* Takes what the watch has brought into the view and the registry. */
int link_follow(struct sync *sync);

/*
 * Commits a transaction that writes, and follows until the view shows it. Returns 1, or 0 if the
 * view was out of date; it has then been given a moment to catch up.
 */
int link_commit(struct sync *sync, struct transaction *transaction);

int link_heartbeat(struct sync *sync);

/* This host's progress document, with that outbox. */
json_t *link_report(const struct sync *sync, const struct outbox *outbox);

/* Writes it, if there is anything new and the last one is not too recent. */
int link_report_if_due(struct sync *sync);

#endif
