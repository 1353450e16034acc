/*
 * A whole core of csidnode processes, and a model of which subscribers each node must have.
 *
 *   MME --+-- SGW -----------+-- PGW
 *         +-- SECOND_SGW ----+    |      SGW and PGW share one user plane
 *         +-- PLAIN_SGW -----+   UPF     PLAIN_SGW is without the feature
 *         +-- PMIP_SGW ......+           dots are PMIPv6
 *   EPDG ....................+
 *   TWAN --------------------+
 */
#ifndef TEST_LAB_H
#define TEST_LAB_H

#include "csidnode/nodes.h"

#define WORKERS 4

/* A node's address ends in its number plus 1. */
enum place {
	MME,
	SGW,
	PGW,
	EPDG,
	TWAN,
	UPF,
	SECOND_SGW,
	PLAIN_SGW,
	PMIP_SGW,
	PLACES
};

struct subscriber {
	bool connected;
	uint8_t access; /* enum place: what it reaches the PGW through */
	/* The CSID that it has had at each node; at the user plane, by the SGW and by the PGW. */
	uint16_t csids[PLACES], sgw_u_csid;
};

struct lab {
	struct node nodes[PLACES];
	uint32_t count;
	struct subscriber *subscribers; /* from 1 */
	struct csidreg_key failed[PLACES]; /* the FQ-CSID of the worker that was killed there */
};

extern struct lab lab;

/* Starts the nodes, connects `count` subscribers or $LAB_SUBSCRIBERS, and relocates some. */
void lab_start(uint32_t count, bool capture);

/* Kills a worker of each node in turn, and asserts what is left at every node after each. */
void lab_fail_each(void);

/* Asserts that no node has complained, or exits with an error. */
void lab_stop(void);

uint64_t lab_connections(enum place place);

#endif
