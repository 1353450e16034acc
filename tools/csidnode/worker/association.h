/* PFCP associations. That with the node's user plane is the node's, so its workers share it. */
#ifndef CSIDNODE_ASSOCIATION_H
#define CSIDNODE_ASSOCIATION_H

#include "messages/draft.h"

/* Call it once, before any worker starts. */
void association_share(void);

/* Whether sessions may be established. If not, it sees to it that a setup is under way. */
bool association_check(void);

/* Whether this worker's setup is under way, and has yet to be repeated. */
bool association_is_awaited(void);

/* The user plane may have forgotten us. If we `keep` sessions there, the next setup says so. */
void association_doubt(bool keep);

/* Completes the response to a request, if that is an Association Setup Request. */
void association_answer(const struct csidreg_neighbour *from, struct draft *draft);

#endif
