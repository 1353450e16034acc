/* All that happens in a run, and the part of it that explains a failure. */
#ifndef SIMULATOR_LADDER_H
#define SIMULATOR_LADDER_H

#include "stage/message.h"

#include <stdio.h>

/* With `trace`, every line is also printed at once. */
void ladder_begin(bool trace);

/* A packet reaches `to`, or is lost on the way there. */
void ladder_packet(const struct packet *packet, const struct node *to, bool lost);

/* `text` has to stay as it is. Either of the others may be NULL. */
void ladder_note(const struct node *node, const struct connection *connection, const char *text);

/* The latest lines about a connection and its nodes, or with none, about two nodes. */
void ladder_print(FILE *file, const struct connection *connection, uint32_t nodes);

#endif
