/* A node's table of sessions, and the ways out of it that all roles share. */
#ifndef SIMULATOR_SESSION_H
#define SIMULATOR_SESSION_H

#include "cores/ending.h"
#include "stage/message.h"

#define SIDE_BIT(side) (1U << (side))
#define ALL_SIDES (SIDE_BIT(SIDES) - 1)

/* TS 29.274 7.2.1: it takes the place of any session of the same subscriber and bearer. */
struct session *session_open(struct node *node, struct connection *connection, uint64_t id);

/* The same, for the request's sender. */
struct session *session_accept(struct request *request);

void session_link(struct session *session, enum side side, struct session *peer);

/* SIDES if the two are not linked. */
enum side side_of(const struct session *session, const struct session *peer);

/* Asks the peers on those sides to delete their sessions, and does not wait for them. */
void session_release(struct session *session, uint32_t sides);

/* The same for one peer, which need not be linked. */
void session_dismiss(struct session *session, struct session *peer, uint32_t flags);

/* The hook for agents. */
void session_tear_down(struct worker *worker, const struct csidreg_teardown *teardown);

void sessions_lose(const struct worker *worker, enum ending ending);

#endif
