/*
 * Which connection a message is about. A subscriber has one, and its number, the last nine digits
 * of its IMSI, serves as id, TEID and SEID. So no table is needed to find it, or its worker.
 */
#ifndef CSIDNODE_SUBSCRIBER_H
#define CSIDNODE_SUBSCRIBER_H

#include "settings.h"

#define MAX_SUBSCRIBER 999999999

/* A connection's data in the registry. Requests that establish it go up, from MME to PGW. */
struct session {
	char imsi[IMSI_SIZE];
	union {
		struct {
			uint64_t seid; /* the other end's, in PFCP */
			uint32_t lower_teid;
		} __attribute__((packed));
		/* An MME has neither, and keeps what a new SGW must know. */
		struct {
			uint32_t pgw_teid, pgw_tunnel_teid;
			uint8_t pgw_tunnel_ipv4[4];
		};
	};
	uint32_t upper_teid;
};

struct session session_of(const struct csidreg_connection *connection);

/* The PGW that an MME, ePDG or TWAN gives the subscriber. */
const struct csidreg_key *pgw_of(uint64_t subscriber);

/* Of a subscriber that this node connects: in the test network 001-01. */
void imsi_of_subscriber(uint32_t subscriber, char imsi[IMSI_SIZE]);

/* 0 if the message names none. */
uint64_t connection_id(const struct csidreg_message *message, const struct csidreg_key *source);

/* Differs from node to node, so that the sets of a chain cut across each other. */
uint32_t worker_of(uint64_t id);

#endif
