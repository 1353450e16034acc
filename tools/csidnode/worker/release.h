/* Ending one connection, with a message to each neighbour that has to know. */
#ifndef CSIDNODE_RELEASE_H
#define CSIDNODE_RELEASE_H

#include "worker/answers.h"

/* Tells one neighbour to END or LEAVE the connection. */
void release_leg(const struct csidreg_connection *connection, const struct csidreg_key *neighbour,
		 enum intent intent);

/* Forgets it, tells the neighbours other than the asker, and then answers with `result`. */
void release_connection(const struct csidreg_connection *connection, enum intent intent,
			const struct asker *asker, enum result result);

/* For a request to END or LEAVE a connection. Its state is absent if it is unknown. */
void release_receive(const struct asker *asker, const struct csidreg_message *request,
		     enum intent intent, const struct csidreg_connection *connection);

#endif
