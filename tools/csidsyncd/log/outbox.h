/* Writing this host's events to the log, each once. The journal holds them until then. */
#ifndef CSIDSYNCD_OUTBOX_H
#define CSIDSYNCD_OUTBOX_H

#include "sync.h"

/* Reads the journal from its start again, which may be that of a new file. */
void outbox_resume(struct sync *sync);

/* Publishes one batch. If more may be waiting, it sets reading.again_soon. */
int outbox_publish(struct sync *sync);

/* Logs and counts the deletions that have left no event to publish. */
void outbox_note_unrecorded(struct sync *sync);

#endif
