/* The end of a session at its own node, which tells no peer. */
#ifndef SIMULATOR_ENDING_H
#define SIMULATOR_ENDING_H

#include "world.h"

void session_end(struct session *session, enum ending ending);

#endif
