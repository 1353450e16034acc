/* The GTPv2 messages of a session as a PGW gets and answers them, with the IEs that are usual. */
#ifndef CSIDBENCH_SESSIONS_H
#define CSIDBENCH_SESSIONS_H

#include "workload.h"

#include <csidreg/csidreg.h>

struct packet {
	size_t size;
	uint8_t bytes[376];
};

/* The sets of a connection. An update moves it to another CSID of the MME. */
struct csidreg_key session_mme(const struct request *request);
struct csidreg_key session_sgw(const struct request *request);
struct csidreg_key session_neighbour(void);

/* Create Session, Modify Bearer or Delete Session, by the request's action. */
void session_request(const struct request *request, uint32_t sequence, struct packet *packet);
void session_response(const struct request *request, uint32_t sequence, struct packet *packet);

#endif
