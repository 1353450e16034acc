/* The set deletions that the node owes: for its own failures, and for peers' that it passes on. */
#ifndef CSIDNODE_NOTICES_H
#define CSIDNODE_NOTICES_H

/* Takes the notices that are waiting. Each is acknowledged once its requests have ended. */
void notices_send(void);

#endif
