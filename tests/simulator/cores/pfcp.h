/* Both ends of PFCP: associations, what control planes ask, and the user plane. */
#ifndef SIMULATOR_PFCP_H
#define SIMULATOR_PFCP_H

#include "stage/message.h"

bool controls(const struct node *control_plane, const struct node *user_plane);

/* What a node does at its start. With `retaining`, its sessions have outlived the restart. */
void associate_all(struct node *node, bool retaining);

/* Releases the association, and sets it up again a little later. */
void release_association(struct node *control_plane, struct node *user_plane);

/*
 * Gives the session one of the node's user planes. Returns false, having done nothing, if the node
 * is no split gateway. `then` may be called at once, without a response.
 */
bool establish(struct session *session, continuation then, struct request *parent);

/* For `then`: takes the response, and says whether the session can go on. */
bool established(const struct transaction *transaction, const struct packet *response);

void serve_as_control_plane(struct request *request);
void serve_as_user_plane(struct request *request);

#endif
