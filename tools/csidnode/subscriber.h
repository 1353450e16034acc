/*
 * Which connection a message is about. A subscriber has one, and its number, the last nine digits
 * of its IMSI, serves as id, TEID and SEID. So no table is needed to find it, or its worker.
 */
#ifndef CSIDNODE_SUBSCRIBER_H
#define CSIDNODE_SUBSCRIBER_H

#include "settings.h"

#define MAX_SUBSCRIBER 999999999

/* Of a subscriber that this node connects: in the test network 001-01. */
void imsi_of_subscriber(uint32_t subscriber, char imsi[IMSI_SIZE]);

/* 0 if the message names none. */
uint64_t connection_id(const struct csidreg_message *message, const struct csidreg_key *source);

/* Differs from node to node, so that the sets of a chain cut across each other. */
uint32_t worker_of(uint64_t id);

#endif
