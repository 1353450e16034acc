/* The SGW and the PGW of TS 23.401 and TS 23.402, with or without a user plane of their own. */
#ifndef SIMULATOR_GATEWAYS_H
#define SIMULATOR_GATEWAYS_H

#include "stage/message.h"

void serve_as_sgw(struct request *request);
void serve_as_pgw(struct request *request);

/* The PGW ends the connection. */
void pgw_disconnect(struct session *session);

/* It clears the access that a handover has left behind, if there is one. */
void pgw_clear_other_access(struct session *session);

#endif
