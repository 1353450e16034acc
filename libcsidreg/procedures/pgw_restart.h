/*
 * PGW Restart Notification at an MME, TS 29.274 7.9.5. It concerns the connections on one PGW and
 * one SGW together, so each connection is in a hidden set for that route.
 */
#ifndef CSIDREG_PGW_RESTART_H
#define CSIDREG_PGW_RESTART_H

#include "procedures/delivery.h"

static inline bool has_routes(const struct delivery *delivery)
{
	return delivery->role == CSIDREG_MME && delivery->node->flags & CSIDREG_NODE_PRN;
}

static inline bool is_pgw_restart_notification(const struct delivery *delivery)
{
	return has_routes(delivery) &&
	       is_message(delivery, CSIDREG_GTPV2, CSIDREG_GTPV2_PGW_RESTART_NOTIFICATION);
}

/* Keeps the route in step with the serving SGW, and with the PGW that a message names. */
void follow_route(const struct csidreg_endpoint *pgw, struct key_list *sets);

int receive_pgw_restart(struct delivery *delivery);

/* Repeats another host's event of one: its key is the PGW, and its sender the SGW. */
int delete_route_relayed(struct csidreg *reg, const struct csidreg_delete_request *request);

#endif
