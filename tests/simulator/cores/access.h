/*
 * The nodes that subscribers talk to: MME, SGSN, ePDG, TWAN and SMF. Where the subscriber's wish is
 * granted, they set the connection's `accepted`.
 */
#ifndef SIMULATOR_ACCESS_H
#define SIMULATOR_ACCESS_H

#include "stage/message.h"

/* A Create Session Request to `gateway`. With `anchor`, it moves a connection to another SGW. */
struct transaction *access_create(struct session *session, struct node *gateway, struct node *pgw,
				  struct session *anchor, uint32_t flags);

/* An SMF's Session Establishment Request. */
void access_establish(struct session *session);

/* Any other request but a deletion. One that the OTHER side accepts makes that the anchor. */
void access_ask(struct session *session, enum side side, enum type type, uint32_t flags);

/* Ends the session with a Delete Session Request, or at an SMF a Session Deletion Request. */
void access_depart(struct session *session, uint32_t flags);

/* Deletes the session at the SGW that was left behind, or that a handover did not come to. */
void access_clear_other_sgw(struct session *session);

void serve_as_access_node(struct request *request);

#endif
