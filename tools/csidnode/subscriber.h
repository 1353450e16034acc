/*
 * Which connection a message is about. A subscriber has one, and its number, the last nine digits
 * of its IMSI, serves as id, TEID and SEID. So no table is needed to find it, or its worker.
 */
#ifndef CSIDNODE_SUBSCRIBER_H
#define CSIDNODE_SUBSCRIBER_H

#include "settings.h"

#define MAX_SUBSCRIBER 999999999
#define IMSI_SIZE 16
#define GTPV2_IE_IMSI 1

/* Of a subscriber that this node connects: in the test network 001-01. */
void imsi_of_subscriber(uint32_t subscriber, char imsi[IMSI_SIZE]);

/* From the IMSI IE, or the digits that a Mobile Node Identifier starts with. Empty if none. */
void imsi_of_message(const struct csidreg_message *message, char imsi[IMSI_SIZE]);

/* 0 if the message names none. */
uint64_t connection_id(const struct csidreg_message *message, const struct csidreg_key *source);

/* Differs from node to node, so that the sets of a chain cut across each other. */
uint32_t worker_of(uint64_t id);

/* FNV-1a. Start with HASH_START, or go on from an earlier result. */
#define HASH_START UINT64_C(0xcbf29ce484222325)
uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size);

#endif
