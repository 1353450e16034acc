/* Establishing, relocating and modifying one connection. */
#ifndef CSIDNODE_SETUP_H
#define CSIDNODE_SETUP_H

#include "worker/answers.h"

/* For the user's job: CREATE the connection through that neighbour, or MOVE it there. */
void setup_originate(const struct asker *user, const struct csidreg_connection *connection,
		     enum intent intent, const struct csidreg_key *through);

/* For a request to CREATE, MOVE or UPDATE a connection. Its state is absent if it is unknown. */
void setup_receive(const struct asker *asker, const struct csidreg_message *request,
		   enum intent intent, const struct csidreg_connection *connection);

#endif
