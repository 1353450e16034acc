/*
 * The network loses, repeats, delays and reorders. It loses no datagram twice, so that a sender
 * who repeats gets through, and whatever does not has a fault to blame.
 */
#ifndef SIMULATOR_NETWORK_H
#define SIMULATOR_NETWORK_H

#include "stage/message.h"

#include <stdio.h>

#define MAX_DELAY 2500

/* Returns whether anyone was there to take it. */
typedef bool (*packet_receiver)(struct node *node, const struct packet *packet);

/* `capture`, unless NULL, gets all that arrives, as a pcap file. */
void network_begin(packet_receiver receive, FILE *capture);

/* Where a worker's request of that type is seen to come from. */
struct address network_source(const struct worker *worker, enum type type);

uint16_t well_known_port(enum type type);

/* Sending a packet again is a retransmission. */
void network_send(struct packet *packet);

void network_cut(const struct node *a, const struct node *b, uint64_t duration);

#endif
