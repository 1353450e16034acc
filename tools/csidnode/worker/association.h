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

/* If that is the user plane, a setup is due. It asks to `keep` the sessions, or ends them. */
void association_doubt(const struct csidreg_key *neighbour, bool keep);

/* Looks at the response to a session's request, or NULL, for signs that it is lost. */
void association_note(const struct csidreg_neighbour *from, const struct csidreg_message *response);

/* Answers a PFCP request that concerns the association. Any other is ignored. */
void association_answer(const struct csidreg_neighbour *from,
			const struct csidreg_message *request);

#endif
